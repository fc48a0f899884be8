#include "common/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"

#define ADVICE "save the file as UTF-8"

enum {
    READ_BYTES = 16 << 10,
    /* Ctrl-Z, with which DOS ends a file. */
    END_OF_FILE = 0x1a
};

/* A zero byte follows the data. */
typedef struct {
    const char *name;
    char *data;
    size_t size_bytes;
} contents;

static size_t line_at(const char *text, const char *place) {
    size_t line = 1;
    for (; text < place; text++) {
        line += *text == '\n' || (*text == '\r' && text[1] != '\n');
    }
    return line;
}

/* If it fails, the contents end where the fault is. */
static bool convert(contents *self, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    size_t room_bytes = 3 * self->size_bytes;
    char *text = memory_new(room_bytes + 1, 1), *end = text, *from = self->data;
    bool ok = (intptr_t)converter != -1;
    if (ok) {
        ok = iconv(converter, &from, &self->size_bytes, &end, &room_bytes) != SIZE_MAX;
        iconv_close(converter);
    }
    free(self->data);
    *self = (contents){self->name, text, (size_t)(end - text)};
    return ok;
}

/* Without a mark, UTF-16 shows in its ASCII characters, each of which has a zero byte. */
static const char *wide_encoding(const contents *self) {
    static const struct {
        const char *mark, *encoding;
        size_t size_bytes;
    } marks[] = {{"\xff\xfe\0\0", "UTF-32LE", 4},
                 {"\0\0\xfe\xff", "UTF-32BE", 4},
                 {"\xff\xfe", "UTF-16LE", 2},
                 {"\xfe\xff", "UTF-16BE", 2}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (self->size_bytes >= marks[i].size_bytes &&
            memcmp(self->data, marks[i].mark, marks[i].size_bytes) == 0) {
            return marks[i].encoding;
        }
    }
    size_t zeros[2] = {0}, sampled = MIN(self->size_bytes, READ_BYTES);
    for (size_t i = 0; i < sampled; i++) {
        zeros[i % 2] += self->data[i] == '\0';
    }
    size_t most = MAX(zeros[0], zeros[1]), least = MIN(zeros[0], zeros[1]);
    return most <= 2 * least || most < sampled / 16 ? NULL
           : most == zeros[1]                       ? "UTF-16LE"
                                                    : "UTF-16BE";
}

static bool decode_narrow(contents *self, error *err) {
    const char *stray = NULL, *sound = NULL;
    for (const char *at = self->data; *at && !(stray && sound);) {
        uint32_t code = 0;
        size_t length = (unsigned char)*at < 0x80 ? 1 : text_decode(at, &code);
        stray = !stray && length == 0 ? at : stray;
        sound = !sound && length > 1 ? at : sound;
        at += MAX(length, 1);
    }
    if (!stray) {
        return true;
    }
    size_t line = line_at(self->data, stray);
    if (sound) {
        return FAIL(err, "%.300s:%zu: this line is not UTF-8, and line %zu has UTF-8; " ADVICE,
                    self->name, line, line_at(self->data, sound));
    }
    if (!convert(self, "WINDOWS-1252")) {
        return FAIL(err, "%.300s:%zu: this line is neither UTF-8 nor Windows-1252; " ADVICE,
                    self->name, line_at(self->data, self->data + self->size_bytes));
    }
    log_line("Warning: %.300s:%zu is not UTF-8, so the file is read as Windows-1252.", self->name,
             line);
    return true;
}

static bool decode(contents *self, error *err) {
    if (text_starts_with(self->data, "PK\x03\x04") ||
        text_starts_with(self->data, "\xd0\xcf\x11\xe0")) {
        return FAIL(err, "%.300s is a workbook or an archive; save it as CSV, or as plain text",
                    self->name);
    }
    const char *encoding = wide_encoding(self);
    if (encoding && !convert(self, encoding)) {
        return FAIL(err, "%.300s:%zu: the file starts as %s, and this line is not; " ADVICE,
                    self->name, line_at(self->data, self->data + self->size_bytes), encoding);
    }
    if (strlen(self->data) != self->size_bytes) {
        return FAIL(err, "%.300s is not a text file; save it as UTF-8", self->name);
    }
    if (self->size_bytes > 0 && self->data[self->size_bytes - 1] == END_OF_FILE) {
        self->data[--self->size_bytes] = '\0';
    }
    return encoding || decode_narrow(self, err);
}

/* What a character that only looks plain stands for, or NULL. */
static const char *plain_form(uint32_t code) {
    switch (code) {
    case 0xfeff: /* byte-order mark */
    case 0x200b: /* zero-width space */
        return "";
    case 0xa0:   /* no-break space */
    case 0x2009: /* thin space */
    case 0x202f: /* narrow no-break space */
        return " ";
    case 0x2212: /* minus sign */
        return "-";
    default:
        return NULL;
    }
}

static bool normalize(contents *self, error *err) {
    char *to = self->data;
    for (const char *from = to; *from;) {
        if ((unsigned char)*from < 0x80) {
            bool is_return = *from == '\r';
            from += is_return && from[1] == '\n';
            *to++ = (char)(is_return ? '\n' : *from);
            from++;
            continue;
        }
        uint32_t code = 0;
        size_t length = text_decode(from, &code);
        /* Some end a line for a parser and not for an editor, and so would hide a key. */
        if (!text_printable_length(from)) {
            return FAIL(err, "%.300s:%zu: this line holds the invisible character U+%04X",
                        self->name, line_at(self->data, to), code);
        }
        const char *plain = plain_form(code);
        size_t kept = plain ? strlen(plain) : length;
        memmove(to, plain ? plain : from, kept);
        to += kept;
        from += length;
    }
    *to = '\0';
    return true;
}

static bool read_all(FILE *file, size_t max_bytes, contents *into, error *err) {
    struct stat status;
    bool is_large = fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) &&
                    (size_t)status.st_size > max_bytes;
    size_t capacity = 0;
    do {
        into->data = memory_reserve(into->data, &capacity, into->size_bytes + READ_BYTES + 1, 1);
        into->size_bytes += fread(into->data + into->size_bytes, 1, READ_BYTES, file);
        into->data[into->size_bytes] = '\0';
        is_large |= into->size_bytes > max_bytes;
    } while (!is_large && !feof(file) && !ferror(file));
    if (ferror(file)) {
        return FAIL(err, "cannot read %.300s: %s", into->name, strerror(errno));
    }
    return !is_large || FAIL(err, "%.300s is larger than %s", into->name,
                             units_show(UNIT_BYTES, (double)max_bytes).text);
}

char *text_file_read_stream(FILE *file, const char *name, size_t max_bytes, error *err) {
    contents self = {.name = name};
    if (read_all(file, max_bytes, &self, err) && decode(&self, err) && normalize(&self, err)) {
        return self.data;
    }
    free(self.data);
    return NULL;
}

char *text_file_read(const char *path, size_t max_bytes, error *err) {
    FILE *file = fopen(path, "rbe");
    if (!file) {
        error_set(err, "cannot read %.300s: %s", path, strerror(errno));
        return NULL;
    }
    char *text = text_file_read_stream(file, path, max_bytes, err);
    fclose(file);
    return text;
}
