#include "ising/picture.h"

#include <stdlib.h>

struct image picture_shape(const struct lattice *lattice)
{
    return (struct image){.width = lattice->size,
                          .height = lattice->dim > 1 ? lattice->size : 1,
                          .format = IMAGE_GREY};
}

static int visible_rows(const struct box *box)
{
    return box->origin[2] == 0 ? box->side[1] : 0;
}

void picture_draw(const struct image *image, const void *model)
{
    const struct lattice *lattice = model;
    while (apsis_lp_next()) {
        const struct box box = lattice_box(lattice, apsis_pid());
        const uint8_t *row = tile_cells(lattice, apsis_state()) + lattice->first_cell;
        for (int y = 0; y < visible_rows(&box); y++, row += lattice->stride[1])
            apsis_contribute(row, (size_t)box.side[0]);
    }
    uint8_t *spins = apsis_gather(NULL);

    const uint8_t *spin = spins;
    for (int pid = 0; pid < apsis_lp_count(); pid++) {
        const struct box box = lattice_box(lattice, pid);
        for (int y = 0; y < visible_rows(&box); y++)
            for (int x = 0; x < box.side[0]; x++)
                *image_pixel(image, box.origin[0] + x, box.origin[1] + y) = *spin++ ? 255 : 0;
    }
    free(spins);
}
