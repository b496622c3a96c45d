/* Undoing speculative events. */
#ifndef APSIS_CORE_ROLLBACK_H
#define APSIS_CORE_ROLLBACK_H

#include "core/kernel.h"

/* Whether the LP has processed an event at or after this key. */
static inline bool has_passed(const struct kernel *k, const struct lp *lp, const struct key *key)
{
    if (key->ts > lp->last_ts)
        return false;
    const struct record *last = history_find(&k->history, lp_link(lp));
    return last && !key_before(&last->event.key, key);
}

/* Undoes those events and queues them again. Returns how many of them the model had run. */
uint64_t roll_back(struct kernel *k, int32_t slot, const struct key *key);

/* Undoes every event that is not certain, to give its memory to the one at GVT. */
void cancel_back(struct kernel *k);

/* Registers a call, with a copy of `arg`, for when the current event is undone. */
void on_rollback(struct kernel *k, entry_function *undo, const void *arg, size_t size);

/* Saves bytes that the current event is about to change. */
static inline void save_bytes(struct kernel *k, void *bytes, size_t size)
{
    if (k->history.open)
        history_add_bytes(&k->history, k->now.lp, ENTRY_STATE, bytes, size, &bytes);
}

/* Nothing that could come before it, or cancel it, can still arrive. */
static inline bool is_safe(const struct kernel *k, const struct key *key)
{
    return key->ts < k->safe_before || !key_before(gvt_key(k), key);
}

#endif
