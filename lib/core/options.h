/* The --apsis-* options, and their APSIS_* twins in the environment. */
#ifndef APSIS_CORE_OPTIONS_H
#define APSIS_CORE_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct option_value {
    const char *text; /* NULL unless the user gave it; "" if without a value */
    uint64_t number;  /* of a count, a size in bytes, a span in nanoseconds, or a choice */
    double real;      /* of a span of virtual time */
};

enum option_name {
    OPTION_NP,
    OPTION_MP,
    OPTION_MP_ARGS,
    OPTION_MP_SEED,
    OPTION_MP_LATENCY,
    OPTION_MP_JITTER,
    OPTION_SEED,
    OPTION_TIME_WINDOW,
    OPTION_MEMORY,
    OPTION_SYNC,
    OPTION_GVT,
    OPTION_SEND,
    OPTION_SEND_DELAY,
    OPTION_SCHEDULER,
    OPTION_CHECK,
    OPTION_TRACE,
    OPTION_PROGRESS,
    OPTION_STATS,
    OPTION_REPORT,
    OPTION_DEBUG,
    OPTION_HELP,
    OPTION_COUNT
};

struct options {
    struct option_value values[OPTION_COUNT];
    char error[512];
};

/* Removes the options, and a leading process count, from the arguments. Returns false, with the
 * cause in `error`, at the first bad one. */
bool options_parse(struct options *options, int *argc, char **argv);

void options_help(FILE *stream);

#endif
