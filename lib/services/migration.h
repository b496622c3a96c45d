/* Moving LPs between processes, in a pause. */
#ifndef APSIS_SERVICES_MIGRATION_H
#define APSIS_SERVICES_MIGRATION_H

#include "core/meeting.h"
#include "services/services.h"

/* Every process calls it, and gets what all gave, by rank, until the next meeting. */
struct share share_with_all(struct kernel *k, const void *data, size_t size);

bool can_move(const struct kernel *k, int pid);
void plan_move(struct kernel *k, int pid, int rank);

/* Every process calls it. Carries out the planned moves, and returns how many LPs moved. */
int migrate(struct kernel *k);

#endif
