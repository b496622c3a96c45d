#include "services/exact_sum.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define DIGIT_MASK INT64_C(0xffffffff)
#define SMALLEST_EXPONENT (-1074)

/* Leaves every digit but the top one from 0 to 2^32 - 1. */
static void carry(struct exact_sum *sum)
{
    for (int i = 0; i < SUM_DIGITS - 1; i++) {
        const int64_t low = sum->digits[i] & DIGIT_MASK;
        sum->digits[i + 1] += (sum->digits[i] - low) / (DIGIT_MASK + 1);
        sum->digits[i] = low;
    }
    sum->terms = 1;
}

void exact_sum_add(struct exact_sum *sum, double term)
{
    if (!isfinite(term)) {
        sum->unbounded += term;
        return;
    }
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    const unsigned exponent = bits >> 52 & 0x7ff;
    const uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(exponent > 0) << 52;
    const unsigned position = exponent - (exponent > 0);
    const int64_t sign = term < 0 ? -1 : 1;
    const uint64_t upper = mantissa >> (32 - position % 32);
    int64_t *digit = &sum->digits[position / 32];
    digit[0] += sign * (int64_t)(uint32_t)(mantissa << position % 32);
    digit[1] += sign * (int64_t)(uint32_t)upper;
    digit[2] += sign * (int64_t)(upper >> 32);
    if (++sum->terms >> 28)
        carry(sum);
}

void exact_sum_merge(struct exact_sum *sum, const struct exact_sum *other)
{
    for (int i = 0; i < SUM_DIGITS; i++)
        sum->digits[i] += other->digits[i];
    sum->unbounded += other->unbounded;
    carry(sum);
}

static bool bit_at(const struct exact_sum *sum, int position)
{
    return position >= 0 && (sum->digits[position / 32] >> position % 32 & 1);
}

double exact_sum_round(struct exact_sum sum)
{
    if (sum.unbounded != 0)
        return isnan(sum.unbounded) ? NAN : sum.unbounded;
    carry(&sum);
    const bool is_negative = sum.digits[SUM_DIGITS - 1] < 0;
    for (int i = 0; is_negative && i < SUM_DIGITS; i++)
        sum.digits[i] = -sum.digits[i];
    carry(&sum);

    int top = 32 * SUM_DIGITS - 1;
    while (top > 52 && !bit_at(&sum, top))
        top--;
    const int last = top - 52;
    uint64_t mantissa = 0;
    for (int position = top; position >= last; position--)
        mantissa = 2 * mantissa + bit_at(&sum, position);
    bool is_past_half = false;
    for (int position = last - 2; position >= 0 && !is_past_half; position--)
        is_past_half = bit_at(&sum, position);
    mantissa += bit_at(&sum, last - 1) && (is_past_half || mantissa % 2);
    const double magnitude = ldexp((double)mantissa, last + SMALLEST_EXPONENT);
    return is_negative ? -magnitude : magnitude;
}
