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

const char *const SWITCH_WORDS[8] = {"false", "true", "no", "yes", "off", "on", "0", "1"};

static const char *const RANGE_WORDS[] = {"from", "to", "levels"};

static bool refuse_range(const char *word, error *err) {
    size_t count = COUNT_OF(RANGE_WORDS);
    return FAIL(err, RANGE_ADVICE "%s",
                word && text_find(word, RANGE_WORDS, count) < 0
                    ? text_hint(word, RANGE_WORDS, count).text
                    : "");
}

static bool is_range(const char *text) {
    return strncasecmp(text, "from:", strlen("from:")) == 0 ||
           strncasecmp(text, "to:", strlen("to:")) == 0 ||
           strncasecmp(text, "levels:", strlen("levels:")) == 0;
}

const char *factor_text_of(const yaml_item *item, arena *owner, error *err) {
    if (item->kind == YAML_MAP) {
        const char *text = yaml_flatten(item, owner, err);
        return !text || is_range(text) || refuse_range(item->first ? item->first->key : NULL, err)
                   ? text
                   : NULL;
    }
    if (item->kind == YAML_TEXT) {
        return item->text;
    }
    json_t *levels = json_array();
    const char *level = "";
    for (const yaml_item *part = item->first;
         level && part && json_array_size(levels) <= LEVELS_MAX; part = part->next) {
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
    for (size_t i = 0; i < COUNT_OF(LEVEL_UNITS) && isdigit((unsigned char)one[0]); i++) {
        double first = 0, second = 0;
        if (units_try(LEVEL_UNITS[i], one, &first) && units_try(LEVEL_UNITS[i], other, &second)) {
            /* 4.1 and 4.10 are two versions, and not one number. */
            return first == second && !(i == 0 && strchr(one, '.') && strchr(other, '.'));
        }
    }
    return false;
}

label factor_size_key(const char *level) {
    double size_bytes = 0, number = 0;
    bool is_size = units_try(UNIT_BYTES, level, &size_bytes) &&
                   !(strchr(level, '.') && units_try(UNIT_NUMBER, level, &number));
    label key = {""};
    if (is_size) {
        snprintf(key.text, sizeof key.text, "%a", size_bytes);
    }
    return key;
}

static bool check_twins(factor *self, error *err) {
    json_t *texts = json_object(), *numbers = json_object();
    bool ok = true, are_names = false;
    for (size_t i = 0; ok && i < self->count; i++) {
        const char *level = self->levels[i];
        label number =
            self->values ? units_exact(UNIT_NUMBER, self->values[i]) : factor_size_key(level);
        const char *twin = field_text(numbers, number.text);
        ok = (!json_object_get(texts, level) && !is_same_level(twin, level)) ||
             FAIL(err, "the level %.80s is given twice", level);
        /* Such levels, as 4.1 and 4.10, are names. */
        are_names |= *twin != '\0';
        json_object_set_new(texts, level, json_true());
        if (*number.text) {
            json_object_set_new(numbers, number.text, json_string(level));
        }
    }
    self->values = are_names ? NULL : self->values;
    json_decref(texts);
    json_decref(numbers);
    return ok;
}

static bool parse_range(const char *text, factor *made, arena *owner, error *err) {
    const char **parts = made->levels = arena_new(owner, COUNT_OF(RANGE_WORDS), sizeof(char *));
    pair_list list = pairs_split(text, owner);
    for (size_t i = 0; i < list.count; i++) {
        int index = text_find(list.items[i].name, RANGE_WORDS, COUNT_OF(RANGE_WORDS));
        if (index < 0 || parts[index] || !list.items[i].value ||
            !text_is_plain(list.items[i].value)) {
            return refuse_range(list.items[i].name, err);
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
    bool ok = check_name(name, err) && (text[0] == '[' || pairs_check_commas(text, false, err)) &&
              ((count >= 1 && count <= LEVELS_MAX) ||
               FAIL(err, "it needs from 1 to %d levels, with commas between them", LEVELS_MAX));
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_level(made, json_array_get(levels, i), owner, err);
    }
    json_decref(levels);
    factor_read_values(made, UNIT_NUMBER, owner);
    return ok && check_twins(made, err);
}

bool factor_parse_number(unit kind, const char *text, double *value) {
    bool is_negative = text[0] == '-' && (isdigit((unsigned char)text[1]) || text[1] == '.');
    bool ok = units_try(kind, text + is_negative, value);
    *value = is_negative ? -*value : *value;
    return ok;
}

void factor_read_values(factor *self, unit likeliest, arena *owner) {
    double *values = arena_new(owner, self->count, sizeof *values);
    self->values = NULL;
    for (size_t i = 0; !self->values && self->count > 0 && i <= COUNT_OF(LEVEL_UNITS); i++) {
        size_t read = 0;
        self->unit = i == 0 ? likeliest : LEVEL_UNITS[i - 1];
        while (read < self->count &&
               factor_parse_number(self->unit, self->levels[read], &values[read]) &&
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
        if (factor_parse_number(i == 0 ? self->unit : LEVEL_UNITS[i - 1], text, value) &&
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
    bool is_simple = true;
    for (size_t i = 0; i < self->count; i++) {
        const char *level = self->levels[i];
        json_array_append_new(levels, json_string(level));
        is_simple &= !strpbrk(level, ",[ ") && !is_range(level);
    }
    char *text = pairs_join((word_list){self->levels, self->count}, ",");
    if (!is_simple || !pairs_check_commas(text, false, &(error){""})) {
        free(text);
        text = memory_check(json_dumps(levels, 0));
    }
    json_decref(levels);
    return text;
}

/* Where every level says on or off, any word for one of the two finds it. */
static int find_switch_level(const factor *self, const char *text) {
    int wanted = text_find(text, SWITCH_WORDS, COUNT_OF(SWITCH_WORDS)), found = -1;
    for (size_t i = 0; wanted >= 0 && i < self->count; i++) {
        int word = text_find(self->levels[i], SWITCH_WORDS, COUNT_OF(SWITCH_WORDS));
        if (word < 0 || (found >= 0 && word % 2 == wanted % 2)) {
            return -1;
        }
        found = word % 2 == wanted % 2 ? (int)i : found;
    }
    return found;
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
    /* Letter case does not matter, unless it tells two levels apart, as it may -r and -R. */
    int first = text_find(text, self->levels, self->count);
    if (alike < 0 && first >= 0 &&
        text_find(text, self->levels + first + 1, self->count - (size_t)first - 1) < 0) {
        return first;
    }
    return alike >= 0 ? alike : find_switch_level(self, text);
}

hint factor_list_hint(const factor_list *list, const char *name) {
    const char *names[FACTORS_MAX];
    for (size_t i = 0; i < list->count; i++) {
        names[i] = list->items[i].name;
    }
    return list->count ? text_hint(name, names, list->count) : (hint){""};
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
