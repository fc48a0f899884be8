#include "coordinator/job/pairs.h"

#include <string.h>

#include "common/link.h"
#include "common/text.h"
#include "common/units.h"

#define JOINERS ":="
#define DIGITS "0123456789"

pair_list pairs_split(const char *text, arena *owner) {
    char *copy = arena_keep(owner, text_copy(text)), *rest = NULL;
    /* Spaces may stand inside an item ("8 KiB: 3"), so they separate only where commas cannot. */
    const char *first = strpbrk(text, JOINERS);
    bool by_spaces = !strchr(text, ',') && first && strpbrk(first + 1, JOINERS);
    const char *separators = by_spaces ? " \t" : ",";
    pair_list list = {arena_new(owner, strlen(text) / 2 + 1, sizeof(pair)), 0};
    for (char *item = strtok_r(copy, separators, &rest); item;
         item = strtok_r(NULL, separators, &rest)) {
        char *name = text_trim(strsep(&item, JOINERS));
        if (*name || item) {
            list.items[list.count++] = (pair){name, item ? text_trim(item) : NULL};
        }
    }
    return list;
}

bool pairs_check_commas(const char *text, bool close_values, error *err) {
    bool has_spaces = strstr(text, ", ") != NULL;
    for (const char *item = text; *item;) {
        bool follows_space = item == text || *item == ' ';
        item += strspn(item, " ");
        size_t before = strspn(item, DIGITS);
        const char *comma = strchrnul(item, ','), *next = comma + (*comma == ',');
        size_t after = before > 0 && item + before == comma ? strspn(next, DIGITS) : 0;
        const char *end = strchrnul(next, ',');
        bool is_grouped =
            before <= 3 && *item != '0' && after == 3 &&
            (*next == '0' || (close_values && strtod(next, NULL) > 10 * strtod(item, NULL)));
        bool stands_apart = has_spaces && follows_space && (!*end || end[1] == ' ');
        if (after > 0 && (is_grouped || stands_apart)) {
            return FAIL(
                err,
                "\"%.*s\" could be one number or two; write each number without a comma, and put a "
                "space after each comma between them",
                (int)MIN(end - item, 40), item);
        }
        item = next;
    }
    return true;
}

bool pair_weight(const pair *item, double *weight, error *err) {
    char *number = text_copy(item->value ? item->value : "1");
    size_t length = strlen(number);
    if (length > 0 && number[length - 1] == '%') {
        number[length - 1] = '\0';
    }
    bool ok = units_parse(UNIT_NUMBER, number, weight, err);
    free(number);
    return ok || FAIL_IN(err, "the weight of %.40s", item->name);
}

bool pairs_names(const char *text, size_t most, word_list *names, arena *owner, error *err) {
    pair_list list = pairs_split(text, owner);
    *names = (word_list){arena_new(owner, list.count, sizeof(char *)), list.count};
    bool ok = (list.count > 0 && !strpbrk(text, JOINERS)) ||
              FAIL(err, "it must be one or more names, such as [a, b]");
    ok = ok && (list.count <= most || FAIL(err, "it can have at most %zu names", most));
    for (size_t i = 0; ok && i < list.count; i++) {
        names->items[i] = list.items[i].name;
        ok = link_check_name(names->items[i], err);
    }
    return ok;
}

char *pairs_join(word_list words, const char *separator) {
    size_t size_bytes = 1;
    for (size_t i = 0; i < words.count; i++) {
        size_bytes += strlen(words.items[i]) + strlen(separator);
    }
    char *text = memory_new(size_bytes, 1), *end = text;
    for (size_t i = 0; i < words.count; i++) {
        end = stpcpy(stpcpy(end, i ? separator : ""), words.items[i]);
    }
    return text;
}
