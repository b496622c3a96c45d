/* A PNG or BMP image, with one pixel for each cell. */
#include <limits.h>
#include <stb_image.h>
#include <stdlib.h>
#include <string.h>

#include "life/formats.h"

enum { MOST_PIXELS = 1 << 28, MID_GREY = 128 };

/* As stb gives it when asked for two channels. */
struct pixel {
    uint8_t grey, alpha;
};

struct histogram {
    int64_t opaque[UINT8_MAX + 1];
    int64_t transparent;
};

bool is_bitmap(const struct input *input)
{
    /* The header of a BMP file has zeros, which tells it from text that starts with "BM". */
    return strncmp(input->bytes, "\x89PNG", 4) == 0 ||
           (strncmp(input->bytes, "BM", 2) == 0 && strlen(input->bytes) < input->size);
}

static uint64_t little_endian(const struct input *input, size_t offset, size_t size)
{
    uint64_t value = 0;
    while (size-- > 0)
        value =
            value << 8 | (offset + size < input->size ? (uint8_t)input->bytes[offset + size] : 0);
    return value;
}

/* stb would make up black pixels for the missing part of a BMP file. */
static bool is_cut_short(const struct input *input, int64_t width, int64_t height)
{
    if (*input->bytes != 'B')
        return false;
    const bool old_header = little_endian(input, 14, 4) == 12;
    const uint64_t row_bits = (uint64_t)width * little_endian(input, old_header ? 24 : 28, 2);
    const uint64_t all_but_last = (row_bits + 31) / 32 * 4 * (uint64_t)(height - 1);
    return little_endian(input, 10, 4) + all_but_last + (row_bits + 7) / 8 > input->size;
}

/* Greys below the result are dark. */
static int find_threshold(const struct reader *reader, const struct histogram *histogram)
{
    int darkest = UINT8_MAX;
    int lightest = 0;
    int shades = 0;
    for (int grey = 0; grey <= UINT8_MAX; grey++)
        if (histogram->opaque[grey] > 0) {
            darkest = shades++ == 0 ? grey : darkest;
            lightest = grey;
        }
    if (shades > 2)
        input_warn(reader->input, "the image has %d shades, which were split into dark and light",
                   shades);
    return shades > 1 ? (darkest + lightest + 1) / 2 : MID_GREY;
}

/* The custom is dark cells on a light or transparent ground. */
static enum shade guess_live(const struct reader *reader, const struct histogram *histogram,
                             int threshold)
{
    int64_t dark = 0;
    int64_t light = 0;
    for (int grey = 0; grey <= UINT8_MAX; grey++)
        *(grey < threshold ? &dark : &light) += histogram->opaque[grey];
    if (dark == 0 && histogram->transparent > 0)
        return SHADE_LIGHT;
    const int64_t others = light + histogram->transparent;
    if (dark <= others)
        return SHADE_DARK;
    const bool dark_ground = light > 0 && dark > 2 * others;
    input_warn(reader->input,
               "the image is mostly dark; its %s pixels were taken as the live cells, and --live "
               "%s does the opposite",
               dark_ground ? "light" : "dark", dark_ground ? "dark" : "light");
    return dark_ground ? SHADE_LIGHT : SHADE_DARK;
}

static void add_pixels(const struct reader *reader, const struct pixel *pixels, int width,
                       int height)
{
    const int64_t count = (int64_t)width * height;
    struct histogram histogram = {0};
    for (int64_t i = 0; i < count; i++)
        ++*(pixels[i].alpha < MID_GREY ? &histogram.transparent
                                       : &histogram.opaque[pixels[i].grey]);
    const int threshold = find_threshold(reader, &histogram);
    enum shade live = reader->options.live;
    if (live == SHADE_AUTO)
        live = guess_live(reader, &histogram, threshold);

    for (int64_t i = 0; i < count; i++)
        if (pixels[i].alpha >= MID_GREY && (pixels[i].grey < threshold) == (live == SHADE_DARK))
            add_cells(reader, i % width, i / width, 1);
    reader->pattern->frame = (struct frame){.width = width, .height = height};
    reader->pattern->torus = (struct board_size){width, height};
}

bool read_bitmap(const struct reader *reader)
{
    struct input *input = reader->input;
    const stbi_uc *bytes = (const stbi_uc *)input->bytes;
    int width = 0;
    int height = 0;
    int channels = 0;
    if (input->size > INT_MAX)
        return input_reject(input, "the image is too large");
    if (!stbi_info_from_memory(bytes, (int)input->size, &width, &height, &channels) || width < 1 ||
        height == 0)
        return input_reject(input, "the image is damaged, or is a compressed BMP; save it as PNG");
    const int64_t rows = llabs(height); /* negative in a BMP file that starts at the top */
    if (width * rows > MOST_PIXELS)
        return input_reject(input, "the image is too large: the limit is %d pixels", MOST_PIXELS);
    if (is_cut_short(input, width, rows))
        return input_reject(input, "the image is cut short");

    stbi_uc *pixels = stbi_load_from_memory(bytes, (int)input->size, &width, &height, &channels,
                                            sizeof(struct pixel));
    if (!pixels)
        return input_reject(input, "the image is damaged or cut short");
    add_pixels(reader, (const struct pixel *)pixels, width, height);
    stbi_image_free(pixels);
    return true;
}
