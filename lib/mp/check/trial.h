/* Runs one check as a program of its own, and judges it from outside: only there can a hang, an
 * exit status or a process that is left over be seen. */
#ifndef APSIS_MP_CHECK_TRIAL_H
#define APSIS_MP_CHECK_TRIAL_H

#include "mp/check/checks.h"

/* From the command line. */
struct setup {
    char *const *argv;
    const char *layer;
    const char *args;
    const char *launcher; /* or NULL */
    int processes;        /* or 0, for the launcher to decide */
    int seconds;
};

/* From outside. Prints the result, and returns whether the check has passed. */
bool trial_judge(const struct setup *setup, const struct check *check);

/* From inside, where trial_judge has added --check and --inside=SCRATCH to the command line.
 * Returns the exit status. */
int trial_take_part(const struct setup *setup, const struct check *check, const char *scratch);

#endif
