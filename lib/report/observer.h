/* Watching every event, for --apsis-trace and --apsis-check. The core calls these only if
 * `observer` is set, and then sends all events down its slow paths. */
#ifndef APSIS_REPORT_OBSERVER_H
#define APSIS_REPORT_OBSERVER_H

#include "core/kernel.h"

void observer_start(struct kernel *k);
void observer_free(struct kernel *k);

/* Before an event of this LP: whether it is to be run, undone and run again. */
bool observe_rehearses(struct kernel *k, int32_t slot);

/* The model gets the current event; and it has finished with it. */
void observe_event(struct kernel *k, size_t size);
void observe_event_end(struct kernel *k);

void observe_send(struct kernel *k, int dest, double ts, const void *payload, size_t size);

/* Returns false for output of a rehearsal, which is not to be written. */
bool observe_output(struct kernel *k, const struct piece *piece, const void *bytes);

/* The model will not come back for the event's second run, so the first one stands. */
void observe_abandon(struct kernel *k);

#endif
