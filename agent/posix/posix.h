/* The driver for a folder: a local disk, or a mount of any file system. */
#pragma once

#include "agent/driver.h"

extern const driver POSIX_DRIVER;
