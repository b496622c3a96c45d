#include "services/aggregate.h"

#include "core/errors.h"
#include "core/rollback.h"
#include "core/send.h"
#include "services/blocks.h"

#include <stdlib.h>

/* Added to the sender of a batch's event, which so comes last of its time and depth. */
#define BATCH_SENDER APSIS_MAX_LPS

struct absorbed {
    struct absorbed *earlier;
    vtime ts;
    int32_t sender;
    int32_t size;
    unsigned char payload[];
};

struct aggregator {
    vtime span;
    struct absorbed *latest;
    uint64_t serial; /* of the event that will deliver them */
};

/* It is kept once it is made, since history may point into it. */
static struct aggregator *change_aggregator(struct kernel *k)
{
    struct map *all = &services_of(k)->aggregators;
    struct aggregator *aggregator = map_get(all, (uint64_t)k->now.pid);
    if (!aggregator) {
        aggregator =
            memory_copy(&(struct aggregator){.span = APSIS_AGGREGATE_OFF}, sizeof *aggregator);
        map_put(all, (uint64_t)k->now.pid, aggregator);
    }
    save_bytes(k, aggregator, sizeof *aggregator);
    return aggregator;
}

static void update_flag(struct kernel *k, const struct aggregator *aggregator)
{
    lp_mark(k->now.lp, LP_AGGREGATING, aggregator->span >= 0 || aggregator->latest);
}

static struct absorbed *new_absorbed(struct kernel *k, const struct absorbed *head,
                                     const void *payload)
{
    struct absorbed *absorbed = block_take(k, KERNEL_OWNER, sizeof *head + (size_t)head->size);
    if (!absorbed)
        fatal("out of memory: the system refused %d more bytes", head->size);
    *absorbed = *head;
    copy_bytes(absorbed->payload, payload, (size_t)head->size);
    return absorbed;
}

static void schedule_batch(struct kernel *k, struct aggregator *aggregator)
{
    const struct key *now = &k->now.key;
    const double span = aggregator->span, count = ceil(now->ts / span);

    /* The quotient may have been rounded up past a whole number. */
    const double multiple = (count - 1) * span >= now->ts ? now->ts : count * span;
    const double ts = isfinite(multiple) && multiple > now->ts ? multiple : now->ts;
    aggregator->serial = ++k->now.lp->serial;
    const struct key key = key_make(ts, ts == now->ts ? key_depth(now) : 0,
                                    BATCH_SENDER + k->now.pid, aggregator->serial);
    emit(k, (struct address){k->rank, k->now.slot}, &key, BATCH, NULL, 0);
}

void aggregate_absorb(struct kernel *k, const struct payload *payload)
{
    struct aggregator *aggregator = change_aggregator(k);
    if (!aggregator->latest)
        schedule_batch(k, aggregator);
    const struct absorbed head = {aggregator->latest, k->now.key.ts, k->now.sender,
                                  (int32_t)payload->size};
    aggregator->latest = new_absorbed(k, &head, payload->bytes);
}

static void give_back(struct kernel *k, struct aggregator *aggregator)
{
    while (aggregator->latest) {
        struct absorbed *absorbed = aggregator->latest;
        aggregator->latest = absorbed->earlier;
        block_give(k, absorbed);
    }
    update_flag(k, aggregator);
}

bool aggregate_flush(struct kernel *k, struct payload *payload)
{
    struct services *services = services_of(k);
    struct aggregator *aggregator = change_aggregator(k);
    if (!aggregator->latest || aggregator->serial != k->now.key.serial)
        return false;
    size_t count = 0, bytes = 0;
    for (const struct absorbed *one = aggregator->latest; one; one = one->earlier, count++)
        bytes += round_up((size_t)one->size, 8);

    services->batch.size = services->batch_bytes.size = 0;
    apsis_batch_item *item = buffer_extend(&services->batch, count * sizeof *item);
    char *room = buffer_extend(&services->batch_bytes, bytes);
    for (const struct absorbed *one = aggregator->latest; one; one = one->earlier) {
        item[--count] = (apsis_batch_item){one->ts, one->sender, one->size, room};
        copy_bytes(room, one->payload, (size_t)one->size);
        room += round_up((size_t)one->size, 8);
    }
    give_back(k, aggregator);
    services->batch_event = k->effort.processed + 1;
    k->now.sender = APSIS_NO_PID;
    payload->size = 0;
    return true;
}

void aggregate_drop(struct kernel *k)
{
    if (!lp_is(k->now.lp, LP_AGGREGATING))
        return;
    struct aggregator *aggregator = change_aggregator(k);
    aggregator->span = APSIS_AGGREGATE_OFF;
    give_back(k, aggregator);
}

int apsis_aggregate_set(vtime span)
{
    struct kernel *k = &kernel;
    if (!need_lp(k, __func__))
        return APSIS_ERR_MISUSE;
    if (span != APSIS_AGGREGATE_OFF && !(span >= 0 && isfinite(span)))
        return misuse(k,
                      "apsis_aggregate_set: the span, %s, must be finite and 0 or more, or "
                      "APSIS_AGGREGATE_OFF",
                      TIME(span));
    struct aggregator *aggregator = change_aggregator(k);
    aggregator->span = span;
    update_flag(k, aggregator);
    return APSIS_OK;
}

int apsis_aggregate_events(const apsis_batch_item **items)
{
    struct kernel *k = &kernel;
    if (!need_init(k, __func__) || !need_pointer(k, __func__, items, "items"))
        return 0;
    const struct services *services = k->services;
    const bool is_batch =
        k->phase == RUNNING && services && services->batch_event == k->effort.processed;
    *items = is_batch ? services->batch.data : NULL;
    return is_batch ? (int)(services->batch.size / sizeof **items) : 0;
}

void aggregate_pack(struct kernel *k, struct buffer *packed)
{
    if (!lp_is(k->now.lp, LP_AGGREGATING))
        return;
    const struct aggregator *aggregator = change_aggregator(k);
    buffer_append(packed, aggregator, sizeof *aggregator);
    for (const struct absorbed *one = aggregator->latest; one; one = one->earlier)
        buffer_append_padded(packed, one, sizeof *one + (size_t)one->size);
    aggregate_drop(k);
}

void aggregate_unpack(struct kernel *k, const void *packed, size_t size)
{
    if (!size)
        return;
    struct aggregator *aggregator = change_aggregator(k);
    *aggregator = *(const struct aggregator *)packed;
    struct absorbed **link = &aggregator->latest;
    for (size_t at = sizeof *aggregator; at < size; link = &(*link)->earlier) {
        const struct absorbed *one = (const void *)((const char *)packed + at);
        *link = new_absorbed(k, one, one->payload);
        at += round_up(sizeof *one + (size_t)one->size, 8);
    }
    update_flag(k, aggregator);
}

void aggregate_free(struct kernel *k)
{
    for (size_t i = 0; i < k->services->aggregators.capacity; i++)
        free(k->services->aggregators.entries[i].value);
    map_free(&k->services->aggregators);
    buffer_free(&k->services->batch);
    buffer_free(&k->services->batch_bytes);
}
