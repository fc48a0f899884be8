#include "db/query.h"

#include <math.h>
#include <poll.h>
#include <string.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"
#include "db/connection.h"
#include "db/database_file.h"
#include "db/rows.h"

#define VIEW_LIST "jobs, points, trials and peaks"
#define ONLY_READS "a query may only read: write one SELECT over " VIEW_LIST
#define LOOK_EVERY_NS (5 * MILLISECOND_NS)

enum {
    MEMORY_MAX_BYTES = 256 << 20,
    /* About what a value costs in memory, beside its text. */
    VALUE_BYTES = 16,
    STEPS_BETWEEN_CALLS = 200,
    YIELD_MS = 50
};

static const char *const VIEWS[] = {"jobs", "points", "trials", "peaks"};

typedef struct {
    sqlite3 *db;
    /* Why the authorizer said no, or empty. */
    error refusal;
    /* The history, if a reader of it keeps writers waiting; or NULL. */
    sqlite3_file *shared_file;
    int64_t looked_ns;
    size_t answer_bytes;
} sandbox;

static bool is_among(const char *name, const char *const *names, size_t count) {
    return name && text_find(name, names, count) >= 0;
}

/* The tables are closed, so that no script comes to depend on them. A count has no column. */
static bool may_read(const char *table, const char *column, const char *view) {
    static const char *const open[] = {"json_each", "json_tree", "pragma_table_info",
                                       "sqlite_master"};
    return !*column || is_among(view, VIEWS, COUNT_OF(VIEWS)) ||
           is_among(table, VIEWS, COUNT_OF(VIEWS)) || is_among(table, open, COUNT_OF(open));
}

static int authorize(void *context, int action, const char *first, const char *second,
                     const char *schema, const char *view) {
    static const char *const barred[] = {"load_extension", "fts3_tokenizer"};
    (void)schema;
    error *why = &((sandbox *)context)->refusal;
    bool ok = false;
    if (action == SQLITE_READ) {
        ok = may_read(first, second, view) ||
             FAIL(why, "%.80s is not for queries; the views are " VIEW_LIST, first);
    } else if (action == SQLITE_FUNCTION) {
        ok = !is_among(second, barred, COUNT_OF(barred)) ||
             FAIL(why, "a query cannot call %s", second);
    } else {
        ok = action == SQLITE_SELECT || action == SQLITE_RECURSIVE ||
             (action == SQLITE_PRAGMA && strcasecmp(first, "table_info") == 0) ||
             FAIL(why, ONLY_READS);
    }
    return ok ? SQLITE_OK : SQLITE_DENY;
}

/* Without WAL, a job cannot store a trial while a query reads. So the query stands back. */
static int keeps_a_writer_waiting(void *context) {
    sandbox *self = context;
    int is_reserved = 0;
    if (clock_now_ns() - self->looked_ns > LOOK_EVERY_NS) {
        self->shared_file->pMethods->xCheckReservedLock(self->shared_file, &is_reserved);
        self->looked_ns = clock_now_ns();
    }
    return is_reserved;
}

static bool lock_down(sandbox *self, error *err) {
    sqlite3 *db = self->db;
    /* The first use of a function that gives rows looks like a change to the schema. */
    if (!database_run(db,
                      "PRAGMA query_only = ON; PRAGMA temp_store = MEMORY; SELECT 1 FROM"
                      " json_each('[]'), json_tree('[]'), pragma_table_info('jobs')",
                      err)) {
        return false;
    }
    if (!database_has_wal(db) && *sqlite3_db_filename(db, "main")) {
        sqlite3_file_control(db, "main", SQLITE_FCNTL_FILE_POINTER, &self->shared_file);
        sqlite3_progress_handler(db, STEPS_BETWEEN_CALLS, keeps_a_writer_waiting, self);
    }
    sqlite3_hard_heap_limit64(MEMORY_MAX_BYTES);
    sqlite3_limit(db, SQLITE_LIMIT_ATTACHED, 0);
    sqlite3_limit(db, SQLITE_LIMIT_LENGTH, QUERY_ANSWER_MAX_BYTES);
    sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 0, NULL);
    /* Otherwise a misspelt "column" is taken for text, and gives a wrong answer. */
    sqlite3_db_config(db, SQLITE_DBCONFIG_DQS_DML, 0, NULL);
    sqlite3_set_authorizer(db, authorize, self);
    return true;
}

