#include "coordinator/job/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

/* Returns NULL if `data` is not text in that encoding. */
static char *convert(const char *encoding, char *data, size_t size_bytes) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return NULL;
    }
    size_t room_bytes = 3 * size_bytes;
    char *text = memory_new(room_bytes + 1, 1), *end = text;
    bool ok = iconv(converter, &data, &size_bytes, &end, &room_bytes) != SIZE_MAX &&
              strlen(text) == (size_t)(end - text);
    iconv_close(converter);
    if (!ok) {
        free(text);
    }
    return ok ? text : NULL;
}

/* Our files start with a mark or an ASCII character, so a zero byte there means UTF-16. */
static char *decode(char *data, size_t size_bytes) {
    if (size_bytes >= 2 && (text_starts_with(data, "\xff\xfe") || data[1] == '\0')) {
        return convert("UTF-16LE", data, size_bytes);
    }
    if (size_bytes >= 2 && (text_starts_with(data, "\xfe\xff") || data[0] == '\0')) {
        return convert("UTF-16BE", data, size_bytes);
    }
    return strlen(data) == size_bytes ? text_copy(data) : NULL;
}

static void normalize(char *text) {
    const char *from = text;
    while (text_starts_with(from, BYTE_ORDER_MARK)) {
        from += strlen(BYTE_ORDER_MARK);
    }
    for (; *from; from++) {
        if (text_starts_with(from, NO_BREAK_SPACE)) {
            *text++ = ' ';
            from++;
        } else if (*from != '\r') {
            *text++ = *from;
        } else if (from[1] != '\n') {
            *text++ = '\n';
        }
    }
    *text = '\0';
}

/* A file does not say which code page it is in, so only a comment may be in one. */
static bool check_utf8(char *text, const char *path, error *err) {
    bool in_comment = false;
    size_t line = 1;
    for (char *at = text; *at;) {
        size_t length = (unsigned char)*at < 0x80 ? 1 : text_printable_length(at);
        if (length == 0 && !in_comment) {
            return FAIL(err, "%.300s:%zu: this line is not UTF-8; save the file as UTF-8", path,
                        line);
        }
        if (length == 0) {
            *at = '?';
        }
        bool starts_comment = *at == '#' && (at == text || strchr(" \t\n", at[-1]));
        in_comment = starts_comment || (in_comment && *at != '\n');
        line += *at == '\n';
        at += length;
    }
    return true;
}

char *text_file_read(const char *path, error *err) {
    FILE *file = fopen(path, "rbe");
    char *data = memory_new(TEXT_FILE_MAX_BYTES + 2, 1), *text = NULL;
    size_t size_bytes = file ? fread(data, 1, TEXT_FILE_MAX_BYTES + 1, file) : 0;
    if (!file || ferror(file)) {
        error_set(err, "cannot read %.300s: %s", path, strerror(errno));
    } else if (size_bytes > TEXT_FILE_MAX_BYTES) {
        error_set(err, "%.300s is larger than %d MiB", path, TEXT_FILE_MAX_BYTES >> 20);
    } else {
        text = decode(data, size_bytes);
        error_set(err, "%.300s is not a text file; save it as UTF-8", path);
    }
    if (text) {
        normalize(text);
    }
    if (text && !check_utf8(text, path, err)) {
        free(text);
        text = NULL;
    }
    if (file) {
        fclose(file);
    }
    free(data);
    return text;
}
