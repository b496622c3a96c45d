/* Multicast by reflectors. Each process has a few, which are LPs of the kernel's own: they keep the
 * hosted subscribers of their groups, and are rolled back like any other. A publication goes to one
 * reflector on each process, which passes it on. */
#ifndef APSIS_SERVICES_MULTICAST_H
#define APSIS_SERVICES_MULTICAST_H

#include "services/services.h"

/* The current event is for a reflector. */
void multicast_reflect(struct kernel *k, const struct payload *payload);

/* Ends all subscriptions of the current LP. */
void multicast_leave_all(struct kernel *k);

struct subscription {
    int32_t pid;
    int32_t group;
};

/* For migration: moves all subscriptions to an empty buffer. */
void multicast_extract(struct kernel *k, struct buffer *subscriptions);
void multicast_restore(struct kernel *k, const struct subscription *subscription);

void multicast_free(struct kernel *k);

#endif
