/* A sum of doubles with no rounding until the end, so that their order has no effect. It is one
 * long fixed-point number. Zero is an empty sum. */
#ifndef APSIS_SERVICES_EXACT_SUM_H
#define APSIS_SERVICES_EXACT_SUM_H

#include <stdint.h>

#define SUM_DIGITS 68 /* of 32 bits: the range of a double, and room to carry */

struct exact_sum {
    int64_t digits[SUM_DIGITS]; /* from the least, which counts the smallest double */
    uint64_t terms;
    double unbounded; /* the sum of the terms that are infinite or NaN */
};

void exact_sum_add(struct exact_sum *sum, double term);
void exact_sum_merge(struct exact_sum *sum, const struct exact_sum *other);

/* To the nearest double, ties to even. */
double exact_sum_round(struct exact_sum sum);

#endif
