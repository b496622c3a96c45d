/* A pattern of live cells, read from a file in any of the usual formats. */
#ifndef LIFE_PATTERN_H
#define LIFE_PATTERN_H

#include "common/input.h"
#include "life/rule.h"

/* Which pixels of an image are live cells. */
enum shade { SHADE_AUTO, SHADE_DARK, SHADE_LIGHT };

/* Live cells in a row. A few bytes of a file can stand for billions, so they are kept this way
 * until they are known to fit. */
struct streak {
    int64_t x, y, length;
};

struct frame {
    int64_t x, y, width, height;
};

struct pattern {
    struct streak *streaks;
    size_t count, capacity;
    struct frame frame; /* the rectangle that the file declares, if it does */
    bool has_rule;
    struct rule rule;
    struct board_size torus;
};

struct pattern_options {
    bool rule_given; /* so the file's own rule need not be supported */
    enum shade live;
};

/* The contents decide the format. On failure the input has the error. Either way, the caller frees
 * the streaks. */
bool pattern_read(struct pattern *pattern, struct input *input, struct pattern_options options);

/* The smallest rectangle that holds the live cells. */
struct frame pattern_bounds(const struct pattern *pattern);

/* Sets the cells to 1 in the middle of a board, which must be at least as large as the bounds. */
void pattern_place(const struct pattern *pattern, uint8_t *board, struct board_size size);

#endif
