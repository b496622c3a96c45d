/* Misuse of the API, and traces for debugging. */
#ifndef APSIS_CORE_ERRORS_H
#define APSIS_CORE_ERRORS_H

#include "core/kernel.h"

/* Stops the run once the output before it is written. Inside a speculative event it returns
 * APSIS_ERR_MISUSE instead, and the error is held back. The text starts with the call's name. */
COLD int misuse(struct kernel *k, const char *format, ...) PRINTF_LIKE(2, 3);

/* Each returns true, or reports the misuse of `call`. */
bool need_init(struct kernel *k, const char *call);
bool need_model(struct kernel *k, const char *call); /* not in a commit or undo action */
bool need_outside(struct kernel *k, const char *call);
bool need_lp(struct kernel *k, const char *call); /* places the LPs, if they are not yet */
bool need_pid(struct kernel *k, const char *call, int pid);
bool need_pointer(struct kernel *k, const char *call, const void *pointer, const char *name);
bool need_bytes(struct kernel *k, const char *call, const void *buf, int count);

/* The shortest text that reads back as the same number. */
struct numeral {
    char text[32];
};
struct numeral numeral(double value);
#define TIME(value) (numeral(value).text)

enum debug_level { DEBUG_RUNS = 1, DEBUG_GVT, DEBUG_ROLLBACKS, DEBUG_EVENTS };

COLD void debug_line(const struct kernel *k, const char *format, ...) PRINTF_LIKE(2, 3);

#define DEBUG(k, level, ...)                                                                       \
    do {                                                                                           \
        if (UNLIKELY((k)->debug >= (level)))                                                       \
            debug_line(k, __VA_ARGS__);                                                            \
    } while (0)

#endif
