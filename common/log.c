#include "common/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/text.h"

#define ERASE_LINE "\r\033[K"

bool log_is_live(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void log_line(const char *format, ...) {
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_make_plain(line);
    fprintf(stderr, "%s%s\n", log_is_live() ? ERASE_LINE : "", line);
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
