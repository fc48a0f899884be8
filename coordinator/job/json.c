#include "coordinator/job/json.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"

json_t *json_figure(double value) {
    if (!isfinite(value)) {
        return json_null();
    }
    return json_real(fabs(value) < 1e5 ? round(value * 1e9) / 1e9 : round(value * 1e3) / 1e3);
}

json_t *json_count(uint64_t count) {
    return json_integer((json_int_t)MIN(count, INT64_MAX));
}

json_t *json_text(const char *text) {
    if (!text || !*text) {
        return json_null();
    }
    char *plain = text_copy(text);
    text_make_plain(plain);
    json_t *value = json_string(plain);
    free(plain);
    return value;
}

double field_number(const json_t *object, const char *name) {
    const json_t *value = json_object_get(object, name);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

bool field_is_true(const json_t *object, const char *name) {
    return json_is_true(json_object_get(object, name));
}

const char *field_text(const json_t *object, const char *name) {
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : "";
}

json_int_t field_integer(const json_t *object, const char *name) {
    return json_integer_value(json_object_get(object, name));
}

bool field_is(const json_t *object, const char *name, const char *text) {
    return strcmp(field_text(object, name), text) == 0;
}

const char *text_at(const json_t *array, size_t index) {
    const char *text = json_string_value(json_array_get(array, index));
    return text ? text : "";
}

json_t *json_texts(const char *const *texts, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(array, json_text(texts[i]));
    }
    return array;
}

json_t *json_exact(double value) {
    return !isfinite(value)                                ? json_null()
           : value == floor(value) && fabs(value) < 0x1p53 ? json_integer((json_int_t)value)
                                                           : json_real(value);
}
