/* A comparison's answer in sentences, and what to run if it has none. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/comparison.h"

enum {
    /* With fewer, Student's interval is too wide to be of much use. */
    ADVISED_REPEATS = 5,
    REPEATS_MAX = 100,
    /* More than this many would make a command that nobody types. */
    ADVISED_RATES_MAX = 12
};

typedef struct {
    char text[1400];
} passage;

#define SAY(into, ...) text_append((into)->text, sizeof(into)->text, __VA_ARGS__)

static label percent(double change) {
    label shown = {"-"};
    if (!isnan(change)) {
        snprintf(shown.text, sizeof shown.text,
                 fabs(change) < 1 ? "%+.1f%%"
                 : change < 1e4   ? "%+.0f%%"
                                  : "%+.1e%%",
                 100 * change);
    }
    return shown;
}

label comparison_show_change(const json_t *change) {
    return percent(field_number(change, "estimate"));
}

label comparison_show_interval(const json_t *change) {
    double low = field_number(change, "low"), high = field_number(change, "high");
    label shown = {"-"};
    if (!isnan(low + high)) {
        snprintf(shown.text, sizeof shown.text, "%.20s to %.20s", percent(low).text,
                 percent(high).text);
    } else if (!isnan(fmax(low, high))) {
        snprintf(shown.text, sizeof shown.text, "%.20s or %s", percent(fmax(low, high)).text,
                 isnan(low) ? "lower" : "higher");
    }
    return shown;
}

static void say_change(const comparison *self, const json_t *change, passage *into) {
    bool has_estimate = !isnan(field_number(change, "estimate"));
    label range = comparison_show_interval(change),
          sure = units_show(UNIT_FRACTION, self->options->confidence);
    if (strcmp(range.text, "-") == 0) {
        SAY(into, has_estimate ? "%s, with no interval" : "an unknown amount",
            comparison_show_change(change).text);
    } else if (has_estimate) {
        SAY(into, "%s (%s at %s confidence)", comparison_show_change(change).text, range.text,
            sure.text);
    } else {
        SAY(into, "%s, at %s confidence", range.text, sure.text);
    }
}

static size_t count_verdicts(const json_t *points, const char *verdict) {
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(points); i++) {
        count += field_is(json_array_get(points, i), "verdict", verdict);
    }
    return count;
}

/* Of those with this verdict, the one that looks worst; or NULL. */
static const json_t *worst_of(const comparison *self, const json_t *points, const char *verdict) {
    const json_t *worst = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        double gain = (self->goal == GOAL_MAX ? 1 : -1) *
                      log(field_number(point, "candidate") / field_number(point, "baseline"));
        if (field_is(point, "verdict", verdict) && gain < fmin(least, 0)) {
            worst = point;
            least = gain;
        }
    }
    return worst;
}

static void say_points(const comparison *self, const json_t *points, passage *into) {
    static const char *const verdicts[] = {VERDICT_SLOWER, VERDICT_FASTER, VERDICT_SAME,
                                           VERDICT_UNKNOWN};
    const char *separator = ": ";
    SAY(into, " Point by point");
    if (!field_is(self->result, "verdict", VERDICT_SAME)) {
        SAY(into,
            ", where a change is excused only if its whole interval is within the tolerance of %s",
            units_show(UNIT_FRACTION, self->options->tolerance).text);
    }
    for (size_t i = 0; i < COUNT_OF(verdicts); i++) {
        if (count_verdicts(points, verdicts[i]) > 0) {
            SAY(into, "%s%zu %s", separator, count_verdicts(points, verdicts[i]), verdicts[i]);
            separator = ", ";
        }
    }
    SAY(into, ".");
    const json_t *worst = worst_of(self, points, VERDICT_SLOWER);
    worst = worst ? worst : worst_of(self, points, VERDICT_UNKNOWN);
    if (worst) {
        SAY(into, " The worst is at %.300s, where it changed by ", field_text(worst, "name"));
        say_change(self, json_object_get(worst, "change"), into);
        SAY(into, ".");
    }
}

static void say_breakage(const json_t *points, passage *into) {
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        const char *note = field_text(point, "note");
        if (field_is_true(point, "broken") && *note) {
            SAY(into, " It does not pass, since %s%.200s%s%s%s",
                json_array_size(points) > 1 ? "at " : "",
                json_array_size(points) > 1 ? field_text(point, "name") : "",
                json_array_size(points) > 1 ? " " : "", note,
                note[strlen(note) - 1] == '.' ? "" : ".");
            return;
        }
    }
    SAY(into, " It does not pass, since the candidate ended before it had tried the baseline's "
              "settings.");
}

/* What one interval says of the tolerance, which is why it got its verdict. */
static void say_tolerance(const comparison *self, passage *into) {
    const json_t *change = json_object_get(self->result, "change");
    double low = field_number(change, "low"), high = field_number(change, "high");
    double tolerance = self->options->tolerance;
    label shown = units_show(UNIT_FRACTION, tolerance);
    bool is_slower = field_is(self->result, "verdict", VERDICT_SLOWER);
    if (field_is(self->result, "verdict", VERDICT_UNKNOWN)) {
        if (!isnan(fmax(low, high)) && !(low > 0 || high < 0) &&
            !(low >= -tolerance && high <= tolerance)) {
            SAY(into, " That holds both no change and one beyond the tolerance of %s.", shown.text);
        }
    } else if (high < -tolerance || low > tolerance) {
        SAY(into, " That is beyond the tolerance of %s.", shown.text);
    } else {
        SAY(into, " The %s is real, and may be beyond the tolerance of %s%s.",
            is_slower ? "loss" : "gain", shown.text,
            is_slower ? ": a loss passes only if its whole interval is within that" : "");
    }
}

