#include "hops.h"

#include <inttypes.h>

#define LPS 512

static void hop(void)
{
    const int dest = (int)apsis_random_below(LPS);
    apsis_send(dest, apsis_lvt() + apsis_random_exponential(1), NULL, 0);
}

void hops_begin(void)
{
    apsis_lp_create(LPS, sizeof(uint64_t));
    while (apsis_lp_next())
        hop();
}

bool hops_step(void)
{
    if (apsis_recv(NULL, 0) == APSIS_END)
        return false;
    uint64_t *history = apsis_state();
    apsis_state_save(history, sizeof *history);
    *history = (*history ^ apsis_random_bits()) * 31 + (uint64_t)apsis_sender();
    hop();
    return true;
}

void hops_run_until(vtime end)
{
    apsis_attr_set(APSIS_ATTR_END_TIME, &end);
    while (hops_step())
        continue;
    while (apsis_lp_next())
        apsis_contribute(apsis_state(), sizeof(uint64_t));
    uint64_t digest = 0;
    apsis_reduce(APSIS_SUM, APSIS_UINT64, &digest, 1);
    apsis_printf("digest %016" PRIx64 "\n", digest);
}
