#include "tests/unit/temporary_folder.h"

#include <ftw.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/text.h"
#include "tests/unit/support.h"

int enter_new_folder(void **state) {
    const char *parent = getenv("TMPDIR");
    char *path = *state = text_format("%s/nfspeak-test-XXXXXX", parent ? parent : P_tmpdir);
    return mkdtemp(path) ? chdir(path) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

int remove_folder(void **state) {
    int result = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

void write_bytes(const char *path, const void *data, size_t size_bytes) {
    /* Some file systems flush a file that is cut short and written again. */
    remove(path);
    char *copy = text_copy(path);
    mkdir(dirname(copy), 0700);
    free(copy);
    FILE *file = fopen(path, "wbe");
    assert_true(file && fwrite(data, 1, size_bytes, file) == size_bytes && fclose(file) == 0);
}

void write_text(const char *path, const char *text) {
    write_bytes(path, text, strlen(text));
}
