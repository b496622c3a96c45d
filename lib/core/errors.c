#include "core/errors.h"

#include "core/lps.h"
#include "core/output.h"
#include "core/stop.h"

#include <stdarg.h>
#include <stdlib.h>

#define LONGEST_MESSAGE 1500

struct numeral numeral(double value)
{
    struct numeral result;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(result.text, sizeof result.text, "%.*g", digits, value);
        if (strtod(result.text, NULL) == value)
            break;
    }
    return result;
}

static void report(struct kernel *k, const char *format, va_list args) PRINTF_LIKE(2, 0);

static void report(struct kernel *k, const char *format, va_list args)
{
    char text[LONGEST_MESSAGE];
    vsnprintf(text, sizeof text, format, args);
    size_t length = strlen(text);
    while (length && text[length - 1] == '\n')
        text[--length] = '\0';
    stop_in_turn(k, EXIT_FAILURE, length ? text : "the model failed");
}

int misuse(struct kernel *k, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    report(k, format, args);
    va_end(args);
    return APSIS_ERR_MISUSE;
}

void apsis_fail(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (need_pointer(&kernel, "apsis_fail", format, "the format"))
        report(&kernel, format, args);
    va_end(args);
}

bool need_init(struct kernel *k, const char *call)
{
    if (k->phase == BEFORE_INIT)
        return !misuse(k, "%s: called before apsis_init", call);
    return k->phase != FINALIZED || !misuse(k, "%s: called after apsis_finalize", call);
}

bool need_model(struct kernel *k, const char *call)
{
    if (k->phase == IN_ACTION || k->phase == IN_UNDO)
        return !misuse(k, "%s: not allowed in %s action", call,
                       k->phase == IN_UNDO ? "an undo" : "a commit");
    return need_init(k, call);
}

bool need_outside(struct kernel *k, const char *call)
{
    return need_model(k, call) &&
           (k->phase == OUTSIDE ||
            !misuse(k, "%s: not allowed inside an event; wait for APSIS_END", call));
}

bool need_lp(struct kernel *k, const char *call)
{
    if (k->now.lp && k->phase != IN_UNDO)
        return true;
    if (!need_model(k, call))
        return false;
    lps_place(k);
    return k->now.lp ||
           !misuse(k, "%s: no LP is current; call it in an event, or after apsis_lp_next", call);
}

bool need_pid(struct kernel *k, const char *call, int pid)
{
    return (pid >= 0 && pid < pid_count(k)) ||
           !misuse(k, "%s: there is no LP %d; pids run from 0 to %d", call, pid, pid_count(k) - 1);
}

bool need_pointer(struct kernel *k, const char *call, const void *pointer, const char *name)
{
    if (!pointer)
        misuse(k, "%s: %s is NULL", call, name);
    return pointer;
}

bool need_bytes(struct kernel *k, const char *call, const void *buf, int count)
{
    if (count < 0)
        return !misuse(k, "%s: the count, %d, is negative", call, count);
    return count == 0 || need_pointer(k, call, buf, "the buffer");
}

/* One write, so that the lines of several processes do not mix. */
void debug_line(const struct kernel *k, const char *format, ...)
{
    char text[256];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    fprintf(stderr, "apsis: process %d: %s\n", k->rank, text);
}
