/* Load balancing. Each poll credits its quantum to the LP that ended it, which samples the load at
 * no cost to an event. Runs of neighbouring slots move, so the noise of single LPs averages out. */
#include "core/errors.h"
#include "core/lps.h"
#include "services/migration.h"

#include <stdlib.h>

#define TOLERATED_IMBALANCE 1.05

/* Work that was rolled back is a symptom of imbalance rather than load. */
static double useful_share(struct kernel *k)
{
    const struct effort *since = &services_of(k)->effort_at_move;
    const double processed = (double)(k->effort.processed - since->processed);
    return 1 - (double)(k->effort.rolled_back - since->rolled_back) / (processed + 1);
}

/* The slots that have not been given away. */
struct range {
    int32_t low;
    int32_t high;
};

/* Takes from the end that borders on the receiver. */
static void give(struct kernel *k, struct range *left, int rank, double load)
{
    while (left->high - left->low > 1) {
        const int32_t slot = rank < k->rank ? left->low : left->high - 1;
        if (k->lps.load[slot] > 2 * load || load <= 0)
            return;
        if (rank < k->rank)
            left->low++;
        else
            left->high--;
        if (can_move(k, lp_pid(&k->lps, slot))) {
            plan_move(k, lp_pid(&k->lps, slot), rank);
            load -= k->lps.load[slot];
        }
    }
}

/* Every process works out the same transfers, from those above the mean to those below. */
static void plan(struct kernel *k, double *loads, double useful)
{
    double mean = 0, most = 0;
    for (int rank = 0; rank < k->ranks; rank++) {
        mean += loads[rank] / k->ranks;
        most = fmax(most, loads[rank]);
    }
    struct range left = {0, k->lps.hosted};
    for (int from = 0, to = 0;
         most > TOLERATED_IMBALANCE * mean && from <= k->rank && to < k->ranks;) {
        const double excess = loads[from] - mean, room = mean - loads[to];
        if (excess > 0 && room > 0 && from == k->rank)
            give(k, &left, to, fmin(excess, room) / useful);
        if (excess <= 0) {
            from++;
        } else if (room <= 0) {
            to++;
        } else {
            loads[from] = excess > room ? loads[from] - room : mean;
            loads[to] = excess > room ? mean : loads[to] + excess;
        }
    }
}

int apsis_rebalance(void)
{
    struct kernel *k = &kernel;
    if (!need_outside(k, __func__))
        return APSIS_ERR_MISUSE;
    lps_place(k);
    const double useful = useful_share(k);
    double load = 0;
    for (int32_t slot = 0; slot < k->lps.hosted; slot++)
        load += k->lps.load[slot] * useful;
    const struct share all = share_with_all(k, &load, sizeof load);
    double *loads = memory_copy(all.data, all.size);

    /* The last move of an LP wins, so the model's own go after ours. */
    struct buffer asked = k->services->moves;
    k->services->moves = (struct buffer){0};
    if (k->lps.created)
        plan(k, loads, useful);
    buffer_append(&k->services->moves, asked.data, asked.size);
    buffer_free(&asked);
    free(loads);
    return migrate(k);
}
