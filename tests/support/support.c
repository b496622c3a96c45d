#include "support.h"

#include <stdio.h>
#include <stdlib.h>

/* Longer than any launch may take, since only launch_wait can end what a launch started. */
#define TEST_SECONDS 600

int test_main(TCase *tests)
{
    tcase_set_timeout(tests, TEST_SECONDS);
    /* A failed test skips this, and leaves its directories to be looked at. */
    tcase_add_checked_fixture(tests, NULL, scratch_release);
    Suite *suite = suite_create("apsis");
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

void skip(const char *reason)
{
    printf("SKIP: %s: %s\n", tcase_name(), reason);
    fflush(stdout);
}

void skip_outside_ci(const char *reason)
{
    const char *ci = getenv("CI");
    ck_assert_msg(!ci || strcmp(ci, "true") != 0, "CI may not skip this, but %s", reason);
    skip(reason);
}

bool have_layer(enum layer layer)
{
    const char *reason = layer_missing(layer);
    if (reason)
        skip_outside_ci(reason);
    return !reason;
}

bool address_sanitized(void)
{
#if defined(__SANITIZE_ADDRESS__)
    return true;
#elif defined(__has_feature)
    return __has_feature(address_sanitizer);
#else
    return false;
#endif
}

const char *next_block(const char **rest, const char *language)
{
    const char *opening = text("```%s\n", language);
    const char *start = strstr(*rest, opening);
    if (!start)
        return NULL;
    start += strlen(opening);
    *rest = strstr(start, "```");
    ck_assert_ptr_nonnull(*rest);
    return text("%.*s", (int)(*rest - start), start);
}

static const char *first_line(const char *string)
{
    const size_t length = strcspn(string, "\n");
    return *string ? text("\"%.*s\"", length < 200 ? (int)length : 200, string) : "the end";
}

const char *difference(const char *actual, const char *expected)
{
    size_t start = 0;
    int line = 1;
    for (size_t i = 0; actual[i] == expected[i]; i++) {
        if (!actual[i])
            return NULL;
        if (actual[i] == '\n') {
            start = i + 1;
            line++;
        }
    }
    return text("at line %d, found %s but expected %s", line, first_line(actual + start),
                first_line(expected + start));
}
