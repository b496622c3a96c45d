/* Reductions and gathers. */
#include "reference.h"

#include <apsis.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

union value {
    int64_t signed_integer;
    uint64_t unsigned_integer;
    double real;
};

/* By pid, then in the order in which they were made. */
static struct contribution {
    struct contribution *next;
    int pid;
    size_t size;
    union value values[];
} * contributions;

int apsis_contribute(const void *buf, size_t size)
{
    require(current_pass() != 0, "to be in a pass over the LPs");
    struct contribution *added = allocate(sizeof *added + size);
    added->pid = apsis_pid();
    added->size = size;
    memcpy(added->values, buf, size);
    struct contribution **link = &contributions;
    while (*link && (*link)->pid <= added->pid)
        link = &(*link)->next;
    added->next = *link;
    *link = added;
    return APSIS_OK;
}

static void use_up(void)
{
    while (contributions) {
        struct contribution *next = contributions->next;
        free(contributions);
        contributions = next;
    }
}

/* Hexadecimal digits, of which the first has the weight 2^LOWEST_BIT: enough for any double. */
enum { DIGITS = 560, LOWEST_BIT = -1132 };

/* Adds sign * element `at` of each contribution in longhand, and leaves the rounding to strtod.
 * Returns -1 if the sum is negative. */
static double longhand_sum(int at, int sign)
{
    int64_t digits[DIGITS + 1] = {0};
    for (const struct contribution *each = contributions; each; each = each->next) {
        require(isfinite(each->values[at].real), "finite terms");
        int exponent;
        const int64_t mantissa = (int64_t)ldexp(frexp(each->values[at].real, &exponent), 53);
        const int bit = exponent - 53 - LOWEST_BIT;
        const int64_t term = sign * mantissa * (1 << bit % 4);
        digits[bit / 4] += term % 16;
        digits[bit / 4 + 1] += term / 16;
    }
    char numeral[DIGITS + 16] = "0x";
    for (int i = 0; i < DIGITS; i++) {
        const int64_t digit = (digits[i] % 16 + 16) % 16;
        digits[i + 1] += (digits[i] - digit) / 16;
        numeral[2 + DIGITS - 1 - i] = "0123456789abcdef"[digit];
    }
    snprintf(numeral + 2 + DIGITS, 14, "p%d", LOWEST_BIT);
    return digits[DIGITS] < 0 ? -1 : strtod(numeral, NULL);
}

static bool less(int type, union value a, union value b)
{
    if (type == APSIS_INT64)
        return a.signed_integer < b.signed_integer;
    return type == APSIS_UINT64 ? a.unsigned_integer < b.unsigned_integer : a.real < b.real;
}

static union value reduce_element(int op, int type, int at)
{
    if (op == APSIS_SUM && type == APSIS_DOUBLE) {
        const double sum = longhand_sum(at, 1);
        return (union value){.real = sum >= 0 ? sum : -longhand_sum(at, -1)};
    }
    union value result = contributions->values[at];
    for (const struct contribution *each = contributions->next; each; each = each->next) {
        const union value value = each->values[at];
        if (op == APSIS_SUM)
            result.unsigned_integer += value.unsigned_integer;
        else if (op == APSIS_MIN ? less(type, value, result) : less(type, result, value))
            result = value;
    }
    return result;
}

int apsis_reduce(int op, int type, void *result, int count)
{
    require(contributions != NULL, "a contribution");
    for (int at = 0; at < count; at++) {
        const union value value = reduce_element(op, type, at);
        memcpy((union value *)result + at, &value, sizeof value);
    }
    use_up();
    return APSIS_OK;
}

void *apsis_gather(size_t *size)
{
    size_t total = 0;
    for (const struct contribution *each = contributions; each; each = each->next)
        total += each->size;
    char *all = allocate(total);
    char *end = all;
    for (const struct contribution *each = contributions; each; each = each->next) {
        memcpy(end, each->values, each->size);
        end += each->size;
    }
    use_up();
    if (size)
        *size = total;
    return all;
}
