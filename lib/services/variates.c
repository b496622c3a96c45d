/* Variates that are built on the public calls alone. */
#include "apsis.h"

#include <math.h>

#define LARGEST_POISSON_MEAN 1e15

/* Marsaglia's polar method. Its second variate is dropped, as keeping it would be state. */
double apsis_random_normal(double mean, double deviation)
{
    if (!(deviation >= 0) || isnan(mean)) {
        apsis_fail(
            "apsis_random_normal: the mean is %g and the deviation, which must be 0 or more, %g",
            mean, deviation);
        return 0;
    }
    for (;;) {
        const double x = 2 * apsis_random() - 1;
        const double y = 2 * apsis_random() - 1;
        const double square = x * x + y * y;
        if (square > 0 && square < 1)
            return mean + deviation * x * sqrt(-2 * log(square) / square);
    }
}

static uint64_t poisson_by_inversion(double mean)
{
    uint64_t count = 0;
    double mass = exp(-mean);
    double left = apsis_random();
    while (left > mass && mass > 0) {
        left -= mass;
        mass *= mean / (double)++count;
    }
    return count;
}

/* The logarithm of the Poisson mass. For large counts, Stirling's series cancels the large terms
 * before they are rounded. */
static double log_poisson_mass(double count, double mean)
{
    if (count < 100)
        return count * log(mean) - mean - lgamma(count + 1);
    return count - mean - count * log1p((count - mean) / mean) - log(2 * M_PI * count) / 2 -
           (1 - 1 / (30 * count * count)) / (12 * count);
}

/* Hörmann's transformed rejection with squeeze (PTRS), for a mean of 10 or more. */
static uint64_t poisson_by_rejection(double mean)
{
    const double b = 0.931 + 2.53 * sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    const double scale = 1.1239 + 1.1328 / (b - 3.4);
    const double squeeze = 0.9277 - 3.6224 / (b - 2);
    for (;;) {
        const double u = apsis_random() - 0.5;
        const double v = apsis_random();
        const double edge = 0.5 - fabs(u);
        const double count = floor((2 * a / edge + b) * u + mean + 0.43);
        if (edge >= 0.07 && v <= squeeze)
            return (uint64_t)count;
        if (count >= 0 && (edge >= 0.013 || v <= edge) &&
            log(v * scale / (a / (edge * edge) + b)) <= log_poisson_mass(count, mean))
            return (uint64_t)count;
    }
}

uint64_t apsis_random_poisson(double mean)
{
    if (!(mean >= 0 && mean <= LARGEST_POISSON_MEAN)) {
        apsis_fail("apsis_random_poisson: the mean, %g, must be from 0 to %g", mean,
                   LARGEST_POISSON_MEAN);
        return 0;
    }
    return mean < 10 ? poisson_by_inversion(mean) : poisson_by_rejection(mean);
}
