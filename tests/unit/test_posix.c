/* The posix driver on a real folder, without a load loop above it. */
#include "tests/unit/support.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "agent/driver.h"
#include "agent/load/names.h"
#include "agent/posix/descriptors.h"
#include "agent/posix/path.h"
#include "common/tally.h"
#include "common/workload.h"
#include "tests/unit/temporary_folder.h"

static handle joined(handle folder, const char *text) {
    entry_name name = name_of(text);
    handle path;
    assert_true(path_join(&folder, &name, &path));
    return path;
}

static const handle TOP = {0};

TEST(the_deepest_tree_fits_a_handle_and_comes_back_name_by_name) {
    const char *names[TREE_DEPTH_MAX + 1] = {"nfspeak-0123456789abcdef", "d00000000080"};
    for (size_t i = 2; i < TREE_DEPTH_MAX; i++) {
        names[i] = i % 2 ? "d0000000007f" : "d00000000000";
    }
    names[TREE_DEPTH_MAX] = "f00000ffffff";
    handle path = TOP;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        path = joined(path, names[i]);
    }
    handle folder;
    entry_name name = name_of("sfffffffffff");
    assert_false(path_join(&path, &name, &folder));
    for (size_t i = COUNT_OF(names); i-- > 0; path = folder) {
        path_split(&path, &folder, &name);
        assert_string_equal(name.text, names[i]);
    }
    assert_int_equal(path.size_bytes, 0);
}

TEST(a_name_cannot_lead_out_of_its_folder) {
    handle path;
    entry_name up = name_of(".."), across = name_of("a/b");
    assert_false(path_join(&TOP, &up, &path));
    assert_false(path_join(&TOP, &across, &path));
}

TEST(a_descriptor_in_use_is_never_evicted) {
    descriptors cache = descriptors_make(2);
    handle a = joined(TOP, "a"), b = joined(TOP, "b"), c = joined(TOP, "c");
    int evicted_fd = 0, b_fd = dup(STDERR_FILENO);
    descriptors_add(&cache, &a, &evicted_fd)->users++;
    descriptors_add(&cache, &b, &evicted_fd)->fd = b_fd;
    descriptors_add(&cache, &c, &evicted_fd)->users++;
    assert_int_equal(evicted_fd, b_fd);
    assert_int_equal(close(b_fd), 0);
    assert_null(descriptors_find(&cache, &b));
    assert_non_null(descriptors_find(&cache, &a));
    assert_null(descriptors_add(&cache, &b, &evicted_fd));
    descriptors_free(&cache);
}

typedef struct {
    mount *target;
    channel *way;
} fixture;

static fixture open_folder(const char *folder, int64_t timeout_ns) {
    error err;
    char *path = realpath(folder, NULL);
    mount_settings allowed = {.fence = {.folders = (const char *[]){path}, .folder_count = 1},
                              .threads = 1};
    fixture made = {.target = driver_mount(path, &allowed, &err)};
    assert_non_null(made.target);
    channel_settings settings = {
        .max_connections = 1, .slots = 64, .transfer_bytes = 4096, .timeout_ns = timeout_ns};
    made.way = made.target->driver->open(made.target, &settings, &err);
    assert_non_null(made.way);
    free(path);
    return made;
}

static void close_folder(fixture *folder) {
    channel_destroy(&folder->way);
    mount_destroy(&folder->target);
}

static void submit(channel *way, request *call) {
    assert_true(way->driver->has_room(way));
    call->sent_ns = clock_now_ns();
    way->driver->submit(way, call);
}

static harvest await_some(channel *way) {
    int64_t deadline_ns = clock_now_ns() + 20 * SECOND_NS;
    harvest ended = {0};
    while (ended.count == 0) {
        assert_true(ended.now_ns < deadline_ns);
        ended = way->driver->exchange(way, deadline_ns);
    }
    return ended;
}

static outcome perform(channel *way, request call) {
    submit(way, &call);
    assert_ptr_equal(await_some(way).requests[0], &call);
    return call.outcome;
}

static size_t count_open_files(void) {
    DIR *listing = opendir("/proc/self/fd");
    size_t count = 0;
    while (listing && readdir(listing)) {
        count++;
    }
    assert_true(listing && closedir(listing) == 0);
    return count;
}

TEST(a_file_is_closed_when_its_name_goes) {
    write_text("names/a", "a");
    write_text("names/b", "b");
    size_t at_first = count_open_files();
    fixture folder = open_folder("names", 20 * SECOND_NS);
    handle a = joined(TOP, "a"), b = joined(TOP, "b");
    request read_a = {.op = OP_READ, .object = &a, .size_bytes = 1};
    request read_b = {.op = OP_READ, .object = &b, .size_bytes = 1};
    assert_int_equal(perform(folder.way, (request){.op = OP_FSSTAT, .object = &TOP}), OUTCOME_OK);
    size_t before = count_open_files();
    assert_int_equal(perform(folder.way, read_a), OUTCOME_OK);
    assert_int_equal(perform(folder.way, read_b), OUTCOME_OK);
    assert_int_equal(count_open_files(), before + 2);

    request naming = {.op = OP_REMOVE, .object = &TOP, .name = name_of("a")};
    assert_int_equal(perform(folder.way, naming), OUTCOME_OK);
    naming = (request){.op = OP_RENAME,
                       .object = &TOP,
                       .name = name_of("b"),
                       .to_folder = &TOP,
                       .to_name = name_of("c")};
    assert_int_equal(perform(folder.way, naming), OUTCOME_OK);
    assert_int_equal(count_open_files(), before);
    assert_int_equal(perform(folder.way, read_a), OUTCOME_MISSING);
    assert_int_equal(perform(folder.way, read_b), OUTCOME_MISSING);
    close_folder(&folder);
    assert_int_equal(count_open_files(), at_first);
}

