#include "base/buffer.h"

#include <stdlib.h>

void buffer_reserve(struct buffer *buffer, size_t more)
{
    const size_t needed = buffer->size + more + 1;
    if (needed <= buffer->capacity)
        return;
    const size_t capacity =
        round_up(needed > 2 * buffer->capacity ? needed : 2 * buffer->capacity, 64);
    buffer->data = memory_resize(buffer->data, capacity, 1);
    buffer->capacity = capacity;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void buffer_append_padded(struct buffer *buffer, const void *bytes, size_t size)
{
    const size_t padded = round_up(size, 8);
    char *room = buffer_extend(buffer, padded);
    copy_bytes(room, bytes, size);
    memset(room + size, 0, padded - size);
}
