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

#define AVX512 __attribute__((target("avx512f,avx512dq")))
#define LANES 8
#define VECTORS (2 * PHILOX_BATCH / LANES) /* enough to hide the latency of a round */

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

static inline AVX512 void store_words(struct philox_table *table, size_t at, __m512i words)
{
    const __m512d top_bits = _mm512_cvtepi64_pd(_mm512_srli_epi64(words, 11));
    _mm512_store_si512(&table->words[at], words);
    _mm512_store_pd(&table->units[at], _mm512_mul_pd(top_bits, _mm512_set1_pd(0x1p-53)));
}

static AVX512 void batch_by_avx512(const struct philox *philox, struct philox_table *table)
{
    __m512i left[VECTORS], right[VECTORS];
#pragma GCC unroll 4
    for (size_t i = 0; i < VECTORS; i += 2) {
        const size_t column = i / 2 * LANES;
        left[i] = _mm512_srli_epi64(_mm512_load_si512(&table->indices[column]), 1);
        left[i + 1] = _mm512_add_epi64(left[i], _mm512_set1_epi64(1));
        right[i] = right[i + 1] =
            _mm512_cvtepi32_epi64(_mm256_load_si256((const __m256i *)&table->streams[column]));
    }
    for (int round = 0; round < PHILOX_ROUNDS; round++) {
#pragma GCC unroll 8
        for (size_t i = 0; i < VECTORS; i++)
            round_by_avx512(&left[i], &right[i], philox->keys[round]);
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < VECTORS; i++) {
        const size_t at = i % 2 * 2 * PHILOX_COLUMNS + i / 2 * LANES;
        store_words(table, at, left[i]);
        store_words(table, at + PHILOX_COLUMNS, right[i]);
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
    if (__builtin_cpu_supports("avx512dq"))
        philox.batch = batch_by_avx512;
#endif
    return philox;
}

static void fill_by_batch(const struct philox *philox, uint64_t first, int32_t stream,
                          uint64_t *words)
{
    struct philox_table table;
    for (size_t column = 0; column < PHILOX_BATCH; column++) {
        table.indices[column] = 2 * first + PHILOX_WORDS * column;
        table.streams[column] = stream;
    }
    philox->batch(philox, &table);
    for (size_t column = 0; column < PHILOX_BATCH; column++)
        for (size_t i = 0; i < PHILOX_WORDS; i++)
            *words++ = table.words[i * PHILOX_COLUMNS + column];
}

void philox_fill(const struct philox *philox, uint64_t first, int32_t stream, uint64_t *words,
                 size_t pairs)
{
    const size_t batch_pairs = PHILOX_BATCH * PHILOX_WORDS / 2;
    size_t done = 0;
    for (; philox->batch && done + batch_pairs <= pairs; done += batch_pairs)
        fill_by_batch(philox, first + done, stream, words + 2 * done);
    for (; done + 2 <= pairs; done += 2)
        philox->two_pairs(philox, first + done, (uint64_t)stream, words + 2 * done);
    portable_pairs(philox, first + done, (uint64_t)stream, words + 2 * done, pairs - done);
}
