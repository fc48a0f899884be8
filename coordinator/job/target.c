#include "coordinator/job/target.h"

#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"
#include "common/url.h"
#include "coordinator/job/json.h"

static const char *const SIM_NAMES[] = {
    "capacity", "workers", "noise",   "seed",         "burst", "cold",  "warming", "tail",
    "collapse", "disks",   "threads", "disk_threads", "knee",  "cache", "miss",    "bandwidth"};
static const struct {
    size_t offset;
    unit unit;
    double min, max, fallback;
} SIM_OPTIONS[COUNT_OF(SIM_NAMES)] = {
    {offsetof(sim_settings, capacity), UNIT_RATE, 0.01, 1e8, 1000},
    {offsetof(sim_settings, workers), UNIT_COUNT, 1, 65536, 1},
    {offsetof(sim_settings, noise), UNIT_FRACTION, 0, 1, 0},
    {offsetof(sim_settings, seed), UNIT_COUNT, 0, 1e15 - 1, -1},
    {offsetof(sim_settings, burst), UNIT_COUNT, 0, 1e15, 0},
    {offsetof(sim_settings, cold), UNIT_FRACTION, 0, 0.99, 0},
    {offsetof(sim_settings, warming_s), UNIT_SECONDS, 0.001, 86400, 10},
    {offsetof(sim_settings, tail), UNIT_NUMBER, 0, 100, 0},
    {offsetof(sim_settings, collapse), UNIT_FRACTION, 0, 0.99, 0},
    {offsetof(sim_settings, disks), UNIT_COUNT, 1, 1000, 1},
    {offsetof(sim_settings, threads), UNIT_COUNT, 0, 65536, 0},
    {offsetof(sim_settings, disk_threads), UNIT_NUMBER, 0.01, 1000, 4},
    {offsetof(sim_settings, knee), UNIT_NUMBER, 0, 1, 0},
    {offsetof(sim_settings, cache_bytes), UNIT_BYTES, 0, 1e15 - 1, 0},
    {offsetof(sim_settings, miss), UNIT_NUMBER, 1, 1000, 10},
    {offsetof(sim_settings, bandwidth_bytes), UNIT_BYTES, 0, 1e15 - 1, 0},
};

static double *sim_field(sim_settings *settings, size_t option) {
    return (double *)((char *)settings + SIM_OPTIONS[option].offset);
}

static bool read_sim_option(void *context, int option, const char *value, error *err) {
    double *field = sim_field(context, (size_t)option);
    return units_parse(SIM_OPTIONS[option].unit, value, field, err) &&
           ((*field >= SIM_OPTIONS[option].min && *field <= SIM_OPTIONS[option].max) ||
            FAIL(err, "must be from %g to %g", SIM_OPTIONS[option].min, SIM_OPTIONS[option].max));
}

bool sim_settings_parse(const char *url, sim_settings *settings, error *err) {
    for (size_t i = 0; i < COUNT_OF(SIM_OPTIONS); i++) {
        *sim_field(settings, i) = SIM_OPTIONS[i].fallback;
    }
    const char *query = url + strlen(SIM_SCHEME);
    return url_read_options(query + strspn(query, "/?"), SIM_NAMES, COUNT_OF(SIM_NAMES),
                            read_sim_option, settings, err) ||
           FAIL_IN(err, "%.200s", url);
}

static char *format_sim(sim_settings *settings) {
    char url[512] = SIM_SCHEME;
    for (size_t i = 0; i < COUNT_OF(SIM_OPTIONS); i++) {
        if (i == 0 || *sim_field(settings, i) != SIM_OPTIONS[i].fallback) {
            text_append(url, sizeof url, "%c%s=%s", i ? '&' : '?', SIM_NAMES[i],
                        units_exact(UNIT_NUMBER, *sim_field(settings, i)).text);
        }
    }
    return text_copy(url);
}

hint sim_option_hint(const char *name) {
    return text_hint(name, SIM_NAMES, COUNT_OF(SIM_NAMES));
}

bool sim_has_option(const char *name) {
    return text_find(name, SIM_NAMES, COUNT_OF(SIM_NAMES)) >= 0;
}

char *sim_with_levels(const char *url, const json_t *levels, error *err) {
    sim_settings settings;
    bool ok = sim_settings_parse(url, &settings, err);
    const char *name = NULL;
    json_t *level = NULL;
    json_object_foreach ((json_t *)levels, name, level) {
        int option = text_find(name, SIM_NAMES, COUNT_OF(SIM_NAMES));
        ok = ok &&
             (option < 0 || read_sim_option(&settings, option, field_text(levels, name), err) ||
              FAIL_IN(err, "%s", name));
    }
    return ok ? format_sim(&settings) : NULL;
}

bool target_is_path(const char *text) {
    size_t first = strcspn(text, ":/");
    return text[first] == '/' || strcmp(text, ".") == 0 || strcmp(text, "..") == 0;
}

char *target_full_path(const char *path, const char *folder) {
    char *here = path[0] == '/' || folder[0] == '/' ? NULL : getcwd(NULL, 0);
    char *joined = text_format("%s/%s/%s", here ? here : "", path[0] == '/' ? "" : folder, path);
    size_t size_bytes = strlen(joined) + 2;
    char *full = memory_new(size_bytes, 1), *end = full;
    for (char *rest = joined, *part = NULL; (part = strsep(&rest, "/"));) {
        if (*part && strcmp(part, ".") != 0) {
            *end++ = '/';
            end = stpcpy(end, part);
        }
    }
    full[0] = '/';
    free(joined);
    free(here);
    return full;
}

char *target_normalize(const char *text, error *err) {
    if (target_is_path(text)) {
        return (text_is_plain(text) && strlen(text) < PATH_MAX) ||
                       FAIL(err, "a folder's path must be one line of UTF-8")
                   ? target_full_path(text, ".")
                   : NULL;
    }
    if (text_starts_with(text, COMMAND_SCHEME)) {
        return text_copy(text);
    }
    if (strncasecmp(text, SIM_SCHEME, strlen(SIM_SCHEME)) == 0) {
        sim_settings settings;
        return sim_settings_parse(text, &settings, err) ? format_sim(&settings) : NULL;
    }
    static const char *const schemes[] = {"nfs", "sim"};
    const char *gap = strstr(text, "://");
    char scheme[16];
    snprintf(scheme, sizeof scheme, "%.*s", gap ? (int)(gap - text) : 0, text);
    if (gap && text_find(scheme, schemes, COUNT_OF(schemes)) < 0) {
        error_set(err,
                  "\"%.200s\" has an unknown scheme%s; write nfs://HOST/EXPORT, or a folder's path",
                  text, text_hint(scheme, schemes, COUNT_OF(schemes)).text);
        return NULL;
    }
    nfs_url url;
    return nfs_url_parse(text, &url, err) ? nfs_url_format(&url) : NULL;
}
