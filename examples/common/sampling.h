/* The times at which a run pauses to print a row: 0, interval, 2 interval, ... and the end. */
#ifndef EXAMPLES_SAMPLING_H
#define EXAMPLES_SAMPLING_H

#include <math.h>

#include "common/options.h"

/* Up to here a timestamp resolves a ten-thousandth of a unit of time. */
#define LONGEST_RUN 1e12

/* Prints 3 * 0.1 as 0.3. */
#define TIME_FORMAT "%.15g"

struct sampling {
    vtime end;      /* --time */
    vtime interval; /* --sample */
};

struct program_option time_option(struct sampling *sampling, const char *fallback);
struct program_option sample_option(struct sampling *sampling, const char *fallback);

/* Refuses an interval too short to tell one row's time from the next. */
void sampling_check(const struct program *program, const struct sampling *sampling);

int64_t sampling_rows(const struct sampling *sampling);
vtime sampling_time(const struct sampling *sampling, int64_t row);

#endif
