/* Two jobs' readings, matched and judged: each setting, and then the whole. */
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/study/comparison.h"
#include "coordinator/study/outer.h"
#include "coordinator/study/verdict.h"

/* Where trials give no interval, these are still too much to let pass: a candidate that completes
 * less than this share of a load that the baseline carried; whose figure is less than this share of
 * the baseline's; or that is saturated where the baseline used less than this share of its limits.
 */
#define COMPLETED_SHARE_MIN 0.8
#define KEPT_SHARE_MIN 0.5
#define AT_EASE_RATIO 0.25

typedef struct {
    const reading *old, *new;
    log_figure ratio;
} matched;

typedef struct {
    comparison *whole;
    double alpha;
    matched *pairs;
    size_t count;
    json_t *points, *left_out;
    /* Of the baseline's settings, those that the candidate did not try, and those that it reused.
     */
    size_t untried_count, shared_count;
    size_t faster_count, slower_count, unknown_count, broken_count;
    /* A point with no verdict looks worse than the tolerance. */
    bool has_suspect;
} judging;

static void leave_out(judging *self, const reading *one, const char *reason, const char *detail) {
    char text[1000];
    snprintf(text, sizeof text, "%s%s%.800s", reason, detail ? ": " : "", detail ? detail : "");
    json_array_append_new(self->left_out,
                          json_pack("{so sO so}", "name", json_text(one->name), "factors",
                                    one->factors, "reason", json_text(text)));
}

static bool share_a_point(const reading *old, const reading *new) {
    const char *origin = NULL;
    json_t *unused = NULL;
    json_object_foreach (old->origins, origin, unused) {
        if (json_object_get(new->origins, origin)) {
            return true;
        }
    }
    return false;
}

static void match(judging *self) {
    const reading_list *olds = &self->whole->readings[BASELINE],
                       *news = &self->whole->readings[CANDIDATE];
    for (size_t i = 0, j = 0; i < olds->count || j < news->count;) {
        int order = i == olds->count   ? 1
                    : j == news->count ? -1
                                       : strcmp(olds->items[i].key, news->items[j].key);
        if (order < 0) {
            self->untried_count += olds->items[i].count > 0;
            leave_out(self, &olds->items[i++], "only the baseline tried it", NULL);
            continue;
        }
        const reading *new = &news->items[j++];
        if (order > 0) {
            leave_out(self, new, "only the candidate tried it", new->count ? NULL : new->trouble);
            continue;
        }
        const reading *old = &olds->items[i++];
        if (old->count == 0) {
            leave_out(self, old, "the baseline gave no value", old->trouble);
        } else if (share_a_point(old, new)) {
            self->shared_count++;
            leave_out(self, old, "both rest on the same measurement, through reuse", NULL);
        } else {
            /* Such as no errors before, and none now. */
            bool are_zero = old->value == 0 && new->value == 0;
            self->pairs[self->count++] =
                (matched){old, new,
                          are_zero ? (log_figure){.freedom = INFINITY}
                                   : log_figure_ratio(new->figure, old->figure)};
        }
    }
}

static bool refuse(const judging *self, error *err) {
    const comparison *whole = self->whole;
    const reading_list *olds = &whole->readings[BASELINE];
    char loads[500] = "";
    size_t measured = 0;
    for (size_t i = 0; i < olds->count; i++) {
        const char *rate = field_text(olds->items[i].factors, "rate");
        text_append(loads, sizeof loads, "%s%s", *loads && *rate ? "," : "", rate);
        measured += olds->items[i].count > 0;
    }
    if (measured == 0) {
        return FAIL(err, "the baseline has no value of %.100s: %.700s", whole->response,
                    olds->count && olds->items->trouble ? olds->items->trouble
                                                        : "it measured nothing");
    }
    if (self->shared_count > 0) {
        return FAIL(err, "the two jobs rest on the same points, so they are not independent; run "
                         "the later one again without --reuse, or with a new --revision");
    }
    if (job_has_many_points(whole->jobs[BASELINE].settings)) {
        return FAIL(err, "the two jobs measured no setting in common; give them the same factors, "
                         "design and seed");
    }
    return FAIL(err, "the two jobs offered no load in common; run the candidate with %s %s",
                !*loads           ? "--depth"
                : olds->count > 1 ? "--rates"
                                  : "--rate",
                *loads ? loads : field_text(olds->items->factors, "depth"));
}

/* Of a search's interval, or for one that claims no confidence, its figure. */
static double low_end(const judging *self, const reading *one) {
    return isnan(one->figure.below) ? one->figure.level
                                    : log_figure_interval(one->figure, self->alpha).low;
}

/* Says how the candidate failed where the baseline worked, whatever the verdict: a server that
 * answers with errors may well answer sooner. Empty if it did not. */
