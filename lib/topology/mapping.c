#include "topology/mapping.h"

#include "base/map.h"
#include "base/memory.h"

#include <stdbool.h>
#include <stdlib.h>

struct mapping mapping_blocks(int count, int ranks)
{
    int32_t *first = memory_zeroed((size_t)ranks + 1, sizeof *first);
    for (int rank = 0; rank <= ranks; rank++)
        first[rank] = (int32_t)(((int64_t)count * rank + ranks - 1) / ranks);
    return (struct mapping){count, ranks, first, NULL};
}

struct mapping mapping_by_owners(int count, int ranks, int32_t *owners)
{
    int32_t *first = memory_zeroed((size_t)ranks + 1, sizeof *first);
    for (int pid = 0; pid < count; pid++)
        first[owners[pid] + 1]++;
    for (int rank = 0; rank < ranks; rank++)
        first[rank + 1] += first[rank];

    int32_t *next = memory_copy(first, (size_t)ranks * sizeof *first);
    int32_t *places = owners;
    bool in_order = true;
    for (int pid = 0; pid < count; pid++) {
        places[pid] = next[owners[pid]]++;
        in_order = in_order && places[pid] == pid;
    }
    free(next);
    if (in_order) {
        free(places);
        places = NULL;
    }
    return (struct mapping){count, ranks, first, places};
}

void mapping_free(struct mapping *mapping)
{
    free(mapping->first);
    free(mapping->places);
    *mapping = (struct mapping){0};
}

int32_t *mapping_pids(const struct mapping *mapping, int rank)
{
    if (!mapping->places)
        return NULL;
    const int32_t first = mapping->first[rank], end = mapping->first[rank + 1];
    int32_t *pids = memory_zeroed((size_t)(end - first), sizeof *pids);
    for (int pid = 0; pid < mapping->count; pid++)
        if (mapping->places[pid] >= first && mapping->places[pid] < end)
            pids[mapping->places[pid] - first] = pid;
    return pids;
}

uint64_t mapping_digest(const struct mapping *mapping)
{
    const uint64_t digest =
        hash_bytes(HASH_START, mapping->first, ((size_t)mapping->ranks + 1) * sizeof(int32_t));
    if (!mapping->places)
        return digest;
    return hash_bytes(digest, mapping->places, (size_t)mapping->count * sizeof(int32_t));
}
