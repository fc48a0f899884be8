/* Seeded damage to each kind of input. Whatever comes of it is sound, or is refused by name. */
#include "tests/unit/support.h"

#include <string.h>

#include "common/key_file.h"
#include "common/rng.h"
#include "common/url.h"
#include "coordinator/cli/coverage_file.h"
#include "coordinator/cli/dataset_file.h"
#include "coordinator/job/fstress.h"
#include "coordinator/job/moment.h"
#include "coordinator/job/origins.h"
#include "coordinator/job/pool.h"
#include "coordinator/job/yaml_file.h"
#include "coordinator/testbed/admission.h"
#include "tests/unit/temporary_folder.h"

#define PATH "saved/fsize"

enum {
    ROUNDS = 400,
    TEXT_MAX_BYTES = 2000
};

/* Reads PATH, which holds `text`, and checks what it gives. */
typedef bool reading(const char *text, error *err);

static void check_settings_read_back(const job *made) {
    error err = {""};
    job *again = job_from_settings(made->settings, &err);
    if (!again || !json_equal(again->settings, made->settings)) {
        fail_msg("%s\n%s\n%s", json_dumps(made->settings, 0),
                 again ? json_dumps(again->settings, 0) : "", again ? "" : err.message);
    }
    job_destroy(&again);
}

static bool read_job(const char *text __attribute__((unused)), error *err) {
    assignments keys = {.source = PATH};
    job *made = yaml_read_file(PATH, "", &keys, err) ? job_new(&keys, err) : NULL;
    pool *hardware = made && !job_needs_pool(made) ? pool_of(made->target, &made->factors) : NULL;
    bool ok = made && (admission_check(made, hardware, err) || job_locate(made, err));
    if (ok) {
        check_settings_read_back(made);
    }
    pool_destroy(&hardware);
    job_destroy(&made);
    assignments_clear(&keys);
    return ok;
}

static bool read_fstress(const char *text __attribute__((unused)), error *err) {
    assignments keys = {0};
    assignments_add(&keys, "study", "peak", "the test", ".");
    assignments_add(&keys, "target", "sim://", "the test", ".");
    job *made = fstress_read("saved", &keys, err) ? job_new(&keys, err) : NULL;
    bool ok = made != NULL;
    if (ok) {
        check_settings_read_back(made);
    }
    job_destroy(&made);
    assignments_clear(&keys);
    return ok;
}

static bool read_pool(const char *text __attribute__((unused)), error *err) {
    pool *made = pool_read(PATH, err);
    bool ok = made != NULL;
    for (size_t i = 0; ok && i < made->target_count; i++) {
        const pool_target *target = &made->targets[i];
        assert_ptr_equal(pool_find(made, target->name), target);
        for (size_t j = 0; j < target->factors.count; j++) {
            assert_true(factor_find_level(&target->factors.items[j], target->defaults[j]) >= 0);
        }
    }
    pool_destroy(&made);
    return ok;
}

static bool read_table(const char *text __attribute__((unused)), error *err) {
    word_list responses = {(const char *[]){"y"}, 1};
    coverage_data benchmarks;
    if (coverage_data_make(responses, &benchmarks, err) &&
        !coverage_add_file(&benchmarks, PATH, "kind", (word_list){0}, err)) {
        assert_contains(err->message, PATH);
    }
    coverage_data_free(&benchmarks);
    dataset made;
    bool ok = dataset_read(PATH, responses, (word_list){0}, CSV_ROWS_MAX, &made, err);
    for (size_t row = 0; ok && row < made.row_count; row++) {
        assert_true(!isinf(*dataset_value(&made, row, 0)));
        for (size_t i = 0; i < made.factors.count; i++) {
            assert_in_range(dataset_levels(&made, row)[i], 0, made.factors.items[i].count - 1);
        }
    }
    dataset_free(&made);
    return ok;
}

static bool read_key(const char *text __attribute__((unused)), error *err) {
    key_pair keys;
    bool ok = key_file_read_secret(PATH, &keys, err);
    if (ok) {
        assert_int_equal(strlen(keys.public_key.text), KEY_CHARACTERS);
        assert_false(key_file_read_public(PATH, &keys.public_key, err));
    }
    return ok;
}

