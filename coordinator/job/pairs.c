#include "coordinator/job/pairs.h"

#include <string.h>

#include "common/link.h"
#include "common/text.h"
#include "common/units.h"

#define JOINERS ":="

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

bool pairs_names(const char *text, word_list *names, arena *owner, error *err) {
    pair_list list = pairs_split(text, owner);
    *names = (word_list){arena_new(owner, list.count, sizeof(char *)), list.count};
    bool ok = (list.count > 0 && !strpbrk(text, JOINERS)) ||
              FAIL(err, "it must be one or more names, such as [a, b]");
    for (size_t i = 0; ok && i < list.count; i++) {
        names->items[i] = list.items[i].name;
        ok = link_check_name(names->items[i], err);
    }
    return ok;
}
