#include "common/image.h"

#include <apsis.h>
#include <stb_image_write.h>
#include <stdlib.h>

#include "common/machine.h"

struct image image_create(struct image shape)
{
    shape.pixels = allocate((size_t)shape.width * (size_t)shape.height, shape.format);
    return shape;
}

uint8_t *image_pixel(const struct image *image, int x, int y)
{
    return image->pixels + ((size_t)y * (size_t)image->width + (size_t)x) * image->format;
}

/* stb hands over the whole file in one call, so an older picture is emptied only once the new one
 * exists. */
static void write_encoded(void *context, void *bytes, int size)
{
    const char *const *path = context;
    const apsis_file file = apsis_file_open(*path, "w");
    apsis_file_write(file, bytes, (size_t)size);
    apsis_file_close(file);
}

void image_write(const struct image *image, const char *path)
{
    if (!stbi_write_png_to_func(write_encoded, &path, image->width, image->height,
                                (int)image->format, image->pixels, 0))
        apsis_fail("out of memory while encoding '%s'", path);
}

void image_free(struct image *image)
{
    free(image->pixels);
    image->pixels = NULL;
}
