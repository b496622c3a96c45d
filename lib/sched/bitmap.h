/* A two-level bitmap that finds the next set bit in a few instructions. Zero is all clear. */
#ifndef APSIS_SCHED_BITMAP_H
#define APSIS_SCHED_BITMAP_H

#include <stddef.h>
#include <stdint.h>

#define BITMAP_BITS 4096

struct bitmap {
    uint64_t summary; /* which words are not zero */
    uint64_t words[BITMAP_BITS / 64];
};

static inline void bitmap_set(struct bitmap *bitmap, size_t bit)
{
    bitmap->words[bit / 64] |= UINT64_C(1) << bit % 64;
    bitmap->summary |= UINT64_C(1) << bit / 64;
}

static inline void bitmap_clear(struct bitmap *bitmap, size_t bit)
{
    if (!(bitmap->words[bit / 64] &= ~(UINT64_C(1) << bit % 64)))
        bitmap->summary &= ~(UINT64_C(1) << bit / 64);
}

/* The first set bit at or after `from`, or BITMAP_BITS. */
static inline size_t bitmap_next(const struct bitmap *bitmap, size_t from)
{
    if (from >= BITMAP_BITS)
        return BITMAP_BITS;
    const uint64_t rest = bitmap->words[from / 64] >> from % 64;
    if (rest)
        return from + (size_t)__builtin_ctzll(rest);
    const uint64_t later = bitmap->summary & ~UINT64_C(1) << from / 64;
    if (!later)
        return BITMAP_BITS;
    const size_t word = (size_t)__builtin_ctzll(later);
    return word * 64 + (size_t)__builtin_ctzll(bitmap->words[word]);
}

#endif
