/* A run, from the apsis_recv that begins it to the pause. */
#ifndef APSIS_CORE_RUN_H
#define APSIS_CORE_RUN_H

#include "core/kernel.h"

/* Meets the other processes and begins. */
void run_begin(struct kernel *k);

/* Begins a run that the others have agreed on. */
void run_join(struct kernel *k, double end_time, double lookahead);

/* Pops the next event that may be examined, after polling and waiting as need be. Returns NULL
 * once everything below the end time is committed. */
const struct event *run_next(struct kernel *k);

void run_pause(struct kernel *k);

/* For a process that is leaving: sees the run through, and drops its events. */
void run_to_pause(struct kernel *k);

/* Events that the model ran, and that can no longer be undone. */
uint64_t committed_events(struct kernel *k);

#endif
