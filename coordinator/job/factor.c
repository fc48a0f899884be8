#include "coordinator/job/factor.h"

#include <ctype.h>
#include <gsl/gsl_sort.h>
#include <math.h>
#include <string.h>

#include "common/child.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/pairs.h"

/* Levels that span less than this are on a linear scale. */
#define LOG_RATIO 2.0
#define VALUE_MAX 1e100
#define RANGE_ADVICE "a factor is a list of levels, such as [1, 2, 4], or {from: 1, to: 64}"

enum {
    NAME_MAX_BYTES = 60,
    LEVEL_MAX_BYTES = 400
};

static const unit LEVEL_UNITS[] = {UNIT_NUMBER, UNIT_BYTES, UNIT_SECONDS, UNIT_FRACTION, UNIT_RATE};

static bool is_range(const char *text) {
    return strncasecmp(text, "from:", strlen("from:")) == 0 ||
           strncasecmp(text, "to:", strlen("to:")) == 0;
}

const char *factor_text_of(const yaml_item *item, arena *owner, error *err) {
    if (item->kind == YAML_MAP) {
        const char *text = yaml_flatten(item, owner, err);
        return !text || is_range(text) || FAIL(err, RANGE_ADVICE) ? text : NULL;
    }
    if (item->kind == YAML_TEXT) {
        return item->text;
    }
    json_t *levels = json_array();
    const char *level = "";
    for (const yaml_item *part = item->first; level && part; part = part->next) {
        level = yaml_flatten(part, owner, err);
        json_array_append_new(levels, json_string(level));
    }
    const char *text = level ? arena_keep(owner, memory_check(json_dumps(levels, 0))) : NULL;
    json_decref(levels);
    return text;
}

static bool check_name(const char *name, error *err) {
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || (name[length] && strchr("_.-", name[length]))) {
        length++;
    }
    return (length > 0 && length <= NAME_MAX_BYTES && !name[length]) ||
           FAIL(err, "a factor's name is up to %d letters, digits and _ . -, and not \"%.80s\"",
                NAME_MAX_BYTES, name);
}

/* Returns an array of whatever `text` lists, or NULL. */
static json_t *split_levels(const char *text) {
    if (text[0] == '[') {
        return json_loads(text, 0, NULL);
    }
    json_t *levels = json_array();
    char *copy = text_copy(text), *rest = copy;
    while (rest && json_array_size(levels) <= LEVELS_MAX) {
        json_t *level = json_string(text_trim(strsep(&rest, ",")));
        json_array_append_new(levels, level ? level : json_null());
    }
    free(copy);
    return levels;
}

static bool add_level(factor *self, const json_t *value, arena *owner, error *err) {
    char *level = json_is_string(value) || json_is_null(value)
                      ? text_copy(json_is_string(value) ? json_string_value(value) : "")
                      : memory_check(json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15)));
    arena_keep(owner, level);
    if (!*level || !text_is_plain(level) || strlen(level) > LEVEL_MAX_BYTES) {
        return FAIL(err, "a level is one line of UTF-8, of 1 to %d bytes", LEVEL_MAX_BYTES);
    }
    self->levels[self->count++] = level;
    return true;
}

/* Sizes are rounded to whole bytes, so the first unit that reads both levels decides. */
static bool is_same_level(const char *one, const char *other) {
    error ignored;
    for (size_t i = 0; i < COUNT_OF(LEVEL_UNITS) && isdigit((unsigned char)one[0]); i++) {
        double first = 0, second = 0;
        if (units_parse(LEVEL_UNITS[i], one, &first, &ignored) &&
            units_parse(LEVEL_UNITS[i], other, &second, &ignored)) {
            /* 4.1 and 4.10 are two versions, and not one number. */
            return first == second && !(i == 0 && strchr(one, '.') && strchr(other, '.'));
        }
    }
    return false;
}

static bool check_twins(factor *self, error *err) {
    const double *values = self->values;
    for (size_t i = 0; i < self->count; i++) {
        for (size_t j = 0; j < i; j++) {
            bool is_one_number = values && values[i] == values[j];
            if (strcmp(self->levels[i], self->levels[j]) == 0 ||
                (is_one_number && is_same_level(self->levels[i], self->levels[j]))) {
                return FAIL(err, "the level %.80s is given twice", self->levels[i]);
            }
            /* Such levels, as 4.1 and 4.10, are names. */
            values = self->values = is_one_number ? NULL : self->values;
        }
    }
    return true;
}

static bool parse_range(const char *text, factor *made, arena *owner, error *err) {
    static const char *const words[] = {"from", "to", "levels"};
    const char **parts = made->levels = arena_new(owner, COUNT_OF(words), sizeof(char *));
    pair_list list = pairs_split(text, owner);
    for (size_t i = 0; i < list.count; i++) {
        int index = text_find(list.items[i].name, words, COUNT_OF(words));
        if (index < 0 || parts[index] || !list.items[i].value ||
            !text_is_plain(list.items[i].value)) {
            return FAIL(err, RANGE_ADVICE);
        }
        parts[index] = list.items[i].value;
    }
    double count = 0;
    made->is_range = true;
    made->count = 2;
    bool ok = ((parts[0] && parts[1]) || FAIL(err, RANGE_ADVICE)) &&
              (!parts[2] || units_parse_within(UNIT_COUNT, parts[2], 2, LEVELS_MAX, &count, err) ||
               FAIL_IN(err, "levels"));
    made->range_count = ok ? (size_t)count : 0;
    return ok;
}

