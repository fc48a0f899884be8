#include "common/interrupt.h"

#include "common/clock.h"

volatile sig_atomic_t interrupt_signal, interrupt_insists;

static void on_signal(int number) {
    /* sudo and timeout may deliver one Ctrl-C twice. */
    static int64_t first_ns;
    if (!interrupt_signal) {
        first_ns = clock_now_ns();
        interrupt_signal = number;
    } else if (clock_now_ns() - first_ns >= SECOND_NS) {
        interrupt_insists = 1;
    }
}

void interrupt_catch(void) {
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART}, hangup;
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &action, NULL);
    }
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
}

sigset_t interrupt_defer(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    return before;
}

void interrupt_resume(const sigset_t *before) {
    pthread_sigmask(SIG_SETMASK, before, NULL);
}
