#include "unit.h"

#include "base/fatal.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

static jmp_buf escape;
static bool is_awaited;
static char message[1024];

void fatal(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    ck_assert_msg(is_awaited, "fatal: %s", message);
    longjmp(escape, 1);
}

const char *fatal_message_of(void (*action)(void *context), void *context)
{
    message[0] = '\0';
    is_awaited = true;
    if (!setjmp(escape))
        action(context);
    is_awaited = false;
    return message;
}

static unsigned char pattern_at(uint64_t start, size_t place)
{
    return (unsigned char)((start + place) * UINT64_C(0x9e3779b97f4a7c15) >> 56);
}

void fill_pattern(void *bytes, size_t size, uint64_t seed)
{
    const uint64_t start = scramble(seed);
    for (size_t i = 0; i < size; i++)
        ((unsigned char *)bytes)[i] = pattern_at(start, i);
}

bool has_pattern(const void *bytes, size_t size, uint64_t seed)
{
    const uint64_t start = scramble(seed);
    for (size_t i = 0; i < size; i++)
        if (((const unsigned char *)bytes)[i] != pattern_at(start, i))
            return false;
    return true;
}
