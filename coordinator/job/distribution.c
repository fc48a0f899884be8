#include "coordinator/job/distribution.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/pairs.h"

/* In the order of Msg__Distribution__Family, after WEIGHTED. */
static const char *const FAMILIES[] = {"uniform", "zipf", "pareto", "lognormal"};

enum {
    P_MIN,
    P_MAX,
    P_MEDIAN,
    P_MEAN,
    P_EXPONENT,
    P_SHAPE,
    P_SIGMA,
    PARAMETER_COUNT
};
static const char *const PARAMETERS[PARAMETER_COUNT] = {"min",      "max",   "median", "mean",
                                                        "exponent", "shape", "sigma"};

static Msg__Distribution *weighted(size_t count, arena *owner) {
    Msg__Distribution *made = arena_new(owner, 1, sizeof *made);
    msg__distribution__init(made);
    made->n_values = made->n_weights = count;
    made->values = arena_new(owner, count, sizeof(double));
    made->weights = arena_new(owner, count, sizeof(double));
    return made;
}

Msg__Distribution *distribution_constant(double value, arena *owner) {
    Msg__Distribution *made = weighted(1, owner);
    made->values[0] = value;
    made->weights[0] = 1;
    return made;
}

/* A count that follows the load comes out negative. */
static bool parse_count(const char *text, double *value, arena *owner, error *err) {
    char *copy = arena_keep(owner, text_copy(text));
    char *load = strcasestr(copy, "load");
    bool follows = copy[0] == '-' || (load && load[4] == '\0');
    if (load && follows) {
        while (load > copy && strchr("xX* \xc3\x97", load[-1])) {
            load--;
        }
        *load = '\0';
    }
    if (!units_parse(UNIT_NUMBER, load == copy ? "1" : copy + (copy[0] == '-'), value, err)) {
        return FAIL(err, "\"%.80s\" is not a count such as 20, or 2 x load", text);
    }
    *value = follows ? -*value : *value;
    return true;
}

bool distribution_parse_value(const char *text, value_kind kind, double *value, arena *owner,
                              error *err) {
    if (kind == VALUES_SIZES && strcasecmp(text, "whole") == 0) {
        *value = FILE_SIZE_MAX_BYTES;
        return true;
    }
    return kind == VALUES_COUNTS
               ? parse_count(text, value, owner, err)
               : units_parse(kind == VALUES_SIZES ? UNIT_BYTES : UNIT_NUMBER, text, value, err);
}

static Msg__Distribution *parse_weighted(pair_list list, value_kind kind, arena *owner,
                                         error *err) {
    Msg__Distribution *made = weighted(list.count, owner);
    for (size_t i = 0; i < list.count; i++) {
        const pair *item = &list.items[i];
        if (!distribution_parse_value(item->name, kind, &made->values[i], owner, err)) {
            static const char *const words[] = {"uniform",   "zipf",   "pareto",
                                                "lognormal", "family", "whole"};
            if (isalpha((unsigned char)item->name[0])) {
                text_append(
                    err->message, sizeof err->message, "%s",
                    text_hint(item->name, words, COUNT_OF(words) - (kind != VALUES_SIZES)).text);
            }
            return NULL;
        }
        if (!pair_weight(item, &made->weights[i], err)) {
            return NULL;
        }
    }
    return made;
}

/* Sets each parameter that is given, and leaves the rest NaN. */
static bool read_parameters(pair_list list, value_kind kind, unsigned allowed,
                            double given[PARAMETER_COUNT], arena *owner, error *err) {
    for (size_t i = 0; i < list.count; i++) {
        const pair *item = &list.items[i];
        if (strcasecmp(item->name, "family") == 0) {
            return FAIL(err, "the family is given twice");
        }
        int index = text_find(item->name, PARAMETERS, PARAMETER_COUNT);
        if (index < 0) {
            return FAIL(err, "unknown parameter \"%.40s\"%s", item->name,
                        text_hint(item->name, PARAMETERS, PARAMETER_COUNT).text);
        }
        if (!(allowed & 1U << index)) {
            return FAIL(err, "this family has no %s here", item->name);
        }
        if (!item->value || !isnan(given[index])) {
            return FAIL(err, "%s needs exactly one value", item->name);
        }
        if (index >= P_EXPONENT
                ? !units_parse(UNIT_NUMBER, item->value, &given[index], err)
                : !distribution_parse_value(item->value, kind, &given[index], owner, err)) {
            return FAIL_IN(err, "%s", item->name);
        }
    }
    return true;
}

