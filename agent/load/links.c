#include "agent/load/links.h"

#include <dirent.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/process.h"

/* A link that carries more than this part of its stated speed is virtual, and has no such limit. */
#define BELIEVABLE 1.05

static double read_number(const char *folder, const char *link, const char *file) {
    char path[PATH_MAX], line[32];
    snprintf(path, sizeof path, "%s/%s/%s", folder, link, file);
    process_read_line(path, line, sizeof line);
    return strtod(line, NULL);
}

link_counters links_read(const char *folder) {
    link_counters found = {0};
    DIR *entries = opendir(folder);
    for (const struct dirent *entry = entries ? readdir(entries) : NULL;
         entry && found.count < LINKS_MAX; entry = readdir(entries)) {
        const char *name = entry->d_name;
        char device[PATH_MAX];
        snprintf(device, sizeof device, "%s/%s/device", folder, name);
        double megabits = access(device, F_OK) == 0 ? read_number(folder, name, "speed") : 0;
        if (megabits > 0 && strlen(name) < IF_NAMESIZE) {
            memcpy(found.links[found.count].name, name, strlen(name));
            found.links[found.count].bytes_per_s = megabits * 1e6 / 8;
            found.links[found.count].received_bytes =
                read_number(folder, name, "statistics/rx_bytes");
            found.links[found.count++].sent_bytes =
                read_number(folder, name, "statistics/tx_bytes");
        }
    }
    if (entries) {
        closedir(entries);
    }
    return found;
}

double links_fullest(const link_counters *before, const link_counters *after, double seconds) {
    double fullest = 0;
    for (size_t i = 0; i < after->count; i++) {
        for (size_t j = 0; j < before->count; j++) {
            double moved_bytes =
                fmax(after->links[i].received_bytes - before->links[j].received_bytes,
                     after->links[i].sent_bytes - before->links[j].sent_bytes);
            double used = moved_bytes / (after->links[i].bytes_per_s * seconds);
            if (strcmp(after->links[i].name, before->links[j].name) == 0 && used < BELIEVABLE) {
                fullest = fmax(fullest, used);
            }
        }
    }
    return fullest;
}
