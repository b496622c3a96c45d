/* Aggregate processing. The kernel absorbs an LP's events as their turns come, and the first of a
 * batch schedules the event that delivers them all. Both steps are rolled back like any other, so a
 * batch depends on keys alone. */
#ifndef APSIS_SERVICES_AGGREGATE_H
#define APSIS_SERVICES_AGGREGATE_H

#include "services/services.h"

void aggregate_absorb(struct kernel *k, const struct payload *payload);

/* Returns false if the batch has been dropped. */
bool aggregate_flush(struct kernel *k, struct payload *payload);

/* Switches aggregation off for the current LP, and drops what it has absorbed. */
void aggregate_drop(struct kernel *k);

/* For migration: the span and the open batch of the current LP, which the first also drops. */
void aggregate_pack(struct kernel *k, struct buffer *packed);
void aggregate_unpack(struct kernel *k, const void *packed, size_t size);

void aggregate_free(struct kernel *k);

#endif
