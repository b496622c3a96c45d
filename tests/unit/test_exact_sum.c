/* Exact sums, against sums whose right rounding is known by other means. */
#include "unit.h"

#include "services/exact_sum.h"

#include <float.h>

static bool is_same(double a, double b)
{
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

static double any_finite(uint64_t *dice)
{
    for (;;) {
        const uint64_t bits = roll_bits(dice);
        double value;
        memcpy(&value, &bits, sizeof value);
        if (isfinite(value))
            return value;
    }
}

static double sum_of(const double *terms, int count)
{
    struct exact_sum sum = {0};
    for (int i = 0; i < count; i++)
        exact_sum_add(&sum, terms[i]);
    return exact_sum_round(sum);
}

START_TEST(hard_cases_round_once)
{
    static const struct {
        double terms[4];
        double sum;
    } cases[] = {{{0}, 0},
                 {{1e308, 1, -1e308}, 1},
                 {{0.1, 0.2, -0.3}, 0x1p-55},
                 {{1, 0x1p-53}, 1},
                 {{1, 0x1p-53, DBL_TRUE_MIN}, 1 + 0x1p-52},
                 {{1, 0x1p-52, 0x1p-53}, 1 + 0x1p-51},
                 {{1, 0x1p-52, 0x1p-53, -DBL_TRUE_MIN}, 1 + 0x1p-52},
                 {{2, -0x1p-53}, 2},
                 {{DBL_MIN, -DBL_TRUE_MIN}, 0x0.fffffffffffffp-1022},
                 {{DBL_MAX, DBL_MAX, -DBL_MAX}, DBL_MAX},
                 {{DBL_MAX, 0x1p970, -DBL_TRUE_MIN}, DBL_MAX},
                 {{DBL_MAX, 0x1p970}, INFINITY},
                 {{INFINITY, -DBL_MAX, -DBL_MAX}, INFINITY},
                 {{INFINITY, -INFINITY}, NAN},
                 {{1, NAN}, NAN}};
    for (int i = 0; i < LENGTH(cases); i++) {
        const double *terms = cases[i].terms;
        const double negated[] = {-terms[3], -terms[2], -terms[1], -terms[0]};
        ck_assert_msg(is_same(sum_of(terms, 4), cases[i].sum), "case %d", i);
        ck_assert_msg(is_same(sum_of(negated, 4), 0 - cases[i].sum), "case %d, negated", i);
    }
}
END_TEST

/* The processor rounds a single addition correctly. */
START_TEST(two_terms_add_as_doubles_do)
{
    uint64_t dice = 1;
    for (int trial = 0; trial < 5000; trial++) {
        const double a = any_finite(&dice), ratio = 2 * roll_fraction(&dice) - 1;
        const double b = a * ldexp(ratio, -roll(&dice, 60));
        expect(is_same(sum_of((double[]){a, b}, 2), a + b), "%a + %a", a, b);
    }
}
END_TEST

/* Terms of every size cancel in pairs, which leaves integers whose sum is known. */
START_TEST(order_and_grouping_have_no_effect)
{
    enum { PARTS = 5 };
    uint64_t dice = 2;
    for (int trial = 0; trial < 200; trial++) {
        struct exact_sum parts[PARTS] = {0}, all = {0};
        const int exponent = roll(&dice, 2000) - 1074;
        int64_t total = 0;
        for (int i = 0; i < 200; i++) {
            const double noise = any_finite(&dice);
            const int64_t term = (int64_t)(roll_bits(&dice) >> 11) - (INT64_C(1) << 52);
            total += term;
            exact_sum_add(&PICK(&dice, parts), noise);
            exact_sum_add(&PICK(&dice, parts), ldexp((double)term, exponent));
            exact_sum_add(&PICK(&dice, parts), -noise);
        }
        for (int part = 0; part < PARTS; part++)
            exact_sum_merge(&all, &parts[part]);
        expect(is_same(exact_sum_round(all), ldexp((double)total, exponent)), "trial %d", trial);
    }
}
END_TEST

START_TEST(digits_carry_in_a_long_sum)
{
    const double term = -0x1.fffffffffffffp100;
    struct exact_sum sum = {0};
    exact_sum_add(&sum, term);
    for (int doublings = 0; doublings < 60; doublings++) {
        const struct exact_sum copy = sum;
        exact_sum_merge(&sum, &copy);
    }
    ck_assert(is_same(exact_sum_round(sum), ldexp(term, 60)));
    exact_sum_merge(&sum, &(struct exact_sum){.unbounded = INFINITY});
    ck_assert(is_same(exact_sum_round(sum), INFINITY));
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("exact sums");
    tcase_add_test(tests, hard_cases_round_once);
    tcase_add_test(tests, two_terms_add_as_doubles_do);
    tcase_add_test(tests, order_and_grouping_have_no_effect);
    tcase_add_test(tests, digits_carry_in_a_long_sum);
    return test_main(tests);
}
