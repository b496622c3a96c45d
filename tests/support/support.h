/* What every test program includes.
 *
 *     int main(void)
 *     {
 *         TCase *tests = tcase_create("ising");
 *         tcase_add_loop_test(tests, same_on_every_layer, 0, LAYER_COUNT);
 *         return test_main(tests);
 *     }
 */
#ifndef TESTS_SUPPORT_SUPPORT_H
#define TESTS_SUPPORT_SUPPORT_H

#include "launch.h"
#include "scratch.h"

#include <check.h>
#include <stdbool.h>
#include <string.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

/* Runs the tests, and returns the program's exit status. */
int test_main(TCase *tests);

/* Logs why the current test does nothing; the test then returns. */
void skip(const char *reason);

/* The same, but with CI=true it fails the test. */
void skip_outside_ci(const char *reason);

/* False, after skip_outside_ci, if the layer is missing. */
bool have_layer(enum layer layer);

/* Whether the build has AddressSanitizer, which defeats limits on memory and measures of it. */
bool address_sanitized(void);

/* The next fenced block of that language in a page of Markdown, or NULL. *rest moves past it. */
const char *next_block(const char **rest, const char *language);

/* The first line at which the texts differ, as a message, or NULL if they are equal. */
const char *difference(const char *actual, const char *expected);

#define assert_status(run, expected)                                                               \
    ck_assert_msg((run)->status == (expected), "expected status %d%s", (expected), describe(run))

#define assert_output(run, expected)                                                               \
    ck_assert_msg(strcmp((run)->out, (expected)) == 0, "stdout: %s%s",                             \
                  difference((run)->out, (expected)), describe(run))

#define assert_stderr_has(run, part)                                                               \
    ck_assert_msg(strstr((run)->err, (part)), "stderr lacks \"%s\"%s", (part), describe(run))

#endif
