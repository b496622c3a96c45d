/* Placing the LPs, and which of them is current. */
#ifndef APSIS_CORE_LPS_H
#define APSIS_CORE_LPS_H

#include "core/kernel.h"

/* Fixes the mapping and makes the table, unless that has been done. */
void lps_place(struct kernel *k);

/* Adopts a mapping of the first `count` LPs, unless they are placed. */
void lps_propose(struct kernel *k, struct mapping mapping);

void lps_make_current(struct kernel *k, int32_t slot);

/* Outside events: ends any pass, so that no LP is current, or only the process's own. */
void lps_rest(struct kernel *k);

/* Opens or shuts apsis_send's fast path, after a change to what it depends on. */
void lps_update_fast_path(struct kernel *k);

/* Sets the flag of a hosted LP, and keeps count. */
void lps_set_conservative(struct kernel *k, struct lp *lp, bool on);

#endif