/* Until the result is closed, opening the file blocks as it would on a hung mount. */
static int hang(const char *path) {
    signal(SIGIO, SIG_IGN);
    write_text(path, "x");
    int fd = open(path, O_RDONLY);
    assert_int_equal(fcntl(fd, F_SETLEASE, F_WRLCK), 0);
    return fd;
}

TEST(calls_that_hang_time_out_and_hold_no_other_up) {
    int lease_fd = hang("hung/stuck");
    write_text("hung/free", "x");
    fixture folder = open_folder("hung", SECOND_NS);
    handle stuck = joined(TOP, "stuck"), other = joined(TOP, "free");
    request read_other = {.op = OP_READ, .object = &other, .size_bytes = 1}, reads[12];
    /* These teach it that reads do not wait, so the hang takes it by surprise. */
    for (int i = 0; i < 500; i++) {
        perform(folder.way, read_other);
    }
    for (size_t i = 0; i < COUNT_OF(reads); i++) {
        reads[i] = (request){.op = OP_READ, .object = &stuck, .size_bytes = 1};
        submit(folder.way, &reads[i]);
    }
    assert_int_equal(perform(folder.way, read_other), OUTCOME_OK);
    for (size_t count = 0; count < COUNT_OF(reads);) {
        count += await_some(folder.way).count;
    }
    assert_true(clock_now_ns() - reads[0].sent_ns >= SECOND_NS);
    for (size_t i = 0; i < COUNT_OF(reads); i++) {
        assert_int_equal(reads[i].outcome, OUTCOME_TIMEOUT);
    }
    int64_t closing_ns = clock_now_ns();
    close_folder(&folder);
    assert_true(clock_now_ns() - closing_ns < 10 * SECOND_NS);
    close(lease_fd);
}

static void check_symlinks_are_not_followed(void) {
    struct stat before, after;
    assert_int_equal(stat("outside/file", &before), 0);
    fixture folder = open_folder("inside", 20 * SECOND_NS);
    handle to_file = joined(TOP, "to-file"), to_folder = joined(TOP, "to-folder");
    handle through = joined(to_folder, "file"), own = joined(joined(TOP, "real"), "file");
    entry_name file = name_of("file"), fresh = name_of("fresh");
    const request refused[] = {
        {.op = OP_READ, .object = &to_file, .size_bytes = 1},
        {.op = OP_WRITE, .object = &to_file, .size_bytes = 99},
        {.op = OP_WRITE, .object = &through, .size_bytes = 99},
        {.op = OP_SETATTR, .object = &to_file, .setting = SET_SIZE},
        {.op = OP_SETATTR, .object = &through},
        {.op = OP_READDIR, .object = &to_folder},
        {.op = OP_CREATE, .object = &to_folder, .name = fresh},
        {.op = OP_CREATE, .object = &TOP, .name = name_of("to-nothing")},
        {.op = OP_REMOVE, .object = &to_folder, .name = file},
        {.op = OP_LINK, .object = &through, .to_folder = &TOP, .to_name = fresh},
        {.op = OP_LINK, .object = &own, .to_folder = &to_folder, .to_name = fresh}};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_int_not_equal(perform(folder.way, refused[i]), OUTCOME_OK);
    }
    request write_own = {.op = OP_WRITE, .object = &own, .size_bytes = 1};
    assert_int_equal(perform(folder.way, write_own), OUTCOME_OK);
    assert_int_equal(perform(folder.way, (request){.op = OP_SETATTR, .object = &to_file}),
                     OUTCOME_OK);
    close_folder(&folder);
    assert_int_equal(stat("outside/file", &after), 0);
    assert_int_equal(timespec_to_ns(after.st_mtim), timespec_to_ns(before.st_mtim));
    assert_int_equal(access("outside/fresh", F_OK), -1);
}

TEST(no_operation_follows_a_symlink) {
    write_text("outside/file", "precious");
    assert_int_equal(mkdir("inside", 0700), 0);
    write_text("inside/real/file", "ours");
    assert_int_equal(utimensat(AT_FDCWD, "outside/file", (struct timespec[2]){{0}}, 0), 0);
    assert_int_equal(symlink("../outside/file", "inside/to-file"), 0);
    assert_int_equal(symlink("../outside/fresh", "inside/to-nothing"), 0);
    assert_int_equal(symlink("../outside", "inside/to-folder"), 0);
    check_symlinks_are_not_followed();
}

/* It comes last, since the filter cannot be lifted. */
TEST(nor_does_one_where_the_kernel_lacks_openat2) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat2, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    struct sock_fprog filter = {COUNT_OF(rules), rules};
    assert_int_equal(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
    assert_int_equal(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter), 0);
    check_symlinks_are_not_followed();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_deepest_tree_fits_a_handle_and_comes_back_name_by_name),
        cmocka_unit_test(a_name_cannot_lead_out_of_its_folder),
        cmocka_unit_test(a_descriptor_in_use_is_never_evicted),
        cmocka_unit_test(a_file_is_closed_when_its_name_goes),
        cmocka_unit_test(calls_that_hang_time_out_and_hold_no_other_up),
        cmocka_unit_test(no_operation_follows_a_symlink),
        cmocka_unit_test(nor_does_one_where_the_kernel_lacks_openat2),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, remove_folder);
}
