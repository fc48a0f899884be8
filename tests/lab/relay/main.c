/* An NFSv3 relay for tests: it counts calls, shapes their timing, and injects faults. */
#include "control.h"
#include "events.h"

#include <arpa/inet.h>
#include <err.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum {
    EVENTS_AT_ONCE = 64,
    NICENESS = -10
};

static void print_help(FILE *out) {
    fputs("usage: relay PORT SERVER_PORT [log=PATH] [address=IPV4] [NAME=VALUE...]\n\n"
          "Takes NFSv3 calls on PORT of loopback or of the address, over TCP and UDP, and\n"
          "forwards them to loopback's SERVER_PORT. MOUNT goes straight to the server. At the\n"
          "end of its input, or on SIGINT or SIGTERM, it prints its counts and exits.\n\n"
          "Example: relay 2049 12049 capacity=1000 procs=READ\n\nSettings:\n",
          out);
    settings_print_help(out);
    fputs("\nCommands, on standard input:\n", out);
    control_print_help(out);
}

static uint16_t parse_port(const char *text) {
    char *end = NULL;
    unsigned long port = strtoul(text, &end, 10);
    if (*end != '\0' || port == 0 || port > UINT16_MAX) {
        errx(2, "%s: not a port", text);
    }
    return (uint16_t)port;
}

static void apply_argument(relay *self, const char *argument, struct in_addr *address) {
    if (strncmp(argument, "address=", 8) == 0) {
        if (inet_pton(AF_INET, argument + 8, address) != 1) {
            errx(2, "%s: not an IPv4 address", argument);
        }
        return;
    }
    if (strncmp(argument, "log=", 4) == 0) {
        if (!control_open_log(self, argument + 4)) {
            err(2, "%s", argument);
        }
        return;
    }
    const char *problem = settings_assign(&self->config, argument);
    if (problem != NULL) {
        errx(2, "%s: %s", argument, problem);
    }
}

/* Both are wishes: without them the relay is less punctual, or takes fewer connections. */
static void claim_resources(void) {
    setpriority(PRIO_PROCESS, 0, NICENESS);
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static void watch_signals(int epoll_fd) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    if (!watch_input(epoll_fd, signalfd(-1, &signals, 0), event_tag(SOURCE_SIGNAL, 0))) {
        err(1, "watch for signals");
    }
}

/* A timerfd, unlike epoll's timeout, has no slack. Setting it also clears its last expiry. */
static void set_timer(int timer_fd, int64_t due_ns) {
    struct itimerspec when = {0};
    if (due_ns != INT64_MAX) {
        when.it_value = (struct timespec){due_ns / 1000000000, due_ns % 1000000000};
    }
    timerfd_settime(timer_fd, TFD_TIMER_ABSTIME, &when, NULL);
}

/* Returns false when it is time to stop. */
static bool dispatch(relay *self, uint64_t tag, buffer *commands) {
    uint32_t number = (uint32_t)tag;
    switch ((source)(tag >> 32)) {
    case SOURCE_LISTENER:
        relay_on_listener(self, (int)number);
        break;
    case SOURCE_DATAGRAMS:
        relay_on_datagrams(self, (int)number);
        break;
    case SOURCE_CLIENT:
        relay_on_client(self, number);
        break;
    case SOURCE_SERVER:
        relay_on_server(self);
        break;
    case SOURCE_TIMER:
        break;
    case SOURCE_CONTROL:
        return control_on_input(self, commands);
    case SOURCE_SIGNAL:
        return false;
    }
    return true;
}

static void serve(relay *self, int epoll_fd) {
    int timer_fd = timerfd_create(CLOCK_MONOTONIC, 0);
    if (!watch_input(epoll_fd, timer_fd, event_tag(SOURCE_TIMER, 0))) {
        err(1, "make a timer");
    }
    buffer commands = {0};
    for (bool running = true; running;) {
        struct epoll_event events[EVENTS_AT_ONCE];
        int count = epoll_wait(epoll_fd, events, EVENTS_AT_ONCE, -1);
        for (int i = 0; i < count && running; i++) {
            running = dispatch(self, events[i].data.u64, &commands);
        }
        relay_send_due(self, monotonic_ns());
        set_timer(timer_fd, held_next_due_ns(&self->held));
    }
    buffer_free(&commands);
}

int main(int argc, char **argv) {
    if (argc < 3) {
        bool asked = argc == 2 && strcmp(argv[1], "--help") == 0;
        print_help(asked ? stdout : stderr);
        return asked ? 0 : 2;
    }
    int epoll_fd = epoll_create1(0);
    relay *self = relay_new(epoll_fd);
    self->server.port = parse_port(argv[2]);
    struct in_addr address = {htonl(INADDR_LOOPBACK)};
    for (int i = 3; i < argc; i++) {
        apply_argument(self, argv[i], &address);
    }
    claim_resources();
    watch_signals(epoll_fd);
    /* This fails for /dev/null, and the relay then runs on its arguments alone. */
    watch_input(epoll_fd, STDIN_FILENO, event_tag(SOURCE_CONTROL, 0));
    clients_listen(&self->clients, epoll_fd, address, parse_port(argv[1]));
    schedule_restart(&self->timetable, &self->config, monotonic_ns());
    puts("{\"ready\": true}");
    fflush(stdout);

    serve(self, epoll_fd);
    control_print_counts(self);
    relay_destroy(&self);
    return 0;
}
