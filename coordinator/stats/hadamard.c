/* Paley's two constructions, and Sylvester's doubling, reach every multiple of four up to 48. */
#include "coordinator/stats/hadamard.h"

size_t hadamard_order(size_t factor_count) {
    return (factor_count / 4 + 1) * 4;
}

static bool is_prime(size_t number) {
    for (size_t divisor = 2; divisor * divisor <= number; divisor++) {
        if (number % divisor == 0) {
            return false;
        }
    }
    return true;
}

/* Of `row` - `column`, modulo a prime: 0 for zero, 1 for a square, and -1 for any other. */
static int character(size_t prime, size_t row, size_t column) {
    size_t difference = (row + prime - column) % prime;
    for (size_t root = 1; root < prime; root++) {
        if (root * root % prime == difference) {
            return 1;
        }
    }
    return difference == 0 ? 0 : -1;
}

// NOLINTNEXTLINE(misc-no-recursion): the order is halved once at most
static int entry(size_t order, size_t row, size_t column) {
    size_t half = order / 2;
    if (is_prime(order - 1)) {
        return row == 0 || column == 0 ? 1
               : row == column         ? -1
                                       : character(order - 1, row - 1, column - 1);
    }
    if (half > 0 && half % 4 == 0) {
        return (row >= half && column >= half ? -1 : 1) * entry(half, row % half, column % half);
    }
    /* Each entry of a conference matrix becomes a block of four. */
    size_t down = row / 2, across = column / 2;
    if (down == across) {
        return row % 2 == 0 && column % 2 == 0 ? 1 : -1;
    }
    int sign = down == 0 || across == 0 ? 1 : character(half - 1, down - 1, across - 1);
    return row % 2 == 1 && column % 2 == 1 ? -sign : sign;
}

/* With the first column turned to all ones, the others are balanced. */
bool hadamard_is_high(size_t order, size_t row, size_t column) {
    return entry(order, row, 0) != entry(order, row, column + 1);
}