/* Away from popularity, Zipf is the multiples of min up to max, the k-th weighing k^-exponent. */
static Msg__Distribution *zipf_values(const Msg__Distribution *family, arena *owner, error *err) {
    double count = floor(family->max / family->min);
    if (!(count >= 1 && count <= DISTRIBUTION_VALUES_MAX)) {
        error_set(err, "Zipf needs a min above zero, and a max from 1 to %d times as large",
                  DISTRIBUTION_VALUES_MAX);
        return NULL;
    }
    Msg__Distribution *made = weighted((size_t)count, owner);
    for (size_t i = 0; i < made->n_values; i++) {
        made->values[i] = (double)(i + 1) * (family->per_load ? -family->min : family->min);
        made->weights[i] = pow((double)(i + 1), -family->shape);
    }
    return made;
}

static bool fill_family(Msg__Distribution *made, const double given[PARAMETER_COUNT],
                        value_kind kind, error *err) {
    static const char *const needs[] = {"a min and a max", "an exponent",
                                        "a min, a max and a shape",
                                        "a median, a max, and either a sigma or a higher mean"};
    made->per_load = given[P_MAX] < 0;
    for (int i = P_MIN; i <= P_MEAN; i++) {
        if (made->per_load ? given[i] > 0 : given[i] < 0) {
            return FAIL(err, "either all of its values follow the load, or none");
        }
    }
    bool lognormal = made->family == MSG__DISTRIBUTION__FAMILY__LOGNORMAL;
    made->min = lognormal && isnan(given[P_MIN]) ? 0 : fabs(given[P_MIN]);
    made->max = fabs(given[P_MAX]);
    made->median = lognormal ? fabs(given[P_MEDIAN]) : 0;
    made->shape = fmax(fmax(given[P_EXPONENT], given[P_SHAPE]), given[P_SIGMA]);
    if (!isnan(given[P_MEAN])) {
        made->shape = isnan(made->shape) ? sqrt(2 * log(given[P_MEAN] / given[P_MEDIAN])) : NAN;
    }
    if (made->family == MSG__DISTRIBUTION__FAMILY__UNIFORM) {
        made->shape = 0;
        made->whole = kind == VALUES_COUNTS && !made->per_load && made->min == floor(made->min) &&
                      made->max == floor(made->max);
    } else if (made->family == MSG__DISTRIBUTION__FAMILY__ZIPF && kind == VALUES_POPULARITIES) {
        made->min = made->max = 0;
    } else if (made->family == MSG__DISTRIBUTION__FAMILY__ZIPF && isnan(made->min + made->max)) {
        return FAIL(err, "here zipf needs a min and a max");
    }
    return !isnan(made->min + made->max + made->median + made->shape) ||
           FAIL(err, "%s needs %s", FAMILIES[made->family - 1], needs[made->family - 1]);
}

