#include "agent/load/names.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

bool name_is_hex(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (!text[i] || !strchr("0123456789abcdef", text[i])) {
            return false;
        }
    }
    return true;
}

bool name_parse(const char *text, size_t length, name_kind *kind, uint64_t *number) {
    static const char kinds[] = {NAME_FILE, NAME_FOLDER, NAME_SYMLINK, NAME_SCRATCH,
                                 NAME_SCRATCH_FOLDER};
    if (length != NAME_LENGTH || !memchr(kinds, text[0], sizeof kinds) ||
        !name_is_hex(text + 1, length - 1)) {
        return false;
    }
    char digits[NAME_LENGTH] = "";
    memcpy(digits, text + 1, NAME_LENGTH - 1);
    *kind = (name_kind)text[0];
    *number = strtoull(digits, NULL, 16);
    return true;
}

entry_name name_of(const char *text) {
    entry_name name = {.length = (uint32_t)strlen(text)};
    assert(name.length < NAME_SIZE);
    memcpy(name.text, text, name.length);
    return name;
}
