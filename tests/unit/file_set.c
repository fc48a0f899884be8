#include "tests/unit/file_set.h"

#include "tests/unit/support.h"

file_set file_set_make(const char *workload, const char *fileset, double load) {
    file_set set = {.settings = job_with(workload, fileset)};
    const Msg__Shape *shape = &set.settings->shape;
    error err;
    assert_true(layout_choose(shape, load, &set.chosen, &err));
    assert_true(layout_init(&set.plan, shape, set.chosen.load, set.chosen.size_factor, &err));
    set.files_before = memory_new(set.plan.folder_count, sizeof(size_t));
    for (size_t i = 1; i < set.plan.folder_count; i++) {
        set.files_before[i] = set.files_before[i - 1] + set.plan.folders[i - 1].files;
    }
    return set;
}

void file_set_free(file_set *set) {
    free(set->files_before);
    layout_free(&set->plan);
    job_destroy(&set->settings);
}

share *file_set_share(const file_set *set, uint32_t lane_index, uint32_t lane_count) {
    return share_new(&set->plan, &set->settings->workload, (lane_place){lane_index, lane_count});
}

size_t file_set_index(const file_set *set, const object *file) {
    return set->files_before[file->folder] + file->ordinal;
}