bool factor_parse(const char *name, const char *text, factor *made, arena *owner, error *err) {
    if (is_range(text)) {
        *made = (factor){.name = arena_keep(owner, text_copy(name))};
        return check_name(name, err) && parse_range(text, made, owner, err);
    }
    json_t *levels = split_levels(text);
    size_t count = json_array_size(levels);
    *made = (factor){.name = arena_keep(owner, text_copy(name)),
                     .levels = arena_new(owner, count, sizeof(char *))};
    bool ok = check_name(name, err) &&
              ((count >= 1 && count <= LEVELS_MAX) ||
               FAIL(err, "it needs from 1 to %d levels, with commas between them", LEVELS_MAX));
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_level(made, json_array_get(levels, i), owner, err);
    }
    json_decref(levels);
    factor_read_values(made, UNIT_NUMBER, owner);
    return ok && check_twins(made, err);
}

bool factor_parse_number(unit kind, const char *text, double *value, error *err) {
    bool is_negative = text[0] == '-' && (isdigit((unsigned char)text[1]) || text[1] == '.');
    bool ok = units_parse(kind, text + is_negative, value, err);
    *value = is_negative ? -*value : *value;
    return ok;
}

void factor_read_values(factor *self, unit likeliest, arena *owner) {
    double *values = arena_new(owner, self->count, sizeof *values);
    self->values = NULL;
    for (size_t i = 0; !self->values && self->count > 0 && i <= COUNT_OF(LEVEL_UNITS); i++) {
        error ignored;
        size_t read = 0;
        self->unit = i == 0 ? likeliest : LEVEL_UNITS[i - 1];
        while (read < self->count &&
               factor_parse_number(self->unit, self->levels[read], &values[read], &ignored) &&
               fabs(values[read]) < VALUE_MAX) {
            read++;
        }
        self->values = read == self->count ? values : NULL;
    }
    factor_choose_scale(self);
}

/* How far the sorted values are from being evenly spaced. */
static double unevenness(const double *sorted, size_t count, bool on_logs) {
    double first = on_logs ? log(sorted[0]) : sorted[0], sum = 0;
    double span = (on_logs ? log(sorted[count - 1]) : sorted[count - 1]) - first;
    for (size_t i = 0; i < count; i++) {
        sum += pow(((on_logs ? log(sorted[i]) : sorted[i]) - first) / span -
                       (double)i / (double)(count - 1),
                   2);
    }
    return sum;
}

void factor_choose_scale(factor *self) {
    self->is_log = false;
    if (!self->values || self->count == 0) {
        return;
    }
    double *sorted =
        memcpy(memory_new(self->count, sizeof(double)), self->values, self->count * sizeof(double));
    gsl_sort(sorted, 1, self->count);
    self->min = sorted[0];
    self->max = sorted[self->count - 1];
    self->is_log = self->min > 0 && self->max >= LOG_RATIO * self->min &&
                   (self->count == 2 ||
                    unevenness(sorted, self->count, true) < unevenness(sorted, self->count, false));
    free(sorted);
}

bool factor_read_value(const factor *self, const char *text, double *value, error *err) {
    for (size_t i = 0; i <= COUNT_OF(LEVEL_UNITS); i++) {
        if (factor_parse_number(i == 0 ? self->unit : LEVEL_UNITS[i - 1], text, value, err) &&
            fabs(*value) < VALUE_MAX) {
            return true;
        }
    }
    return FAIL(err, "\"%.80s\" is not a number", text);
}

json_t *factor_show_level(const factor *self, size_t index) {
    return self->values && (self->is_key || self->unit == UNIT_NUMBER)
               ? json_exact(self->values[index])
               : json_string(self->levels[index]);
}

char *factor_spell(const factor *self) {
    if (self->is_range) {
        return text_format("from:%s,to:%s", self->levels[0], self->levels[1]);
    }
    json_t *levels = json_array();
    size_t size_bytes = 1;
    bool is_simple = true;
    for (size_t i = 0; i < self->count; i++) {
        const char *level = self->levels[i];
        json_array_append_new(levels, json_string(level));
        size_bytes += strlen(level) + 1;
        is_simple &= !strpbrk(level, ",[ ") && !is_range(level);
    }
    char *text = is_simple ? memory_new(size_bytes, 1) : memory_check(json_dumps(levels, 0));
    for (size_t i = 0; is_simple && i < self->count; i++) {
        text_append(text, size_bytes, "%s%s", i ? "," : "", self->levels[i]);
    }
    json_decref(levels);
    return text;
}

int factor_find_level(const factor *self, const char *text) {
    int alike = -1;
    for (size_t i = 0; i < self->count; i++) {
        if (strcmp(self->levels[i], text) == 0) {
            return (int)i;
        }
    }
    for (size_t i = 0; i < self->count && alike < 0; i++) {
        alike = is_same_level(self->levels[i], text) ? (int)i : -1;
    }
    return alike;
}

factor *factor_list_find(const factor_list *list, const char *name) {
    for (size_t i = 0; i < list->count; i++) {
        if (strcasecmp(list->items[i].name, name) == 0) {
            return &list->items[i];
        }
    }
    return NULL;
}

bool factor_list_put(factor_list *list, factor item, arena *owner, error *err) {
    factor *place = factor_list_find(list, item.name);
    if (!place && list->count == FACTORS_MAX) {
        return FAIL(err, "there can be at most %d factors", FACTORS_MAX);
    }
    list->items = list->items ? list->items : arena_new(owner, FACTORS_MAX, sizeof(factor));
    *(place ? place : &list->items[list->count++]) = item;
    return true;
}

char *factor_variable(const char *name) {
    char *variable = text_format(CHILD_FACTOR_PREFIX "%s", name);
    for (char *at = variable; *at; at++) {
        *at = isalnum((unsigned char)*at) ? (char)toupper((unsigned char)*at) : '_';
    }
    return variable;
}
