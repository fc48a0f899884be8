#include "tests/unit/support.h"

#include <string.h>

#include "agent/load/generator.h"
#include "common/workload.h"
#include "tests/unit/file_set.h"
#include "tests/unit/model_server.h"

enum {
    IN_FLIGHT = 300,
    SERVER_TRANSFER_BYTES = 64 << 10
};

/* A generator with IN_FLIGHT requests outstanding, which a model server ends in random order. */
typedef struct {
    file_set set;
    share *part;
    scratch names;
    model_server *server;
    generator *requests;
    load_request flying[IN_FLIGHT];
    rng order;
} bench;

/* Makes as many names as a lane does before a trial. */
static void stock(bench *self, name_queue *queue, operation maker, double taking_share) {
    for (int i = 0; taking_share > 0 && i < 16 + 2 * IN_FLIGHT * taking_share; i++) {
        scratch_name name = scratch_invent(&self->names, self->part, &self->order);
        request call = {.op = maker};
        call.object =
            scratch_spell(&self->names, self->part, name,
                          maker == OP_MKDIR ? NAME_SCRATCH_FOLDER : NAME_SCRATCH, &call.name);
        model_server_serve(self->server, &call);
        name_queue_push(queue, name);
    }
}

static bench *bench_new(const char *workload_text, const char *fileset) {
    bench *self = memory_new(1, sizeof *self);
    self->set = file_set_make(workload_text, fileset, 100);
    const Msg__Workload *workload = &self->set.settings->workload;
    self->part = file_set_share(&self->set, 0, 1);
    self->server = model_server_new(self->part);
    self->order.state = 1;
    stock(self, &self->names.files, OP_CREATE,
          workload_share(workload, OP_REMOVE) + workload_share(workload, OP_RENAME));
    stock(self, &self->names.folders, OP_MKDIR, workload_share(workload, OP_RMDIR));
    Msg__Opened opened = MSG__OPENED__INIT;
    opened.max_read_bytes = opened.max_write_bytes = SERVER_TRANSFER_BYTES;
    self->requests = generator_new(workload, &opened, self->part, &self->names, 2);
    for (size_t i = 0; i < IN_FLIGHT; i++) {
        generator_next(self->requests, &self->flying[i]);
    }
    return self;
}

static void bench_free(bench *self) {
    generator_destroy(&self->requests);
    model_server_destroy(&self->server);
    scratch_clear(&self->names);
    share_destroy(&self->part);
    file_set_free(&self->set);
    free(self);
}

/* Ends one request, and returns the one that takes its place. */
static const request *bench_step(bench *self) {
    load_request *one = &self->flying[rng_below(&self->order, IN_FLIGHT)];
    model_server_serve(self->server, &one->request);
    generator_done(self->requests, one);
    generator_next(self->requests, one);
    return &one->request;
}

/* Appends may add a tenth to the planned files. Beyond that, each created file that waits for its
 * remove holds the writes between two creates, of at most 8 KiB each. */
static double allowed_growth_bytes(const bench *self, const double *weights) {
    double waiting = (double)self->names.next_serial;
    double writes_each = weights[OP_CREATE] > 0 ? weights[OP_WRITE] / weights[OP_CREATE] : 0;
    /* Twice that, since the number of writes varies. */
    return 0.1 * model_server_bytes(self->server) + 2 * waiting * writes_each * 8192;
}

/* Runs a million requests, and returns the worst miss of `weights` in percentage points. */
static double run_long(const char *workload, const char *fileset, const double *weights) {
    const int count = 1000 * 1000;
    bench *self = bench_new(workload, fileset);
    double size_bytes = model_server_bytes(self->server), names = model_server_names(self->server);
    double growth_bytes = allowed_growth_bytes(self, weights);
    double made[OPERATION_COUNT] = {0}, total = 0, worst = 0;
    for (int i = 1; i <= count; i++) {
        made[bench_step(self)->op]++;
        if (i % 10000 == 0) {
            assert_near(model_server_bytes(self->server), size_bytes, growth_bytes);
            assert_near(model_server_names(self->server), names, IN_FLIGHT / 4.0);
        }
    }
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        total += weights[op];
    }
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        assert_int_equal(made[op] > 0, weights[op] > 0);
        worst = fmax(worst, 100 * fabs(made[op] / count - weights[op] / total));
    }
    print_message("%.12s: the mix is within %.3f point, and the size ends at %.3f\n", workload,
                  worst, model_server_bytes(self->server) / size_bytes);
    bench_free(self);
    return worst;
}

TEST(each_built_in_keeps_its_mix_and_its_size_and_misses_no_name) {
    static const char *const names[] = {"sfs97", "web", "proxy", "db", "p2p", "mail", "news"};
    /* Table 2 of the Fstress paper. */
    // clang-format off
    static const double table[OPERATION_COUNT][COUNT_OF(names)] = {
        [OP_LOOKUP]      = {27, 14, 14,  0,  1, 27,  1},
        [OP_READ]        = {18, 28,  6, 61, 54, 14, 22},
        [OP_WRITE]       = { 9,  0, 23, 31, 35, 24, 64},
        [OP_GETATTR]     = {11, 55, 18,  3,  1,  3,  0},
        [OP_READLINK]    = { 7,  0,  0,  0,  0,  0,  0},
        [OP_READDIR]     = { 2,  1,  1,  0,  0,  0,  1},
        [OP_CREATE]      = { 1,  0, 11,  0,  1,  0,  1},
        [OP_REMOVE]      = { 1,  0, 11,  0,  1,  0,  1},
        [OP_FSSTAT]      = { 1,  1,  1,  0,  1,  1,  1},
        [OP_SETATTR]     = { 1,  0,  0,  0,  0,  4,  0},
        [OP_READDIRPLUS] = { 9,  0,  0,  0,  0,  0,  0},
        [OP_ACCESS]      = { 7,  1,  4,  1,  1,  3,  1},
        [OP_COMMIT]      = { 5,  0, 12,  4,  5, 24,  8},
    };
    // clang-format on
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        double weights[OPERATION_COUNT];
        for (size_t op = 0; op < OPERATION_COUNT; op++) {
            weights[op] = table[op][i];
        }
        assert_near(run_long(names[i], "256MiB", weights), 0, 0.2);
    }
}