/* What a flag may hold. */
static bool read_word(const char *text, error *err) {
    bool ok = moment_parse(text, 1e9, &(label){""}, err);
    ok |= web_address_parse(text, &(web_address){0}, err);
    for (unit kind = UNIT_NUMBER; kind <= UNIT_FRACTION; kind++) {
        double value = 0;
        if (units_parse(kind, text, &value, err)) {
            assert_true(isfinite(value) && value >= 0);
            ok = true;
        }
    }
    nfs_url url;
    if (nfs_url_parse(text, &url, err)) {
        char *spelt = nfs_url_format(&url);
        ok = nfs_url_parse(spelt, &url, err);
        char *again = nfs_url_format(&url);
        assert_string_equal(ok ? again : err->message, spelt);
        free(spelt);
        free(again);
    }
    return ok || FAIL_IN(err, PATH);
}

static const struct {
    reading *read;
    const char *text;
} SAMPLES[] = {
    {read_job, "study: surface\ntarget: sim://?capacity=2k&noise=2%\nseed: 7\nrate: 1.5k\n"
               "response: mib_per_s\ntrial: {warmup: 1s, duration: 1min 30s}\nfactors:\n"
               "  disks: [1, 2, 4]\n  workload.io_size: {from: 4k, to: 1MiB}\n"},
    {read_job, "study: curve\ntarget: filer:/export\nseed: 7\nrates: [500, 1k]\nworkload:\n"
               "  base: web\n  mix:\n    read: 3\n    write: 1\n  files: 4 x load\n"
               "  file_size: {family: lognormal, median: 2k, mean: 9k, max: 1m}\n"},
    {read_fstress, "# sizes\n1024 33.5\n2k:21 4k:0,5\n65536 12\n"},
    {read_pool, "listen: tcp://127.0.0.1:7440\ndashboard: 7441\ntargets:\n  a:\n    url: sim://\n"
                "    tags: [x, y]\n    factors: {threads: [1, 2]}\n    defaults: {threads: 2}\n"
                "  b: {command: [run, it], factors: {direct: [0, 1]}, timeout: 1h}\n"},
    {read_table, "Title\nkind,size,y\n\"a, b\",4k,1.5\nc,4096,\"1,234.5\"\nC,8 KiB,n/a\n"},
    {read_table, "sep=;\nkind;share;y\na;50 %;1.234,5\nb;0,5;987\nb;1;-2,5e3\nTotal;;1\n"},
    {read_key, "curve\n    secret-key = \"0123456789012345678901234567890123456789\"\n"},
    {read_word, "nfs://[::1]:2049/a%20b?uid=5&proto=udp"},
    {read_word, "2026-04-30T14:00"},
    {read_word, "1,5 min"},
};

static size_t damage(char text[TEXT_MAX_BYTES], rng *source) {
    static const char *const pieces[] = {",",        ";",
                                         "\t",       "\n",
                                         "\r",       "\"",
                                         "'",        ":",
                                         ": ",       " ",
                                         "[",        "]",
                                         "{",        "}",
                                         "#",        "-",
                                         ".",        "0",
                                         ",000",     "1e99",
                                         "1e999",    "%",
                                         "&a *a",    "\xe9",
                                         "\xc3\xa9", "\xef\xbb\xbf",
                                         "\xff\xfe", "k",
                                         "null",     "%s%n"};
    size_t length = strlen(text);
    for (uint64_t left = 1 + rng_below(source, 3); left > 0 && length > 0; left--) {
        size_t at = rng_below(source, length), from = rng_below(source, length);
        size_t cut = rng_below(source, 2) ? 0 : 1 + rng_below(source, MIN(length - at, 6));
        char piece[40];
        if (rng_below(source, 4) == 0) {
            snprintf(piece, 1 + rng_below(source, sizeof piece), "%s", text + from);
        } else {
            snprintf(piece, sizeof piece, "%s", pieces[rng_below(source, COUNT_OF(pieces))]);
        }
        char *changed = text_format("%.*s%s%s", (int)at, text, piece, text + at + cut);
        snprintf(text, TEXT_MAX_BYTES, "%s", changed);
        free(changed);
        length = strlen(text);
    }
    return length;
}

TEST(damaged_input_is_sound_or_is_refused_with_its_file) {
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        rng source = {i};
        size_t refused = 0;
        for (size_t round = 0; round < ROUNDS; round++) {
            char text[TEXT_MAX_BYTES];
            snprintf(text, sizeof text, "%s", SAMPLES[i].text);
            write_bytes(PATH, text, round == 0 ? strlen(text) : damage(text, &source));
            error err = {""};
            bool ok = SAMPLES[i].read(text, &err);
            if (!ok && (round == 0 || !strstr(err.message, PATH))) {
                fail_msg("\"%s\" is the answer to:\n%s", err.message, text);
            }
            refused += !ok;
        }
        assert_in_range(refused, ROUNDS / 10, ROUNDS - 2);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(damaged_input_is_sound_or_is_refused_with_its_file),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, remove_folder);
}
