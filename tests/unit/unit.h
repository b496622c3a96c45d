/* What the tests of single modules share. */
#ifndef TESTS_UNIT_UNIT_H
#define TESTS_UNIT_UNIT_H

#include "random/dice.h"
#include "support/support.h"

#include <math.h>

/* ck_assert_msg for inner loops, where Check's record of each pass would cost a system call. */
#define expect(condition, ...) ((condition) ? (void)0 : ck_abort_msg(__VA_ARGS__))

/* Runs `action` and returns the message that it gave to `fatal`, or "" if it returned. At any other
 * time, `fatal` fails the test. */
const char *fatal_message_of(void (*action)(void *context), void *context);

/* Above 0, and at most 1. */
static inline double roll_fraction(uint64_t *dice)
{
    return (double)((roll_bits(dice) >> 11) + 1) * 0x1p-53;
}

static inline double roll_exponential(uint64_t *dice, double mean)
{
    return fabs(mean * log(roll_fraction(dice)));
}

/* Bytes that depend on `seed` and on their place, and the test for them. */
void fill_pattern(void *bytes, size_t size, uint64_t seed);
bool has_pattern(const void *bytes, size_t size, uint64_t seed);

#endif
