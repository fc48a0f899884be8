/* Answers the requests of a standing coordinator's members, as far as their roles allow. */
#pragma once

#include "coordinator/testbed/testbed.h"

/* A testbed_host's `serve`. */
void desk_serve(void *unused, testbed *bench, const delivery *got);