static passage summarize(const comparison *self) {
    const json_t *points = json_object_get(self->result, "points");
    const char *verdict = field_text(self->result, "verdict");
    bool has_many = json_array_size(points) > 1;
    passage said = {""};
    SAY(&said, "%c%s: %s%s%.200s changed by ", toupper(*verdict), verdict + 1,
        has_many ? "on average, " : "", strcmp(self->response, PEAK_RESPONSE) == 0 ? "the " : "",
        self->response);
    say_change(self, json_object_get(self->result, "change"), &said);
    if (field_is(self->result, "verdict", VERDICT_SAME)) {
        SAY(&said, ", %s within the tolerance of %s", has_many ? "and every point is" : "which is",
            units_show(UNIT_FRACTION, self->options->tolerance).text);
    }
    SAY(&said, ".");
    if (has_many) {
        say_points(self, points, &said);
    } else if (!field_is(self->result, "verdict", VERDICT_SAME)) {
        say_tolerance(self, &said);
    }
    if (field_is_true(self->result, "broken") &&
        !field_is(self->result, "verdict", VERDICT_SLOWER)) {
        say_breakage(points, &said);
    }
    return said;
}

static void advise_searches(const comparison *self, passage *into) {
    const job *old = self->jobs[BASELINE].settings, *new = self->jobs[CANDIDATE].settings;
    if (self->bounded_count > 0) {
        SAY(into,
            "A search found only one bound of its peak. Run it again without what stopped it: "
            "with a higher --max-rate, more --agents or a larger --budget.");
    } else if (self->unrepeated_count > 0) {
        SAY(into, "The strawman claims no confidence. Run both jobs with --policy auto.");
    } else if (self->excess > 0) {
        /* Each search adds as much to the interval, which is to reach half of the tolerance. */
        log_figure yardstick = log_figure_of_interval(1, (interval){1 / M_E, M_E},
                                                      fmin(old->confidence, new->confidence));
        double reach =
            log_figure_interval(yardstick, (1 - self->options->confidence) / (double)self->tests)
                .high;
        double slack = log1p(self->options->tolerance) / 2 / M_SQRT2 / reach;
        double accuracy =
            fmin(1 - (slack < 0.01 ? round(slack * 1000) / 1000 : round(slack * 100) / 100), 0.999);
        SAY(into,
            "To tell, run both jobs with --accuracy %s, and a longer --duration if they do not "
            "reach it.",
            units_show(UNIT_FRACTION, fmax(accuracy, fmax(old->accuracy, new->accuracy))).text);
    }
}

static void advise_trials(const comparison *self, passage *into) {
    const reading_list *olds = &self->readings[BASELINE];
    const job *old = self->jobs[BASELINE].settings;
    double most = 1;
    for (size_t i = 0; i < olds->count; i++) {
        most = fmax(most, (double)olds->items[i].count);
    }
    double repeats =
        fmax(ceil(most * self->excess * self->excess) + 2, fmax(ADVISED_REPEATS, most + 1));
    if (self->unrepeated_count > 0) {
        SAY(into, "One trial says nothing of how trials vary. ");
    }
    if (repeats > REPEATS_MAX) {
        SAY(into, "Trials vary too much for this tolerance. Compare peaks, or try a longer "
                  "--duration or a lighter load.");
    } else if (job_has_many_points(old)) {
        SAY(into, "To tell, run both jobs%s with --repeats %.0f.",
            old->study == STUDY_ANOMALIES ? " as surfaces," : "", repeats);
    } else if (olds->count == 1 && repeats <= ADVISED_RATES_MAX &&
               *field_text(olds->items->factors, "rate")) {
        SAY(into, "To tell, run this for both: nfspeak curve TARGET --rates ");
        for (int i = 0; i < (int)repeats; i++) {
            SAY(into, "%s%s", i ? "," : "", field_text(olds->items->factors, "rate"));
        }
    } else {
        SAY(into,
            "To tell, compare peaks, or run both as surfaces with `repeats: %.0f` and the %s as a "
            "factor.",
            repeats, old->depth > 0 ? "depth" : "rate");
    }
}

static passage advise(const comparison *self) {
    const job *old = self->jobs[BASELINE].settings;
    passage said = {""};
    if (!field_is(self->result, "verdict", VERDICT_UNKNOWN)) {
        return said;
    }
    if (self->is_predicted) {
        SAY(&said,
            "To tell, give both studies 20 checks or more and ranges that hold the workloads, "
            "or measure the workloads themselves in two surfaces with repeats.");
    } else if (job_searches(old)) {
        advise_searches(self, &said);
    } else if (self->unrepeated_count > 0 || self->excess > 0) {
        advise_trials(self, &said);
    }
    if (!*said.text) {
        SAY(&said, "To tell, mend what is noted below, and run that job again.");
    }
    return said;
}

void comparison_explain(const comparison *self) {
    json_object_update_new(self->result,
                           json_pack("{so so}", "summary", json_text(summarize(self).text),
                                     "advice", json_text(advise(self).text)));
}
