/* Ctrl-C and its kin, as requests to stop in good order. */
#pragma once

#include <signal.h>

/* The first such signal, or zero. */
extern volatile sig_atomic_t interrupt_signal;

/* Set by another that comes a second or more later: stop without tidying up. */
extern volatile sig_atomic_t interrupt_insists;

/* Catches SIGINT, SIGTERM and, unless it is ignored, SIGHUP. A closed pipe no longer ends us. */
void interrupt_catch(void);

/* Keeps every signal from this thread, and from the threads and processes that it starts, until
 * what it returns is given to interrupt_resume. */
sigset_t interrupt_defer(void);
void interrupt_resume(const sigset_t *before);
