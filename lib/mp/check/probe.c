#include "mp/check/probe.h"

#include "base/clock.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define FENCE 64
#define FENCE_BYTE 0xA5

void probe_fail(struct probe *probe, const char *format, ...)
{
    char cause[768];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    fprintf(stderr, "process %d: %s\n", probe->mp.rank, cause);
    probe->layer->finalize(&probe->mp, 1);
    _exit(1);
}

void probe_expect_success(struct probe *probe, const char *function, int result)
{
    if (result != 0)
        probe_fail(probe, "%s returned %d: %.*s", function, result, (int)sizeof probe->mp.error,
                   probe->mp.error);
}

static void compose(unsigned char *bytes, int size, int source, int dest, int number)
{
    uint64_t word = (uint64_t)source << 48 ^ (uint64_t)dest << 32 ^ (uint64_t)number;
    for (int i = 0; i < size; i += (int)sizeof word) {
        word = (word + 1) * UINT64_C(0x9E3779B97F4A7C15);
        word ^= word >> 32;
        memcpy(bytes + i, &word, sizeof word);
    }
}

void probe_send(struct probe *probe, int dest, int count)
{
    static unsigned char bytes[APSIS_MP_MAX_MESSAGE];
    for (int i = 0; i < count; i++) {
        const int number = probe->sent[dest]++;
        const int size = probe->size_of(number);
        compose(bytes, size, probe->mp.rank, dest, number);
        probe_expect_success(probe, "send", probe->layer->send(&probe->mp, dest, bytes, size));
        memset(bytes, 0, (size_t)size); /* the buffer is free on return */
    }
}

void probe_broadcast(struct probe *probe, int count)
{
    for (int step = 1; step < probe->mp.ranks; step++)
        probe_send(probe, (probe->mp.rank + step) % probe->mp.ranks, count);
}

static void verify(struct probe *probe, int source, const unsigned char *bytes, int size)
{
    static unsigned char expected[APSIS_MP_MAX_MESSAGE];
    if (source < 0 || source >= probe->mp.ranks || source == probe->mp.rank)
        probe_fail(probe, "recv gave the impossible source %d", source);
    const int number = probe->received[source]++;
    if (size != probe->size_of(number))
        probe_fail(probe,
                   "message %d from process %d has %d bytes, not %d: one is cut, lost, repeated "
                   "or out of order",
                   number, source, size, probe->size_of(number));
    compose(expected, size, source, probe->mp.rank, number);
    if (memcmp(bytes, expected, (size_t)size) != 0)
        probe_fail(probe,
                   "message %d from process %d has the wrong bytes: one is damaged, lost, "
                   "repeated or out of order",
                   number, source);
}

bool probe_poll(struct probe *probe)
{
    static _Alignas(16) unsigned char bytes[APSIS_MP_MAX_MESSAGE + FENCE];
    memset(bytes + APSIS_MP_MAX_MESSAGE, FENCE_BYTE, FENCE);
    int source = -1;
    const int size = probe->layer->recv(&probe->mp, &source, bytes);
    if (size <= 0) {
        probe_expect_success(probe, "recv", size);
        return false;
    }
    for (int i = 0; i < FENCE; i++)
        if (bytes[APSIS_MP_MAX_MESSAGE + i] != FENCE_BYTE)
            probe_fail(probe, "recv wrote past the end of its buffer");
    verify(probe, source, bytes, size);
    return true;
}

void probe_await(struct probe *probe, int source, int total)
{
    while (probe->received[source] < total)
        if (!probe_poll(probe))
            probe_sleep(probe, 20 * MICROSECOND);
}

void probe_await_all(struct probe *probe, int total)
{
    for (int source = 0; source < probe->mp.ranks; source++)
        if (source != probe->mp.rank)
            probe_await(probe, source, total);
}

uint64_t probe_now(struct probe *probe)
{
    return probe->mp.clock ? probe->mp.clock(&probe->mp, 0, 0) : clock_now();
}

void probe_sleep(struct probe *probe, uint64_t ns)
{
    if (probe->mp.clock)
        probe->mp.clock(&probe->mp, ns, 0);
    else
        clock_sleep(ns);
}
