/* The reader of each format, and what they share. All return false after input_reject. */
#ifndef LIFE_FORMATS_H
#define LIFE_FORMATS_H

#include "life/pattern.h"

/* No coordinate or count in a file may pass this, so their sums cannot overflow. */
#define FARTHEST (INT64_C(1) << 60)

struct reader {
    struct pattern *pattern;
    struct input *input;
    struct pattern_options options;
};

bool read_rle(const struct reader *reader);
bool read_plaintext(const struct reader *reader);
bool read_life_105(const struct reader *reader);
bool read_life_106(const struct reader *reader);
bool read_bitmap(const struct reader *reader);

/* Whether the bytes start as a PNG or BMP file does. */
bool is_bitmap(const struct input *input);

void add_cells(const struct reader *reader, int64_t x, int64_t y, int64_t length);
bool set_rule(const struct reader *reader, const char *text);

/* Takes the rule from a comment that gives one: "#R 23/3", "#r B3/S23" or "!Rule: B3/S23". */
bool read_comment(const struct reader *reader, const char *line);

const char *skip_blanks(const char *text);

/* Returns what follows a prefix in either letter case, less its leading blanks; or NULL. */
const char *after(const char *text, const char *prefix);

/* Likewise for a whole number, which may have a sign. */
const char *after_number(const char *text, int64_t *value);

/* Whether the line holds two numbers and nothing else. It ends at a LF or a NUL. */
bool is_pair(const char *line, int64_t *x, int64_t *y);

#endif
