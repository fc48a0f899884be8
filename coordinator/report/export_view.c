#include "coordinator/report/export_view.h"

#include <string.h>

#include "common/tally.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"

static const char *const SERIES_COLUMNS[] = {"job",      "point",  "trial",    "valid",  "second",
                                             "requests", "errors", "timeouts", "unsent", "mib",
                                             "mean_ms",  "p50_ms", "p99_ms"};
static const char *const BUCKET_COLUMNS[] = {"job",     "point",  "trial",   "valid",   "operation",
                                             "latency", "low_ms", "high_ms", "requests"};
/* The columns of a view that hold JSON. The first two are spread over columns of their own. */
static const char *const NESTED[] = {"factors", "responses", "figures"};

struct export_view {
    export_kind kind;
    /* The first `plain_count` columns are fields of a row. Then come the keys of these two. */
    json_t *columns, *factors, *responses;
    size_t plain_count, pruned_count;
    sheet *rows;
};

static json_t *parse_field(const json_t *row, const char *name) {
    return json_loads(field_text(row, name), 0, NULL);
}

static bool has_column(const export_view *self, const char *name) {
    for (size_t i = 0; i < json_array_size(self->columns); i++) {
        if (strcmp(text_at(self->columns, i), name) == 0) {
            return true;
        }
    }
    return false;
}

/* Adds a column for each key that any point has in `field`, and returns those keys. One whose name
 * is taken gets a longer one. */
static json_t *add_columns(export_view *self, const json_t *points, const char *field) {
    json_t *keys = json_object(), *unused = NULL;
    for (size_t i = 0; i < json_array_size(points); i++) {
        json_t *named = parse_field(json_array_get(points, i), field);
        json_object_update_missing(keys, named);
        json_decref(named);
    }
    const char *key = NULL;
    json_object_foreach (keys, key, unused) {
        json_array_append_new(self->columns, has_column(self, key)
                                                 ? json_sprintf("%s.%s", field, key)
                                                 : json_string(key));
    }
    return keys;
}

export_view *export_view_new(export_kind kind, const json_t *view_columns, const json_t *points,
                             sheet_format format, FILE *out) {
    export_view *self = memory_new(1, sizeof *self);
    self->kind = kind;
    self->columns = kind == EXPORT_SERIES ? json_texts(SERIES_COLUMNS, COUNT_OF(SERIES_COLUMNS))
                    : kind == EXPORT_HISTOGRAMS
                        ? json_texts(BUCKET_COLUMNS, COUNT_OF(BUCKET_COLUMNS))
                        : json_array();
    for (size_t i = 0; i < json_array_size(view_columns); i++) {
        if (text_find(text_at(view_columns, i), NESTED, COUNT_OF(NESTED)) < 0) {
            json_array_append_new(self->columns, json_string(text_at(view_columns, i)));
        }
    }
    self->plain_count = json_array_size(self->columns);
    self->factors = add_columns(self, points, "factors");
    self->responses = add_columns(self, points, "responses");
    self->rows = sheet_new(self->columns, format, out);
    return self;
}

static void append(json_t *values, json_t *value) {
    json_array_append(values, value ? value : json_null());
}

/* The plain columns, from `row` or else from `more`. */
static json_t *plain_values(const export_view *self, const json_t *row, const json_t *more) {
    json_t *values = json_array();
    for (size_t i = 0; i < self->plain_count; i++) {
        const char *name = text_at(self->columns, i);
        append(values, json_object_get(json_object_get(row, name) ? row : more, name));
    }
    return values;
}

/* Takes `values`. */
static void print(export_view *self, json_t *values) {
    sheet_add(self->rows, values);
    json_decref(values);
}

