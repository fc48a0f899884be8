#include "coordinator/study/stored_point.h"

#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/study/dataset.h"

bool stored_point_has_value(const json_t *point) {
    const json_t *result = json_object_get(point, "result");
    bound_kind bound = BOUND_NONE;
    return field_is(point, "state", "done") &&
           (!isnan(dataset_peak_of(result, &bound)) ||
            json_array_size(json_object_get(result, "values")) > 0);
}

json_t *stored_point_show_levels(const job *settings, const json_t *named) {
    uint32_t levels[FACTORS_MAX];
    return dataset_find_levels(&settings->factors, named, levels)
               ? dataset_show_levels(&settings->factors, levels)
               : json_incref((json_t *)named);
}

const json_t *stored_point_setting(const json_t *point) {
    return json_object_get(json_object_get(point, "working"), "setting");
}

char *stored_point_setting_key(const json_t *point) {
    return memory_check(json_dumps(
        stored_point_setting(point) ? stored_point_setting(point) : json_null(), JSON_ENCODE_ANY));
}