static hint breakage(const judging *self, const matched *one) {
    const reading *old = one->old, *new = one->new;
    bool only_new_saturated = old->saturated_count == 0 && new->saturated_count > 0;
    hint why = {""};
    if (new->count == 0) {
        text_append(why.text, sizeof why.text, "the candidate gave no value: %s",
                    new->trouble ? new->trouble : "no trial ended");
    } else if (only_new_saturated &&
               new->completed_share < COMPLETED_SHARE_MIN * old->completed_share) {
        text_append(why.text, sizeof why.text,
                    "the candidate completed only %.0f%% of a load that the baseline carried",
                    100 * new->completed_share);
    } else if (only_new_saturated &&
               new->failed_share > fmax(FAILED_SHARE_MAX, 2 * old->failed_share)) {
        text_append(why.text, sizeof why.text,
                    "%.1f%% of the candidate's requests failed or timed out",
                    100 * new->failed_share);
    } else if (only_new_saturated && old->limit_ratio < AT_EASE_RATIO) {
        text_append(why.text, sizeof why.text,
                    "the candidate was saturated by a load that the baseline carried with ease");
    } else if (isinf(new->figure.above)) {
        if (low_end(self, new) < low_end(self, old) + log1p(-self->whole->options->tolerance)) {
            text_append(why.text, sizeof why.text,
                        "the candidate's search ended well below the baseline's");
        }
    } else if (self->whole->goal == GOAL_MAX && old->value > 0 &&
               new->value < KEPT_SHARE_MIN * old->value && !isinf(old->figure.below)) {
        text_append(why.text, sizeof why.text,
                    "the candidate's figure is less than half of the baseline's");
    }
    return why;
}

static const char *verdict_of(const judging *self, log_figure ratio) {
    const comparison *whole = self->whole;
    change_kind kind = change_judge(ratio, whole->options->tolerance, self->alpha, whole->tests);
    return kind == CHANGE_UNKNOWN                             ? VERDICT_UNKNOWN
           : kind == CHANGE_NEGLIGIBLE                        ? VERDICT_SAME
           : (kind == CHANGE_UP) == (whole->goal == GOAL_MAX) ? VERDICT_FASTER
                                                              : VERDICT_SLOWER;
}

static json_t *ratio_at(double level, double less) {
    return json_figure(isfinite(level) ? exp(level) - less : NAN);
}

static json_t *change_of(const judging *self, log_figure ratio) {
    interval range = log_figure_interval(ratio, self->alpha);
    return json_pack("{so so so}", "estimate",
                     ratio_at(log_figure_is_closed(ratio) ? ratio.level : NAN, 1), "low",
                     ratio_at(range.low, 1), "high", ratio_at(range.high, 1));
}

static const char *bound_of(const reading *one) {
    bool is_open_above = isinf(one->figure.above), is_open_below = isinf(one->figure.below);
    return BOUND_NAMES[is_open_above == is_open_below ? BOUND_NONE
                       : is_open_above                ? BOUND_AT_LEAST
                                                      : BOUND_AT_MOST];
}

static const char *remark_on(const judging *self, const matched *one, bool is_unknown) {
    const reading *old = one->old, *new = one->new;
    interval range = log_figure_interval(one->ratio, self->alpha);
    return old->is_extrapolated || new->is_extrapolated      ? "outside a measured range"
           : isnan(one->ratio.level)                         ? "a figure is not above zero"
           : old->saturated_count &&new->saturated_count     ? "both saturated"
           : new->saturated_count                            ? "only the candidate saturated"
           : old->saturated_count                            ? "only the baseline saturated"
           : is_unknown && (range.high < 0 || range.low > 0) ? "could be chance, among so many"
                                                             : NULL;
}

/* An interval that reaches half of the tolerance each way cannot hold both no change and one that
 * matters. */
static void note_doubt(judging *self, const matched *one) {
    comparison *whole = self->whole;
    double tolerance = whole->options->tolerance, level = one->ratio.level;
    interval wide = log_figure_interval(one->ratio, self->alpha / (double)whole->tests);
    self->unknown_count++;
    self->has_suspect |=
        !log_figure_is_closed(one->ratio) ||
        (whole->goal == GOAL_MAX ? level < log1p(-tolerance) : level > log1p(tolerance));
    if (isfinite(wide.high - wide.low)) {
        log_figure exact = one->ratio;
        exact.freedom = INFINITY;
        wide = log_figure_interval(exact, self->alpha / (double)whole->tests);
        whole->excess = fmax(whole->excess, (wide.high - wide.low) / log1p(tolerance));
    } else if (!isnan(level)) {
        ++*(log_figure_is_closed(one->ratio) ? &whole->unrepeated_count : &whole->bounded_count);
    }
}

