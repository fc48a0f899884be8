#include "coordinator/study/verdict.h"

#include <math.h>
#include <stdio.h>

#include "common/units.h"

#define PAUSED_FRACTION_MAX 0.1
#define LINK_FRACTION_MAX 0.85
#define BLOCKED_FRACTION_MAX 0.05
/* Lateness that moves a figure by less than this is on the scale of the histogram's own error. */
#define LATENESS_TOLERANCE 0.02
/* Calls that take this long with every slot full are queueing at the server, whatever the limits.
 */
#define QUEUEING_LATENCY_S 0.05

const double LIMIT_TAIL_SHARES[LIMIT_COUNT] = {[LIMIT_P95] = 0.05, [LIMIT_P99] = 0.01};

void verdict_weigh(verdict *result, const char *name, double ratio) {
    if (ratio > 1 && !result->saturated_by) {
        result->saturated_by = name;
    }
    result->limit_ratio = fmax(result->limit_ratio, ratio);
}

static verdict judge_latency(const job *settings, const histogram *latency) {
    verdict result = {0};
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        double figure_ns = i == LIMIT_MEAN
                               ? histogram_mean_ns(latency)
                               : histogram_quantile_ns(latency, 1 - LIMIT_TAIL_SHARES[i]);
        if (settings->limits_s[i] > 0) {
            verdict_weigh(&result, LIMIT_NAMES[i], figure_ns / 1e9 / settings->limits_s[i]);
        }
    }
    return result;
}

static verdict judge(const job *settings, const histogram *latency, uint64_t window_replies,
                     uint64_t overdue, double failures) {
    verdict result = judge_latency(settings, latency);
    double requests = (double)latency->count;
    /* A server that keeps up is not behind, however long each request takes. */
    double incomplete = fmin((double)overdue, requests - (double)window_replies);
    if (requests > 0) {
        verdict_weigh(&result, "completion", incomplete / requests / INCOMPLETE_SHARE_MAX);
        verdict_weigh(&result, "errors", failures / requests / FAILED_SHARE_MAX);
    }
    return result;
}

/* Whether a backlog formed because we allowed too few calls in flight, at a server that answered
 * those in good time. */
static bool ran_out_of_slots(const job *settings, const operation_tally *total,
                             const Msg__Finished *agents, double achieved_rate) {
    double wire_ns = histogram_mean_ns(&total->wire_latency);
    return agents->blocked_fraction > BLOCKED_FRACTION_MAX &&
           (double)agents->slots < achieved_rate * job_patience_s(settings) &&
           !judge_latency(settings, &total->wire_latency).saturated_by &&
           wire_ns < fmax(QUEUEING_LATENCY_S * 1e9, 2 * (double)agents->least_latency_ns);
}

verdict verdict_reach(const job *settings, const trial_plan *plan, const tally *counts,
                      const operation_tally *total, const Msg__Finished *agents) {
    double failures = (double)total->errors + (double)total->timeouts;
    verdict result =
        judge(settings, &total->latency, counts->window_replies, counts->overdue, failures);
    /* What the verdict would have been, had the agents been on time. */
    double refusals = failures - (double)total->unsent;
    verdict excused = judge(settings, &counts->excused_latency, counts->window_replies,
                            counts->excused_overdue, refusals);
    bool too_slow =
        result.saturated_by && refusals <= FAILED_SHARE_MAX * (double)total->latency.count;
    double achieved_rate = (double)counts->window_replies / ns_to_s((int64_t)agents->window_ns);

    /* A cache's work is done on the agent's own CPU, so there a busy thread is a saturated target.
     * Its lag is then the target's queue, and more slots would add nothing. */
    bool is_cached = finished_cached_shares(agents).is_most;
    bool is_busy = agents->busy_fraction > BUSY_FRACTION_MAX;

    char *reason = result.invalid_reason;
    size_t size_bytes = sizeof result.invalid_reason;
    if (agents->paused_fraction > PAUSED_FRACTION_MAX) {
        snprintf(reason, size_bytes,
                 "an agent was paused for %.0f%% of the trial; run the agents on a quieter host",
                 100 * agents->paused_fraction);
    } else if (is_busy && !is_cached && (too_slow || plan->depth > 0)) {
        snprintf(reason, size_bytes,
                 "an agent's thread was busy for %.0f%% of the trial; add --agents or --threads",
                 100 * agents->busy_fraction);
    } else if (agents->link_fraction > LINK_FRACTION_MAX && (too_slow || plan->depth > 0)) {
        snprintf(reason, size_bytes,
                 "an agent's network link was %.0f%% full; use a faster one, or more hosts",
                 100 * agents->link_fraction);
    } else if (agents->dropped_replies > 0 && result.saturated_by) {
        snprintf(reason, size_bytes,
                 "the agents' own buffers dropped %s replies; raise net.core.rmem_max, or use TCP",
                 units_show(UNIT_COUNT, (double)agents->dropped_replies).text);
    } else if (too_slow && !(is_cached && is_busy) &&
               excused.limit_ratio < 1 - LATENESS_TOLERANCE) {
        double excuse_ns =
            histogram_mean_ns(&total->latency) - histogram_mean_ns(&counts->excused_latency);
        snprintf(reason, size_bytes,
                 "the agents' own lateness, up to %s a request, may be what saturated it; add "
                 "--agents, or run them on a quieter host",
                 units_show(UNIT_LATENCY, fmax(excuse_ns, 0) / 1e9).text);
    } else if (too_slow && !is_cached && ran_out_of_slots(settings, total, agents, achieved_rate)) {
        snprintf(reason, size_bytes,
                 "all %s of the agents' slots for calls were full while the target answered in "
                 "time; add --connections, --threads or --agents",
                 units_show(UNIT_COUNT, (double)agents->slots).text);
    }
    return result;
}
