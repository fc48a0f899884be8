/* The driver for NFS version 3, over TCP or UDP. */
#pragma once

#include "agent/driver.h"

extern const driver NFS3_DRIVER;
