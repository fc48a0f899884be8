#include "tests/unit/simulate.h"

#include "coordinator/job/json.h"
#include "coordinator/sim/sim.h"
#include "coordinator/study/figures.h"

json_t *simulate_trial(const job *settings, const trial_plan *plan, size_t index) {
    measurement *trial = measurement_new(settings, plan, 1);
    simulation *server = sim_begin(trial, index);
    while (sim_run_second(server)) {
    }
    json_t *figures = figures_of_trial(trial, index + 1, sim_end(&server));
    measurement_destroy(&trial);
    return figures;
}

json_t *simulate_study(const job *settings, const json_t *earlier) {
    study *question = study_new(settings, earlier);
    json_t *trials = json_array();
    for (trial_plan plan; study_next(question, &plan);) {
        size_t index = json_array_size(earlier) + json_array_size(trials);
        json_t *figures = simulate_trial(settings, &plan, index);
        study_tell(question, figures);
        json_array_append_new(trials, figures);
    }
    conclusion end = study_conclude(question);
    json_object_set_new(end.result, "bench_seconds", json_figure(question->spent_s));
    json_object_set_new(end.result, "summary", json_text(end.summary));
    json_object_set_new(end.result, "trials", trials);
    study_destroy(&question);
    return end.result;
}