static void add_view_row(export_view *self, const json_t *row) {
    bool is_trial = self->kind == EXPORT_TRIALS;
    json_t *values = plain_values(self, row, NULL), *levels = parse_field(row, "factors");
    json_t *source = json_object_size(self->responses) == 0
                         ? NULL
                         : parse_field(row, is_trial ? "figures" : "responses");
    const char *key = NULL;
    json_t *unused = NULL;
    json_object_foreach (self->factors, key, unused) {
        append(values, json_object_get(levels, key));
    }
    json_object_foreach (self->responses, key, unused) {
        error ignored;
        json_array_append_new(values, json_exact(is_trial ? response_of_trial(source, key, &ignored)
                                                          : field_number(source, key)));
    }
    print(self, values);
    json_decref(levels);
    json_decref(source);
}

static bool add_series(export_view *self, const json_t *row) {
    json_t *seconds = parse_field(row, "series");
    for (size_t i = 0; i < json_array_size(seconds); i++) {
        print(self, plain_values(self, row, json_array_get(seconds, i)));
    }
    bool is_pruned = json_is_null(json_object_get(row, "series"));
    bool ok = is_pruned || json_is_array(seconds);
    self->pruned_count += is_pruned;
    json_decref(seconds);
    return ok;
}

static void add_buckets(export_view *self, const json_t *row, const char *name, const char *which,
                        const Msg__Histogram *buckets) {
    uint32_t bucket = 0;
    for (size_t i = 0; buckets && i < buckets->n_steps; i++) {
        bucket += buckets->steps[i];
        /* The last bucket also takes all that is longer. */
        uint64_t end_ns = bucket == HISTOGRAM_BUCKETS - 1
                              ? MAX(buckets->max_ns + 1, histogram_bucket_start_ns(bucket + 1))
                              : histogram_bucket_start_ns(bucket + 1);
        json_t *cells =
            json_pack("{so ss sf sf so}", "operation", json_text(name), "latency", which, "low_ms",
                      (double)histogram_bucket_start_ns(bucket) / 1e6, "high_ms",
                      (double)end_ns / 1e6, "requests", json_count(buckets->counts[i]));
        print(self, plain_values(self, row, cells));
        json_decref(cells);
    }
}

static Msg__Tally *unpack_hexadecimal(const char *text) {
    size_t size_bytes = strlen(text) / 2;
    uint8_t *packed = memory_new(size_bytes + 1, 1);
    for (size_t i = 0; i < size_bytes; i++) {
        packed[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
    }
    Msg__Tally *counts = msg__tally__unpack(NULL, size_bytes, packed);
    free(packed);
    return counts;
}

static bool add_histograms(export_view *self, const json_t *row) {
    Msg__Tally *counts = unpack_hexadecimal(field_text(row, "tally"));
    bool ok = counts != NULL;
    for (size_t i = 0; ok && i < counts->n_operations; i++) {
        const Msg__Tally__Operation *one = counts->operations[i];
        ok = histogram_message_is_sound(one->latency) &&
             histogram_message_is_sound(one->wire_latency);
        if (ok) {
            add_buckets(self, row, one->name, "total", one->latency);
            add_buckets(self, row, one->name, "wire", one->wire_latency);
        }
    }
    if (counts) {
        msg__tally__free_unpacked(counts, NULL);
    }
    return ok;
}

bool export_view_add(export_view *self, const json_t *row, error *err) {
    if (self->kind == EXPORT_TRIALS || self->kind == EXPORT_POINTS) {
        add_view_row(self, row);
        return true;
    }
    return (self->kind == EXPORT_SERIES ? add_series : add_histograms)(self, row) ||
           FAIL(err, "the stored %s of trial %lld cannot be read, so the export is incomplete",
                EXPORT_NAMES[self->kind], field_integer(row, "trial"));
}

size_t export_view_finish(export_view **self_pointer) {
    export_view *self = *self_pointer;
    size_t pruned_count = self->pruned_count;
    sheet_finish(&self->rows);
    json_decref(self->columns);
    json_decref(self->factors);
    json_decref(self->responses);
    free(self);
    *self_pointer = NULL;
    return pruned_count;
}
