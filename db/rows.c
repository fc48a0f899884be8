#include "db/rows.h"

#include <assert.h>

#include "common/embedded.h"
#include "db/database.h"

extern const embedded_file statement_files[];

const char *rows_statement(const char *name) {
    const char *sql = embedded_find(statement_files, name);
    assert(sql);
    return sql;
}

json_t *rows_ask(history *store, const char *sql, json_t *fields, error *err) {
    json_t *rows = database_query(history_database(store), sql, fields, NULL, err);
    json_decref(fields);
    return rows;
}

json_t *rows_first(json_t *rows) {
    json_t *row = json_array_size(rows) > 0 ? json_incref(json_array_get(rows, 0))
                  : rows                    ? json_null()
                                            : NULL;
    json_decref(rows);
    return row;
}

json_t *rows_column(json_t *rows, const char *name) {
    json_t *values = rows ? json_array() : NULL;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_array_append(values, json_object_get(json_array_get(rows, i), name));
    }
    json_decref(rows);
    return values;
}

const char *row_text(const json_t *row, const char *name) {
    const char *text = json_string_value(json_object_get(row, name));
    return text ? text : "";
}

json_int_t row_integer(const json_t *row, const char *name) {
    return json_integer_value(json_object_get(row, name));
}
