#include "coordinator/testbed/run.h"

#include "coordinator/sim/sim.h"
#include "coordinator/study/json.h"
#include "coordinator/testbed/campaign.h"
#include "coordinator/testbed/interrupt.h"
#include "coordinator/testbed/local.h"

static bool run_simulated(record *account, const status_watcher *watcher, error *err) {
    trial_plan plan;
    bool ok = true;
    while (ok && !interrupt_signal && study_next(account->question, &plan)) {
        measurement *trial = measurement_new(account->settings, &plan, 1);
        job_status status = {.step = STEP_TRIAL, .document = account->document, .trial = trial};
        watcher->show(watcher->context, &status);
        /* Past the reused trials, or the same luck would count twice. */
        size_t index = account->reused_count + record_trial_count(account);
        double bench_seconds = sim_run_trial(trial, index, &interrupt_signal);
        ok = interrupt_signal || record_trial(account, trial, bench_seconds, err);
        measurement_destroy(&trial);
    }
    return ok;
}

static bool run_on_agents(record *account, const status_watcher *watcher, error *err) {
    local *testbed = local_new((size_t)account->settings->agents, err);
    if (!testbed) {
        return false;
    }
    campaign *work = campaign_new(account, local_squad(testbed));
    for (job_status status = campaign_status(work); status.step != STEP_OVER;
         status = campaign_status(work)) {
        watcher->show(watcher->context, &status);
        bool served = local_serve(testbed, err);
        if (interrupt_signal) {
            campaign_cancel(work);
        }
        if (!served || interrupt_insists) {
            campaign_abort(work, served ? NULL : err->message);
        }
        campaign_advance(work);
    }
    bool ok = !campaign_failure(work) || FAIL(err, "%s", campaign_failure(work));
    campaign_destroy(&work);
    local_destroy(&testbed);
    return ok;
}

bool run_job(record *account, const status_watcher *watcher, error *err) {
    bool ok = (job_is_simulated(account->settings) ? run_simulated : run_on_agents)(account,
                                                                                    watcher, err);
    trial_plan plan;
    bool cut_short = interrupt_signal && study_next(account->question, &plan);
    watcher->show(watcher->context,
                  &(job_status){.step = STEP_OVER, .document = account->document});
    error ignored;
    const char *state = !ok ? "failed" : cut_short ? "cancelled" : "done";
    return record_finish(account, state, ok ? NULL : err->message, ok ? err : &ignored) && ok;
}

static json_t *describe_cleaned(const Msg__Cleaned *cleaned) {
    json_t *folders = json_array();
    for (size_t i = 0; cleaned && i < cleaned->n_folders; i++) {
        const Msg__Cleaned__Folder *folder = cleaned->folders[i];
        json_array_append_new(folders,
                              json_pack("{so sb sb so}", "name", json_text(folder->name), "removed",
                                        folder->removed, "failed", folder->failed, "reason",
                                        json_text(folder->reason)));
    }
    return folders;
}

static bool serve_until(local *testbed, bool (*is_met)(const squad *), error *err) {
    bool ok = true;
    while (ok && !is_met(local_squad(testbed))) {
        ok = local_serve(testbed, err) && (!interrupt_signal || FAIL(err, "interrupted"));
    }
    return ok;
}

json_t *run_clean(const char *target, bool kept_too, bool dry_run, error *err) {
    local *testbed = local_new(1, err);
    json_t *folders = NULL;
    if (testbed && serve_until(testbed, squad_is_complete, err)) {
        squad *crew = local_squad(testbed);
        Msg__Clean clean = MSG__CLEAN__INIT;
        clean.target = (char *)target;
        clean.kept_too = kept_too;
        clean.dry_run = dry_run;
        squad_order(crew, 0, LINK_ENVELOPE(0, CLEAN, .clean = &clean));
        if (serve_until(testbed, squad_is_idle, err) &&
            (squad_answer(crew, 0) || FAIL(err, "%s", crew->failure.message))) {
            folders = describe_cleaned(squad_answer(crew, 0)->cleaned);
        }
    }
    local_destroy(&testbed);
    return folders;
}