static hint hint_at_column(sqlite3 *db, const char *typed) {
    error ignored;
    json_t *rows = database_query(db,
                                  "SELECT DISTINCT info.name FROM sqlite_master AS item,"
                                  " pragma_table_info(item.name) AS info WHERE item.type = 'view'",
                                  NULL, NULL, &ignored);
    const char **names = memory_new(json_array_size(rows), sizeof *names);
    const char *bare = strrchr(typed, '.') ? strrchr(typed, '.') + 1 : typed;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        names[i] = row_text(json_array_get(rows, i), "name");
    }
    hint found = is_among(bare, names, json_array_size(rows))
                     ? (hint){" (another view has it)"}
                     : text_hint(bare, names, json_array_size(rows));
    free(names);
    json_decref(rows);
    text_append(found.text, sizeof found.text, "; if it is text, it goes in 'single quotes'");
    return found;
}

static void explain(sandbox *self, error *err) {
    static const char no_table[] = "no such table: ", no_column[] = "no such column: ";
    int code = sqlite3_errcode(self->db);
    error_set(err, "%.400s", sqlite3_errmsg(self->db));
    hint more = {""};
    if (*self->refusal.message) {
        *err = self->refusal;
    } else if (code == SQLITE_CORRUPT) {
        error_set(err, "the history is damaged; restore it from a backup");
    } else if (code == SQLITE_NOMEM) {
        error_set(err, "the query needs more than %s of memory; select fewer rows or columns",
                  units_show(UNIT_BYTES, MEMORY_MAX_BYTES).text);
    } else if (strstr(err->message, "because it is a view") || code == SQLITE_READONLY) {
        error_set(err, ONLY_READS);
    } else if (text_starts_with(err->message, no_table)) {
        more = text_hint(err->message + strlen(no_table), VIEWS, COUNT_OF(VIEWS));
    } else if (text_starts_with(err->message, no_column)) {
        more = hint_at_column(self->db, err->message + strlen(no_column));
    }
    text_append(err->message, sizeof err->message, "%s", more.text);
}

static sqlite3_stmt *prepare(sandbox *self, const char *sql, error *err) {
    sqlite3_stmt *statement = NULL, *second = NULL;
    bool ok = sqlite3_prepare_v2(self->db, sql, -1, &statement, &sql) == SQLITE_OK;
    if (!ok) {
        explain(self, err);
    }
    while (ok && *sql) {
        ok = (sqlite3_prepare_v2(self->db, sql, -1, &second, &sql) == SQLITE_OK && !second) ||
             FAIL(err, "a query is one statement, and this goes on after its semicolon");
    }
    ok = ok && (statement || FAIL(err, "the query is empty")) &&
         ((sqlite3_stmt_readonly(statement) && sqlite3_column_count(statement) > 0) ||
          FAIL(err, ONLY_READS)) &&
         (sqlite3_bind_parameter_count(statement) == 0 ||
          FAIL(err, "a query cannot have parameters; text goes in 'single quotes'"));
    sqlite3_finalize(second);
    if (!ok) {
        sqlite3_finalize(statement);
    }
    return ok ? statement : NULL;
}

