#include "common/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"

enum {
    WORD_MAX = 48,
    FEW_WORDS = 20
};

char *text_format(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return memory_check(length < 0 ? NULL : text);
}

char *text_copy(const char *text) {
    return memory_check(strdup(text));
}

void text_append(char *buffer, size_t size_bytes, const char *format, ...) {
    size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer + used, size_bytes - used, format, arguments);
    va_end(arguments);
}

size_t text_decode(const char *text, uint32_t *character) {
    const unsigned char *at = (const unsigned char *)text;
    static const uint32_t smallest[] = {0, 1, 0x80, 0x800, 0x10000};
    if ((at[0] >= 0x80 && at[0] < 0xc0) || at[0] > 0xf4) {
        return 0;
    }
    size_t length = at[0] < 0x80 ? 1 : at[0] < 0xe0 ? 2 : at[0] < 0xf0 ? 3 : 4;
    uint32_t code = length == 1 ? at[0] : at[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (at[i] & 0x3fU);
    }
    if (code < smallest[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
        return 0;
    }
    *character = code;
    return length;
}

size_t text_printable_length(const char *text) {
    uint32_t code = 0;
    size_t length = text_decode(text, &code);
    bool is_control = code < ' ' || (code >= 0x7f && code < 0xa0);
    /* These end a line, or turn the rest of it round, with any figure in it. */
    bool rearranges = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return is_control || rearranges ? 0 : length;
}

void text_make_plain(char *text) {
    while (*text) {
        size_t length = text_printable_length(text);
        if (length == 0) {
            *text++ = '?';
        }
        text += length;
    }
}

void text_copy_plain(char *buffer, size_t size_bytes, const char *text) {
    snprintf(buffer, size_bytes, "%s", text);
    text_make_plain(buffer);
}

char *text_trim(char *text) {
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        text[--length] = '\0';
    }
    while (isspace((unsigned char)*text)) {
        text++;
    }
    return text;
}

char *text_lower(const char *text) {
    char *lower = text_copy(text);
    for (char *at = lower; *at; at++) {
        *at = (char)tolower((unsigned char)*at);
    }
    return lower;
}

bool text_starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

int text_find(const char *word, const char *const *words, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(word, words[i]) == 0) {
            return (int)i;
        }
    }
    return -1;
}

/* Letters added, dropped, changed or swapped, over the first WORD_MAX letters of each word. */
static size_t edit_distance(const char *a, const char *b) {
    size_t a_length = strnlen(a, WORD_MAX), b_length = strnlen(b, WORD_MAX);
    size_t cost[WORD_MAX + 1][WORD_MAX + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t changed = cost[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0);
            bool is_swap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
            cost[i][j] = MIN(is_swap ? MIN(changed, cost[i - 2][j - 2] + 1) : changed,
                             MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
        }
    }
    return cost[a_length][b_length];
}

/* A wrong guess is worse than none, so a short word may be only one letter off, or cut short. */
hint text_hint(const char *word, const char *const *words, size_t count) {
    hint result = {""};
    size_t letters = strlen(word + strspn(word, "-"));
    size_t most = letters <= 4 ? 1 : MAX(letters / 4, 2), best = most + 1;
    for (size_t i = 0; i < count; i++) {
        size_t distance = edit_distance(word, words[i]);
        if (letters >= 3 && strncasecmp(word, words[i], strlen(word)) == 0) {
            distance = MIN(distance, most);
        }
        if (distance < best && distance < letters) {
            best = distance;
            snprintf(result.text, sizeof result.text, " (did you mean %s?)", words[i]);
        }
    }
    if (result.text[0] || count > FEW_WORDS) {
        return result;
    }
    for (size_t i = 0; i < count; i++) {
        text_append(result.text, sizeof result.text, "%s%s%s", i == 0 ? " (choose from " : ", ",
                    words[i], i + 1 == count ? ")" : "");
    }
    return result;
}

int text_choose(const char *word, const char *const *words, size_t count, const char *refusal,
                error *err) {
    int index = text_find(word, words, count);
    if (index < 0) {
        error_set(err, "%s \"%.80s\"%s", refusal, word, text_hint(word, words, count).text);
    }
    return index;
}

bool text_is_plain(const char *text) {
    for (size_t length = 1; length > 0; text += length) {
        length = text_printable_length(text);
    }
    return !*text;
}
