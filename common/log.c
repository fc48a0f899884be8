#include "common/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/text.h"
#include "common/units.h"

#define ERASE_LINE "\r\033[K"

enum {
    LINE_BYTES = 2048
};

bool log_is_live(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void log_line(const char *format, ...) {
    char line[LINE_BYTES];
    TEXT_FORMAT_PLAIN(line, format);
    fprintf(stderr, "%s%s\n", log_is_live() ? ERASE_LINE : "", line);
}

void log_dated(const char *format, ...) {
    char line[LINE_BYTES];
    TEXT_FORMAT_PLAIN(line, format);
    log_line("%s %s", units_date(clock_date_s()).text, line);
}

void log_live(const char *text) {
    if (!log_is_live()) {
        return;
    }
    /* A line that wraps could not be erased. */
    struct winsize size = {0};
    int columns = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
    char line[512];
    snprintf(line, sizeof line, "%.*s", columns - 1, text);
    text_make_plain(line);
    fprintf(stderr, ERASE_LINE "%s", line);
}
