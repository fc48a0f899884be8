#include "coordinator/testbed/snapshot.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/dashboard/dashboard.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/overview.h"

enum {
    QUEUE_JOBS_MAX = 100,
    SECONDS_MAX = 120
};

/* The last whole seconds of the measured window. */
static json_t *latest_seconds(const measurement *trial, int32_t count) {
    int32_t end = (int32_t)fmin(series_open_second(trial->seconds), floor(trial->plan.duration_s));
    json_t *seconds = json_array();
    for (int32_t i = MAX(end - count, 0); i < end; i++) {
        const series_second *second = series_at(trial->seconds, i);
        json_array_append_new(
            seconds,
            json_pack("{si so so so}", "second", i, "achieved_rate", json_count(second->replies),
                      "mean_ms", json_figure(series_mean_ms(second)), "p99_ms",
                      json_figure(second->requests ? second->p99_ns / 1e6 : NAN)));
    }
    return seconds;
}

static json_t *describe_trial(const activity *now, const record *account, int32_t second_count) {
    if (!now->trial) {
        return json_null();
    }
    const trial_plan *plan = &now->trial->plan;
    return json_pack("{so so so so so so}", "trial", json_count(account->trial_count + 1),
                     "offered_rate", json_figure(plan->depth > 0 ? NAN : plan->rate), "warmup_s",
                     json_figure(plan->warmup_s), "duration_s", json_figure(plan->duration_s),
                     "elapsed_s", json_figure(round(now->elapsed_s * 10) / 10), "seconds",
                     latest_seconds(now->trial, second_count));
}

static json_t *describe_engagement(const engagement *one, bool in_detail) {
    const record *account = one->job->account;
    const json_t *row = record_point_on(account, one->target->name);
    activity now = campaign_activity(one->work);
    return json_pack("{sI ss sO? so so}", "job", account->number, "target", one->target->name,
                     "point", json_object_get(row, "point"), "activity", json_text(now.text),
                     "trial", describe_trial(&now, account, in_detail ? SECONDS_MAX : 1));
}

json_t *snapshot_take(testbed *bench) {
    json_t *queue = overview_queue(bench, QUEUE_JOBS_MAX), *running = json_array();
    for (size_t i = 0; i < bench->engagement_count; i++) {
        json_array_append_new(
            running, describe_engagement(bench->engagements[i], i < DASHBOARD_DETAILED_MAX));
    }
    size_t waiting = 0;
    for (size_t i = 0; i < bench->entry_count; i++) {
        waiting += json_object_size(bench->entries[i]->in_use) == 0;
    }
    json_object_set_new(queue, "waiting", json_count(waiting));
    json_object_del(queue, "paused");
    return json_pack("{so so so}", "pool", overview_pool(bench), "queue", queue, "running",
                     running);
}
