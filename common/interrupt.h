/* Ctrl-C and its kin, as requests to stop in good order. */
#pragma once

#include <signal.h>

/* The first such signal, or zero. */
extern volatile sig_atomic_t interrupt_signal;

/* Set by another that comes a second or more later: stop without tidying up. */
extern volatile sig_atomic_t interrupt_insists;

/* Catches SIGINT, SIGTERM and, unless it is ignored, SIGHUP. A closed pipe no longer ends us. */
void interrupt_catch(void);
