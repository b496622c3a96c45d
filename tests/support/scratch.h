/* Strings and directories that a test need not clean up. A failure here ends the program. */
#ifndef TESTS_SUPPORT_SCRATCH_H
#define TESTS_SUPPORT_SCRATCH_H

#include <stddef.h>

/* Zeroed memory. It and every string below last until scratch_release. */
void *scratch_memory(size_t size);

char *text(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The contents and a final NUL, or NULL if there is no such file. `size` may be NULL. */
char *read_file(const char *path, size_t *size);
void write_file(const char *path, const char *contents);

/* How often `part` occurs in `whole`. */
int occurrences(const char *whole, const char *part);

/* A new, empty directory that any user may write, since PVM tasks do not run as root. */
char *scratch_directory(void);

/* Frees the memory and removes the directories. test_main calls it after each test. */
void scratch_release(void);

/* Reports errno and exits. */
_Noreturn void die(const char *what);

#endif
