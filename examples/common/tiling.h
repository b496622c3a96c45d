/* A torus of cells cut into square tiles, one for each LP. The last row and column of tiles may be
 * narrower than the rest. */
#ifndef EXAMPLES_TILING_H
#define EXAMPLES_TILING_H

#include <stddef.h>
#include <stdint.h>

struct place {
    int32_t x, y;
};

struct tiling {
    int width, height; /* in cells */
    int side;          /* of a tile */
    int columns, rows; /* of tiles */
};

struct tile_area {
    struct place corner;
    int width, height;
};

/* No tile is wider than `widest`, and even a small torus gets a few tiles to share out. */
struct tiling tiling_plan(int width, int height, int widest);

/* Creates the LPs and their topology. */
void tiling_create(const struct tiling *tiling, size_t state_size);

struct tile_area tiling_area(const struct tiling *tiling, int pid);

/* The tile `dx` columns to the right of this one and `dy` rows below it. */
int tiling_neighbour(int pid, int dx, int dy);

/* In a pause: one byte for each cell of the torus, row after row, in memory that the caller frees.
 * `read` gives the byte at a place relative to the corner of the current LP's tile. */
uint8_t *tiling_gather(const struct tiling *tiling,
                       uint8_t (*read)(const struct tiling *tiling, int x, int y));

static inline int tiling_owner(const struct tiling *tiling, struct place place)
{
    return place.y / tiling->side * tiling->columns + place.x / tiling->side;
}

static inline int tiling_wrap(int position, int size)
{
    if (position >= 0 && position < size)
        return position;
    position %= size;
    return position < 0 ? position + size : position;
}

static inline struct place tiling_step(const struct tiling *tiling, struct place from, int dx,
                                       int dy)
{
    return (struct place){tiling_wrap(from.x + dx, tiling->width),
                          tiling_wrap(from.y + dy, tiling->height)};
}

static inline size_t tiling_index(const struct tiling *tiling, struct place place)
{
    return (size_t)place.y * (size_t)tiling->width + (size_t)place.x;
}

static inline size_t tiling_cells(const struct tiling *tiling)
{
    return (size_t)tiling->width * (size_t)tiling->height;
}

#endif
