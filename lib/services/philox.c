#include "services/philox.h"

#include <Random123/philox.h>

static void portable_pairs(const struct philox *philox, uint64_t first, uint64_t stream,
                           uint64_t *words, size_t count)
{
    const philox2x64_key_t key = {{philox->keys[0]}};
    for (size_t i = 0; i < count; i++) {
        const philox2x64_ctr_t counter = {{first + i, stream}};
        const philox2x64_ctr_t pair = philox2x64_R(PHILOX_ROUNDS, counter, key);
        words[2 * i] = pair.v[0];
        words[2 * i + 1] = pair.v[1];
    }
}

static void portable_two_pairs(const struct philox *philox, uint64_t first, uint64_t stream,
                               uint64_t *words)
{
    portable_pairs(philox, first, stream, words, 2);
}

#ifdef __x86_64__
#include <immintrin.h>

/* With mulx a round is three instructions, where compilers spend eight. */
static inline void round_by_mulx(uint64_t *left, uint64_t *right, uint64_t key)
{
    uint64_t high, low;
    __asm__("mulx %2, %1, %0" : "=r"(high), "=r"(low) : "r"(*left), "d"(PHILOX_M2x64_0));
    *left = high ^ (*right ^ key);
    *right = low;
}

static void two_pairs_by_mulx(const struct philox *philox, uint64_t first, uint64_t stream,
                              uint64_t *words)
{
    uint64_t a = first, b = stream, c = first + 1, d = stream;
#pragma GCC unroll 10
    for (int round = 0; round < PHILOX_ROUNDS; round++) {
        round_by_mulx(&a, &b, philox->keys[round]);
        round_by_mulx(&c, &d, philox->keys[round]);
    }
    words[0] = a;
    words[1] = b;
    words[2] = c;
    words[3] = d;
}

#define AVX512 __attribute__((target("avx512f")))
#define LANES 8
#define VECTORS (PHILOX_BATCH / LANES)

/* The 128-bit products are put together from four products of 32-bit halves. */
static inline AVX512 void round_by_avx512(__m512i *left, __m512i *right, uint64_t key)
{
    const __m512i m_low = _mm512_set1_epi64((long long)(PHILOX_M2x64_0 & UINT32_MAX));
    const __m512i m_high = _mm512_set1_epi64((long long)(PHILOX_M2x64_0 >> 32));
    const __m512i x_high = _mm512_srli_epi64(*left, 32);
    const __m512i lowest = _mm512_mul_epu32(*left, m_low);
    const __m512i cross =
        _mm512_add_epi64(_mm512_mul_epu32(x_high, m_low), _mm512_srli_epi64(lowest, 32));
    const __m512i middle =
        _mm512_add_epi64(_mm512_mul_epu32(*left, m_high), _mm512_maskz_mov_epi32(0x5555, cross));
    const __m512i carries =
        _mm512_add_epi64(_mm512_srli_epi64(cross, 32), _mm512_srli_epi64(middle, 32));
    const __m512i high = _mm512_add_epi64(_mm512_mul_epu32(x_high, m_high), carries);
    *left =
        _mm512_ternarylogic_epi64(high, *right, _mm512_set1_epi64((long long)key), 0x96); /* xor */
    *right = _mm512_mask_shuffle_epi32(lowest, 0xaaaa, middle, _MM_PERM_CCAA);
}

static AVX512 void batch_by_avx512(const struct philox *philox, uint64_t *words)
{
    __m512i left[VECTORS], right[VECTORS];
#pragma GCC unroll 4
    for (size_t i = 0; i < VECTORS; i++) {
        const __m512i low = _mm512_loadu_si512(words + 2 * i * LANES);
        const __m512i high = _mm512_loadu_si512(words + (2 * i + 1) * LANES);
        left[i] = _mm512_unpacklo_epi64(low, high);
        right[i] = _mm512_unpackhi_epi64(low, high);
    }
    for (int round = 0; round < PHILOX_ROUNDS; round++) {
#pragma GCC unroll 4
        for (size_t i = 0; i < VECTORS; i++)
            round_by_avx512(&left[i], &right[i], philox->keys[round]);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < VECTORS; i++) {
        _mm512_storeu_si512(words + 2 * i * LANES, _mm512_unpacklo_epi64(left[i], right[i]));
        _mm512_storeu_si512(words + (2 * i + 1) * LANES, _mm512_unpackhi_epi64(left[i], right[i]));
    }
}
#endif

struct philox philox_make(uint64_t seed)
{
    struct philox philox = {.two_pairs = portable_two_pairs};
    for (int round = 0; round < PHILOX_ROUNDS; round++)
        philox.keys[round] = seed + (uint64_t)round * PHILOX_W64_0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("bmi2"))
        philox.two_pairs = two_pairs_by_mulx;
    if (__builtin_cpu_supports("avx512f"))
        philox.batch = batch_by_avx512;
#endif
    return philox;
}

void philox_fill(const struct philox *philox, uint64_t first, uint64_t stream, uint64_t *words,
                 size_t pairs)
{
    const size_t batched = philox->batch ? pairs - pairs % PHILOX_BATCH : 0;
    for (size_t i = 0; i < batched; i++) {
        words[2 * i] = first + i;
        words[2 * i + 1] = stream;
    }
    for (size_t i = 0; i < batched; i += PHILOX_BATCH)
        philox->batch(philox, words + 2 * i);
    size_t done = batched;
    for (; done + 2 <= pairs; done += 2)
        philox->two_pairs(philox, first + done, stream, words + 2 * done);
    portable_pairs(philox, first + done, stream, words + 2 * done, pairs - done);
}