static void judge_point(judging *self, const matched *one) {
    const reading *old = one->old, *new = one->new;
    hint broken = breakage(self, one);
    bool is_extrapolated = old->is_extrapolated || new->is_extrapolated;
    const char *word = verdict_of(self, one->ratio);
    if (strcmp(word, VERDICT_SLOWER) != 0 &&
        (*broken.text || (is_extrapolated && strcmp(word, VERDICT_SAME) == 0))) {
        word = VERDICT_UNKNOWN;
    }
    bool is_unknown = strcmp(word, VERDICT_UNKNOWN) == 0;
    if (is_unknown) {
        note_doubt(self, one);
    }
    self->broken_count += *broken.text != 0;
    self->faster_count += strcmp(word, VERDICT_FASTER) == 0;
    self->slower_count += strcmp(word, VERDICT_SLOWER) == 0;
    interval range = log_figure_interval(one->ratio, self->alpha);
    json_array_append_new(
        self->points,
        json_pack("{so sO so so ss? ss? so so so so ss sb sb so}", "name", json_text(old->name),
                  "factors", old->factors, "baseline", json_exact(old->value), "candidate",
                  json_exact(new->value), "baseline_bound", bound_of(old), "candidate_bound",
                  bound_of(new), "change", change_of(self, one->ratio), "ratio",
                  ratio_at(log_figure_is_closed(one->ratio) ? one->ratio.level : NAN, 0),
                  "ratio_low", ratio_at(range.low, 0), "ratio_high", ratio_at(range.high, 0),
                  "verdict", word, "broken", *broken.text != 0, "extrapolated", is_extrapolated,
                  "note",
                  json_text(*broken.text ? broken.text : remark_on(self, one, is_unknown))));
}

/* The geometric mean of the ratios that have an estimate. */
static log_figure overall_ratio(const judging *self) {
    log_figure *ratios = memory_new(self->count, sizeof *ratios);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        ratios[count] = self->pairs[i].ratio;
        count += log_figure_is_closed(ratios[count]);
    }
    log_figure mean = count > 0          ? log_figure_mean(ratios, count, false)
                      : self->count == 1 ? self->pairs->ratio
                                         : log_figure_of_value(NAN);
    if (count > 0 && self->whole->is_predicted) {
        /* Predictions from the same curves err together, so their mean is no surer than one. */
        mean = (log_figure){mean.level, ratios->below, ratios->above, ratios->freedom};
    }
    free(ratios);
    return mean;
}

/* A candidate that ran out of budget may have done so by being slow. */
static bool was_cut_short(const judging *self) {
    const json_t *result = json_object_get(self->whole->jobs[CANDIDATE].stored, "result");
    return self->untried_count > 0 && *field_text(result, "limited_by") &&
           !field_is(result, "limited_by", "points");
}

static const char *overall_verdict(const judging *self, log_figure ratio) {
    const char *mean = verdict_of(self, ratio);
    if (self->slower_count > 0 || (strcmp(mean, VERDICT_SLOWER) == 0 && self->unknown_count > 0)) {
        return VERDICT_SLOWER;
    }
    if (self->broken_count > 0 || self->has_suspect || self->shared_count > 0 ||
        was_cut_short(self)) {
        return VERDICT_UNKNOWN;
    }
    if (self->unknown_count > 0) {
        return strcmp(mean, VERDICT_FASTER) == 0 ? VERDICT_FASTER : VERDICT_UNKNOWN;
    }
    return self->faster_count > 0 ? VERDICT_FASTER : VERDICT_SAME;
}

bool comparison_judge(comparison *whole, error *err) {
    judging self = {whole, 1 - whole->options->confidence,
                    memory_new(whole->readings[BASELINE].count, sizeof(matched)),
                    .points = json_array(), .left_out = json_array()};
    json_object_update_new(whole->result,
                           json_pack("{so so}", "points", self.points, "left_out", self.left_out));
    match(&self);
    if (self.count == 0) {
        free(self.pairs);
        return refuse(&self, err);
    }
    whole->tests = self.count > 1 ? self.count + 1 : 1;
    for (size_t i = 0; i < self.count; i++) {
        judge_point(&self, &self.pairs[i]);
    }
    log_figure ratio = overall_ratio(&self);
    const char *word = overall_verdict(&self, ratio);
    bool is_broken = self.broken_count > 0 || was_cut_short(&self);
    bool passed = !is_broken && strcmp(word, VERDICT_SLOWER) != 0 &&
                  !(whole->options->is_strict && strcmp(word, VERDICT_UNKNOWN) == 0);
    json_object_update_new(whole->result,
                           json_pack("{ss sb sb so}", "verdict", word, "passed", passed, "broken",
                                     is_broken, "change", change_of(&self, ratio)));
    free(self.pairs);
    return true;
}
