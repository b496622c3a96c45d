#include "common/sampling.h"

static const double most_rows = 1e12;

/* A multiple of the interval that is this near the end, relatively, differs only by rounding. */
static const double rounding = 1e-14;

struct program_option time_option(struct sampling *sampling, const char *fallback)
{
    return (struct program_option){
        "--time", "END", fallback, "when to stop", .real = &sampling->end, .max = LONGEST_RUN};
}

struct program_option sample_option(struct sampling *sampling, const char *fallback)
{
    return (struct program_option){"--sample",
                                   "DT",
                                   fallback,
                                   "time between rows",
                                   .real = &sampling->interval,
                                   .above_min = true,
                                   .max = INFINITY};
}

void sampling_check(const struct program *program, const struct sampling *sampling)
{
    if (sampling->end / sampling->interval > most_rows)
        options_refuse(program, "--sample %g with --time %g gives more than %g rows",
                       sampling->interval, sampling->end, most_rows);
}

int64_t sampling_rows(const struct sampling *sampling)
{
    if (sampling->end == 0)
        return 1;
    return 1 + (int64_t)fmax(1, ceil(sampling->end / sampling->interval * (1 - rounding)));
}

vtime sampling_time(const struct sampling *sampling, int64_t row)
{
    return row + 1 < sampling_rows(sampling) ? (double)row * sampling->interval : sampling->end;
}
