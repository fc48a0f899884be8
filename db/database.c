#include "db/database.h"

#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "db/connection.h"

#define JSON_PREFIX "json:"

bool database_fail(sqlite3 *db, error *err) {
    int code = sqlite3_errcode(db);
    return FAIL(err, "history %.300s: %s%s", sqlite3_db_filename(db, "main"), sqlite3_errmsg(db),
                code == SQLITE_NOTADB || code == SQLITE_CORRUPT ? DAMAGE_ADVICE : "");
}

bool database_run(sqlite3 *db, const char *sql, error *err) {
    return sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK || database_fail(db, err);
}

bool database_end(sqlite3 *db, bool ok, error *err) {
    if (ok && database_run(db, "COMMIT", err)) {
        return true;
    }
    sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

static int bind_value(sqlite3_stmt *statement, int index, const json_t *value) {
    switch (value ? json_typeof(value) : JSON_NULL) {
    case JSON_NULL:
        return sqlite3_bind_null(statement, index);
    case JSON_STRING:
        return sqlite3_bind_text(statement, index, json_string_value(value), -1, NULL);
    case JSON_INTEGER:
        return sqlite3_bind_int64(statement, index, json_integer_value(value));
    case JSON_REAL:
        return sqlite3_bind_double(statement, index, json_real_value(value));
    case JSON_TRUE:
    case JSON_FALSE:
        return sqlite3_bind_int(statement, index, json_is_true(value));
    default:
        return sqlite3_bind_text(
            statement, index,
            memory_check(json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15))), -1, free);
    }
}

static int bind_all(sqlite3_stmt *statement, const json_t *fields, const blob *bytes) {
    int code = SQLITE_OK;
    for (int i = 1; code == SQLITE_OK && i <= sqlite3_bind_parameter_count(statement); i++) {
        const char *name = sqlite3_bind_parameter_name(statement, i) + 1;
        code = bytes && strcmp(name, "blob") == 0
                   ? sqlite3_bind_blob64(statement, i, bytes->data, bytes->size_bytes, NULL)
                   : bind_value(statement, i, json_object_get(fields, name));
    }
    return code;
}

/* Returns NULL for text that is not JSON, or not UTF-8. */
static json_t *column_value(sqlite3_stmt *statement, int column, bool is_json) {
    switch (sqlite3_column_type(statement, column)) {
    case SQLITE_NULL:
        return json_null();
    case SQLITE_INTEGER:
        return json_integer(sqlite3_column_int64(statement, column));
    case SQLITE_FLOAT:
        return json_real(sqlite3_column_double(statement, column));
    default: {
        const char *text = (const char *)sqlite3_column_text(statement, column);
        return is_json ? json_loads(text, JSON_DECODE_ANY, NULL) : json_string(text);
    }
    }
}

static bool append_row(sqlite3_stmt *statement, json_t *rows, error *err) {
    json_t *row = json_object();
    json_array_append_new(rows, row);
    for (int i = 0; i < sqlite3_column_count(statement); i++) {
        const char *name = sqlite3_column_name(statement, i);
        bool is_json = text_starts_with(name, JSON_PREFIX);
        name += is_json ? strlen(JSON_PREFIX) : 0;
        if (json_object_set_new(row, name, column_value(statement, i, is_json)) != 0) {
            return FAIL(err,
                        "history %.300s is damaged: a stored \"%s\" cannot be read" DAMAGE_ADVICE,
                        sqlite3_db_filename(sqlite3_db_handle(statement), "main"), name);
        }
    }
    return true;
}

json_t *database_query(sqlite3 *db, const char *sql, const json_t *fields, const blob *bytes,
                       error *err) {
    sqlite3_stmt *statement = NULL;
    json_t *rows = json_array();
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    code = code == SQLITE_OK ? bind_all(statement, fields, bytes) : code;
    code = code == SQLITE_OK ? sqlite3_step(statement) : code;
    while (code == SQLITE_ROW && append_row(statement, rows, err)) {
        code = sqlite3_step(statement);
    }
    if (code != SQLITE_DONE && code != SQLITE_ROW) {
        database_fail(db, err);
    }
    if (!connection_check_unchanged(db, err) || code != SQLITE_DONE) {
        json_decref(rows);
        rows = NULL;
    }
    sqlite3_finalize(statement);
    return rows;
}

bool database_change(sqlite3 *db, const char *sql, const json_t *fields, const blob *bytes,
                     error *err) {
    json_t *rows = database_query(db, sql, fields, bytes, err);
    json_decref(rows);
    return rows != NULL;
}