static Msg__Distribution *parse_family(const char *name, pair_list parameters, value_kind kind,
                                       arena *owner, error *err) {
    int family = text_find(name, FAMILIES, COUNT_OF(FAMILIES));
    if (family < 0) {
        error_set(err, "unknown family \"%.40s\"%s", name,
                  text_hint(name, FAMILIES, COUNT_OF(FAMILIES)).text);
        return NULL;
    }
    unsigned range = 1U << P_MIN | 1U << P_MAX;
    const unsigned allowed[] = {range, 1U << P_EXPONENT | (kind == VALUES_POPULARITIES ? 0 : range),
                                range | 1U << P_SHAPE,
                                range | 1U << P_MEDIAN | 1U << P_MEAN | 1U << P_SIGMA};
    double given[PARAMETER_COUNT] = {NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    Msg__Distribution *made = weighted(0, owner);
    made->family = (Msg__Distribution__Family)(family + 1);
    if (!read_parameters(parameters, kind, allowed[family], given, owner, err)) {
        return NULL;
    }
    if (family == 0 && kind == VALUES_POPULARITIES && isnan(given[P_MIN]) && isnan(given[P_MAX])) {
        return distribution_constant(1, owner);
    }
    if (!fill_family(made, given, kind, err)) {
        return NULL;
    }
    return made->family == MSG__DISTRIBUTION__FAMILY__ZIPF && kind != VALUES_POPULARITIES
               ? zipf_values(made, owner, err)
               : made;
}

/* Takes the family out of `list`, and leaves its parameters. Returns NULL for weighted values. */
static const char *take_family(pair_list *list) {
    pair *items = list->items;
    if (list->count == 1 && text_find(items[0].name, FAMILIES, COUNT_OF(FAMILIES)) >= 0) {
        const char *family = items[0].name;
        items[0].name = PARAMETERS[P_EXPONENT];
        list->count = items[0].value != NULL;
        return family;
    }
    for (size_t i = 0; i < list->count; i++) {
        if (strcasecmp(items[i].name, "family") == 0) {
            const char *family = items[i].value ? items[i].value : "";
            items[i] = items[--list->count];
            return family;
        }
    }
    return NULL;
}

/* Or 1,000 and 1,5MiB would each pass for two values. */
static bool check_bare_values(const char *text, pair_list list, error *err) {
    const pair *bare = NULL;
    bool any_weight = false;
    for (size_t i = 0; i < list.count; i++) {
        bare = list.items[i].value ? bare : &list.items[i];
        any_weight |= list.items[i].value != NULL;
    }
    for (const char *at = text; bare && *at; at++) {
        if (isdigit((unsigned char)at[0]) && at[1] == ',' && isdigit((unsigned char)at[2])) {
            return FAIL(err,
                        "in \"%.80s\", write each number without a comma, or put a space after a "
                        "comma that separates values",
                        text);
        }
    }
    return !bare || !any_weight ||
           FAIL(err, "%.40s has no weight, and other values do", bare->name);
}

Msg__Distribution *distribution_parse(const char *text, value_kind kind, arena *owner, error *err) {
    pair_list list = pairs_split(text, owner);
    if (list.count > DISTRIBUTION_VALUES_MAX) {
        error_set(err, "a distribution has at most %d values", DISTRIBUTION_VALUES_MAX);
        return NULL;
    }
    const char *family = take_family(&list);
    if (!family && !check_bare_values(text, list, err)) {
        return NULL;
    }
    Msg__Distribution *made = family ? parse_family(family, list, kind, owner, err)
                                     : parse_weighted(list, kind, owner, err);
    return made && distribution_check(made, kind, err) ? made : NULL;
}

static void spell_value(FILE *text, double value, value_kind kind) {
    if (kind == VALUES_SIZES) {
        fputs(value == FILE_SIZE_MAX_BYTES ? "whole" : units_exact(UNIT_BYTES, value).text, text);
    } else {
        fprintf(text, "%s%s", units_exact(UNIT_NUMBER, fabs(value)).text,
                value < 0 ? " x load" : "");
    }
}

static void spell_weighted(FILE *text, const Msg__Distribution *values, value_kind kind) {
    for (size_t i = 0; values && i < values->n_values; i++) {
        fputs(i ? "," : "", text);
        spell_value(text, values->values[i], kind);
        if (values->n_values > 1 || values->weights[0] != 1) {
            fprintf(text, ":%s", units_exact(UNIT_NUMBER, values->weights[i]).text);
        }
    }
}

static void spell_family(FILE *text, const char *name, pair_list parameters, value_kind kind,
                         arena *owner) {
    double given[PARAMETER_COUNT] = {NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    error ignored;
    read_parameters(parameters, kind, ~0U, given, owner, &ignored);
    fprintf(text, "%s%s", parameters.count ? "family:" : "",
            FAMILIES[text_find(name, FAMILIES, COUNT_OF(FAMILIES))]);
    for (int i = 0; i < PARAMETER_COUNT; i++) {
        if (!isnan(given[i])) {
            fprintf(text, ",%s:", PARAMETERS[i]);
            spell_value(text, given[i], i >= P_EXPONENT ? VALUES_POPULARITIES : kind);
        }
    }
}

const char *distribution_spell(const char *text, value_kind kind, arena *owner) {
    pair_list list = pairs_split(text, owner);
    const char *family = take_family(&list);
    char *spelling = NULL;
    size_t size_bytes = 0;
    FILE *stream = memory_check(open_memstream(&spelling, &size_bytes));
    error ignored;
    if (family) {
        spell_family(stream, family, list, kind, owner);
    } else {
        spell_weighted(stream, parse_weighted(list, kind, owner, &ignored), kind);
    }
    fclose(stream);
    return arena_keep(owner, spelling);
}