/* JSON can hold only UTF-8, and its readers stumble over a zero byte. */
static json_t *text_value(const char *text, size_t size_bytes) {
    json_t *value = strlen(text) == size_bytes ? json_string(text) : NULL;
    if (!value) {
        char *copy = memory_new(size_bytes + 1, 1);
        for (size_t i = 0; i < size_bytes; i++) {
            copy[i] = (char)(text[i] ? text[i] : '?');
        }
        text_make_plain(copy);
        value = json_string(copy);
        free(copy);
    }
    return value;
}

static json_t *value_at(sandbox *self, sqlite3_stmt *statement, int column) {
    self->answer_bytes += VALUE_BYTES;
    int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_INTEGER) {
        return json_integer(sqlite3_column_int64(statement, column));
    }
    if (type == SQLITE_FLOAT) {
        double number = sqlite3_column_double(statement, column);
        return isfinite(number) ? json_real(number) : json_null();
    }
    const char *text = (const char *)sqlite3_column_text(statement, column);
    size_t size_bytes = (size_t)sqlite3_column_bytes(statement, column);
    self->answer_bytes += size_bytes;
    return text && self->answer_bytes <= QUERY_ANSWER_MAX_BYTES ? text_value(text, size_bytes)
                                                                : json_null();
}

/* As in a subquery, a name that is taken gains a number. */
static json_t *column_names(sqlite3_stmt *statement) {
    json_t *names = json_array(), *taken = json_object();
    for (int i = 0; i < sqlite3_column_count(statement); i++) {
        const char *given = memory_check((char *)sqlite3_column_name(statement, i));
        char *name = text_copy(given);
        text_make_plain(name);
        for (int twins = 1; json_object_get(taken, name); twins++) {
            free(name);
            name = text_format("%s:%d", given, twins);
            text_make_plain(name);
        }
        json_object_set_new(taken, name, json_true());
        json_array_append_new(names, json_string(name));
        free(name);
    }
    json_decref(taken);
    return names;
}

static bool gather(sandbox *self, sqlite3_stmt *statement, json_int_t rows_max, json_t *rows,
                   error *err) {
    for (int code = 0; (code = sqlite3_step(statement)) != SQLITE_DONE;) {
        if (code == SQLITE_INTERRUPT) {
            sqlite3_reset(statement);
            json_array_clear(rows);
            self->answer_bytes = 0;
            poll(NULL, 0, YIELD_MS);
            continue;
        }
        if (code != SQLITE_ROW) {
            explain(self, err);
            return false;
        }
        if ((json_int_t)json_array_size(rows) == rows_max) {
            return FAIL(err, "the query passes its limit of %s rows; narrow it, or raise --limit",
                        units_show(UNIT_COUNT, (double)rows_max).text);
        }
        json_t *row = json_array();
        for (int i = 0; i < sqlite3_column_count(statement); i++) {
            json_array_append_new(row, value_at(self, statement, i));
        }
        json_array_append_new(rows, row);
        if (self->answer_bytes > QUERY_ANSWER_MAX_BYTES) {
            return FAIL(err, "the answer passes its limit of %s; select fewer rows or columns",
                        units_show(UNIT_BYTES, QUERY_ANSWER_MAX_BYTES).text);
        }
    }
    return true;
}

json_t *query_run(history *store, const char *sql, json_int_t rows_max, error *err) {
    sqlite3 *empty = store ? NULL : database_open_empty(err);
    sandbox self = {.db = store ? history_database(store) : empty};
    sqlite3_stmt *statement = self.db && lock_down(&self, err) ? prepare(&self, sql, err) : NULL;
    json_t *rows = json_array();
    json_t *table = statement && gather(&self, statement, rows_max, rows, err) &&
                            connection_check_unchanged(self.db, err)
                        ? json_pack("{so sO}", "columns", column_names(statement), "rows", rows)
                        : NULL;
    json_decref(rows);
    sqlite3_finalize(statement);
    if (self.db) {
        sqlite3_set_authorizer(self.db, NULL, NULL);
        sqlite3_progress_handler(self.db, 0, NULL, NULL);
    }
    sqlite3_close(empty);
    return table;
}
