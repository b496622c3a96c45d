#include "base/memory.h"

#include "base/fatal.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE (2 * MIB)

static void *granted(void *block, size_t count, size_t size)
{
    if (!block)
        fatal("out of memory: the system refused %.0f more bytes", (double)count * (double)size);
    return block;
}

void *memory_alloc(size_t size)
{
    return granted(malloc(size ? size : 1), 1, size);
}

void *memory_zeroed(size_t count, size_t size)
{
    return granted(calloc(count ? count : 1, size), count, size);
}

void *memory_resize(void *block, size_t count, size_t size)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        return granted(NULL, count, size);
    return granted(realloc(block, total ? total : 1), count, size);
}

void *memory_copy(const void *bytes, size_t size)
{
    void *copy = memory_alloc(size);
    copy_bytes(copy, bytes, size);
    return copy;
}

static size_t mapped_size(size_t size)
{
    return size >= HUGE_PAGE ? round_up(size, HUGE_PAGE) : size + !size;
}

void *memory_map(size_t size)
{
    size = mapped_size(size);
    const size_t slack = size >= HUGE_PAGE ? HUGE_PAGE : 0;
    char *const start =
        mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return granted(NULL, 1, size);
    if (!slack)
        return start;

    /* Only an aligned range can be given huge pages. */
    const size_t skip = round_up((uintptr_t)start, HUGE_PAGE) - (uintptr_t)start;
    if (skip)
        munmap(start, skip);
    munmap(start + skip + size, slack - skip);
#ifdef MADV_HUGEPAGE
    madvise(start + skip, size, MADV_HUGEPAGE);
#endif
    return start + skip;
}

void memory_unmap(void *table, size_t size)
{
    if (table)
        munmap(table, mapped_size(size));
}

size_t memory_installed(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? (size_t)pages * (size_t)sysconf(_SC_PAGESIZE) : SIZE_MAX;
}
