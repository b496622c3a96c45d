#include "core/spool.h"

#include <stdlib.h>

static size_t before_wrap(const struct spool *spool, uint64_t position, size_t size)
{
    const size_t room = spool->capacity - (position & (spool->capacity - 1));
    return size < room ? size : room;
}

static void put(struct spool *spool, uint64_t position, const void *bytes, size_t size)
{
    const size_t first = before_wrap(spool, position, size);
    copy_bytes(spool->ring + (position & (spool->capacity - 1)), bytes, first);
    if (first < size)
        memcpy(spool->ring, (const char *)bytes + first, size - first);
}

static void get(const struct spool *spool, uint64_t position, void *bytes, size_t size)
{
    const size_t first = before_wrap(spool, position, size);
    memcpy(bytes, spool->ring + (position & (spool->capacity - 1)), first);
    memcpy((char *)bytes + first, spool->ring, size - first);
}

static struct piece piece_at(const struct spool *spool, uint64_t position)
{
    struct piece piece = {.type = PIECE_DROPPED};
    if (position >= spool->tail)
        get(spool, position, &piece, sizeof piece);
    return piece;
}

static void grow(struct spool *spool, size_t needed)
{
    const struct spool old = *spool;
    for (spool->capacity = 64 * KIB; spool->capacity < needed;)
        spool->capacity *= 2;
    spool->ring = memory_alloc(spool->capacity);
    if (!old.ring) {
        spool->index = buckets_scheduler.create();
        return;
    }
    const size_t first = before_wrap(&old, old.tail, spool_bytes(&old));
    put(spool, old.tail, old.ring + (old.tail & (old.capacity - 1)), first);
    put(spool, old.tail + first, old.ring, spool_bytes(&old) - first);
    free(old.ring);
}

uint64_t spool_add(struct spool *spool, const struct piece *piece, const void *bytes)
{
    const size_t size = sizeof *piece + piece->size;
    if (spool_bytes(spool) + size > spool->capacity)
        grow(spool, spool_bytes(spool) + size);
    const uint64_t position = spool->head;
    put(spool, position, piece, sizeof *piece);
    put(spool, position + sizeof *piece, bytes, piece->size);
    spool->head += size;

    /* Events with one key sort by slot, which keeps one event's pieces in order. */
    spool->in_event = key_equal(&piece->key, &spool->last_key) ? spool->in_event + 1 : 0;
    spool->last_key = piece->key;
    struct event *mark = scheduler_place(spool->index, piece->key.ts);
    *mark = (struct event){.key = piece->key, .slot = spool->in_event};
    memcpy(mark->payload, &position, sizeof position);
    return position;
}

void spool_drop(struct spool *spool, uint64_t position)
{
    const uint32_t type = PIECE_DROPPED;
    put(spool, position + offsetof(struct piece, type), &type, sizeof type);
    while (spool->tail < spool->head) {
        const struct piece oldest = piece_at(spool, spool->tail);
        if (oldest.type != PIECE_DROPPED)
            break;
        spool->tail += sizeof oldest + oldest.size;
    }
}

static uint64_t position_of(const struct event *mark)
{
    uint64_t position;
    memcpy(&position, mark->payload, sizeof position);
    return position;
}

struct key spool_first(struct spool *spool)
{
    while (spool->index && spool->index->size) {
        const struct event *mark = scheduler_peek(spool->index);
        if (piece_at(spool, position_of(mark)).type != PIECE_DROPPED)
            return mark->key;
        scheduler_pop(spool->index);
    }
    return KEY_MAX;
}

const struct piece *spool_take(struct spool *spool)
{
    const uint64_t position = position_of(scheduler_peek(spool->index));
    scheduler_pop(spool->index);
    const size_t size = sizeof(struct piece) + piece_at(spool, position).size;
    spool->taken.size = 0;
    get(spool, position, buffer_extend(&spool->taken, size), size);
    spool_drop(spool, position);
    return spool->taken.data;
}

void spool_free(struct spool *spool)
{
    if (spool->index)
        spool->index->kind->destroy(spool->index);
    free(spool->ring);
    buffer_free(&spool->taken);
}
