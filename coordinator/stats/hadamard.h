/* Plackett-Burman designs: two-level columns that are balanced, and orthogonal to each other. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    HADAMARD_ORDER_MAX = 48
};

/* The runs that so many factors need: the smallest multiple of four above their number. */
size_t hadamard_order(size_t factor_count);

/* Whether the factor `column`, from 0 to `order` - 2, is at its high level in the run `row`. */
bool hadamard_is_high(size_t order, size_t row, size_t column);