TEST(so_does_a_mix_of_every_operation_that_changes_names) {
    static const double weights[OPERATION_COUNT] = {
        [OP_CREATE] = 2, [OP_LINK] = 1,  [OP_SYMLINK] = 1, [OP_REMOVE] = 4, [OP_RENAME] = 2,
        [OP_MKDIR] = 1,  [OP_RMDIR] = 1, [OP_WRITE] = 6,   [OP_COMMIT] = 1, [OP_NULL] = 1};
    assert_near(run_long("{mix: {create: 2, link: 1, symlink: 1, remove: 4, rename: 2, mkdir: 1, "
                         "rmdir: 1, write: 6, commit: 1, null: 1}}",
                         "64MiB", weights),
                0, 0.2);
}

TEST(appends_with_nothing_to_undo_them_do_not_fill_the_target) {
    static const double weights[OPERATION_COUNT] = {[OP_WRITE] = 1};
    run_long("{mix: write, writes: append}", "16MiB", weights);
}

TEST(writes_of_size_zero_are_not_dropped) {
    const int count = 100000;
    bench *self = bench_new("{mix: [write, getattr], writes: [random, sequential, append], "
                            "write_size: {0: 1, 512: 1}}",
                            "16MiB");
    double writes = 0, empty = 0;
    for (int i = 0; i < count; i++) {
        const request *call = bench_step(self);
        writes += call->op == OP_WRITE;
        empty += call->op == OP_WRITE && call->size_bytes == 0;
    }
    assert_near(writes / count, 0.5, 0.007);
    assert_near(empty / count, 0.25, 0.007);
    bench_free(self);
}

TEST(a_sequential_read_covers_its_file_in_requests_that_the_server_can_take) {
    bench *self = bench_new("{base: db, mix: read, files: 1, file_size: 160KiB, reads: sequential, "
                            "read_size: whole, transfer_size: 1MiB}",
                            "auto");
    for (size_t i = 0; i < IN_FLIGHT; i++) {
        assert_int_equal(self->flying[i].request.offset_bytes, i % 3 * SERVER_TRANSFER_BYTES);
        assert_int_equal(self->flying[i].request.size_bytes, i % 3 < 2 ? 64 << 10 : 32 << 10);
    }
    bench_free(self);
}

TEST(the_stated_share_of_writes_is_stable) {
    bench *self = bench_new("{base: db, mix: write, stable_writes: 30%}", "auto");
    double stable = 0;
    for (int i = 0; i < 100000; i++) {
        stable += bench_step(self)->stable;
    }
    assert_near(stable / 100000, 0.3, 0.007);
    bench_free(self);
}

static int by_value(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* In bits for each pair of bytes: 16 for data that no coder of bytes or pairs can shrink. */
static double pair_entropy(const void *data, size_t pair_count) {
    const uint16_t *pairs = data;
    double *seen = memory_new(1 << 16, sizeof *seen), bits = 0;
    for (size_t i = 0; i < pair_count; i++) {
        seen[pairs[i]] += 1 / (double)pair_count;
    }
    for (size_t i = 0; i < 1 << 16; i++) {
        bits -= seen[i] > 0 ? seen[i] * log2(seen[i]) : 0;
    }
    free(seen);
    return bits;
}

/* Payloads take no seed by design. Chance alone fails this once in 500 million runs. */
TEST(payloads_neither_compress_nor_repeat_even_in_a_repeated_job) {
    const size_t writes = 256, words_each = 512, count = 2 * writes * words_each;
    uint64_t *words = memory_new(count, sizeof *words), *at = words;
    for (int run = 0; run < 2; run++) {
        bench *self = bench_new("{base: db, mix: write}", "auto");
        for (size_t i = 0; i < writes; i++, at += words_each) {
            rng_fill(bench_step(self)->data_seed, at, words_each * sizeof *words);
        }
        bench_free(self);
    }
    assert_near(pair_entropy(words, 4 * count), 16, 0.06);
    qsort(words, count, sizeof *words, by_value);
    for (size_t i = 1; i < count; i++) {
        assert_int_not_equal(words[i], words[i - 1]);
    }
    free(words);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_built_in_keeps_its_mix_and_its_size_and_misses_no_name),
        cmocka_unit_test(so_does_a_mix_of_every_operation_that_changes_names),
        cmocka_unit_test(appends_with_nothing_to_undo_them_do_not_fill_the_target),
        cmocka_unit_test(writes_of_size_zero_are_not_dropped),
        cmocka_unit_test(a_sequential_read_covers_its_file_in_requests_that_the_server_can_take),
        cmocka_unit_test(the_stated_share_of_writes_is_stable),
        cmocka_unit_test(payloads_neither_compress_nor_repeat_even_in_a_repeated_job),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
