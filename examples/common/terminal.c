#include "common/terminal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "common/machine.h"
#include "common/sampling.h"

static const double frame_seconds = 1.0 / 25;

/* Under the picture: the time, the row if stdout is the terminal too, and the cursor. */
enum { SPARE_LINES = 3 };

/* The most that one character, with its two colours, or the end of a line can take. */
enum { LONGEST_CODE = 32 };

struct extent {
    int width, height;
};

static int from_environment(const char *name, int fallback)
{
    const char *text = getenv(name);
    const long value = text ? strtol(text, NULL, 10) : 0;
    return value > 0 && value < 10000 ? (int)value : fallback;
}

/* In pixels. Under a launcher stderr is a pipe, which has no size. */
static struct extent window(void)
{
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    const int columns = size.ws_col > 0 ? size.ws_col : from_environment("COLUMNS", 80);
    const int lines = size.ws_row > 0 ? size.ws_row : from_environment("LINES", 24);
    return (struct extent){columns, lines > SPARE_LINES ? 2 * (lines - SPARE_LINES) : 2};
}

/* A small image grows by a whole factor, which keeps its cells alike. */
static struct extent fit(const struct image *image, struct extent room)
{
    double scale = fmin((double)room.width / image->width, (double)room.height / image->height);
    if (scale > 1)
        scale = floor(scale);
    return (struct extent){(int)fmax(1, round(scale * image->width)),
                           (int)fmax(1, round(scale * image->height))};
}

/* The nearest of xterm's 256 colours: a ramp of greys from 8 to 238, and a cube whose six levels
 * are 0, 95, 135, ... 255. */
static int palette_index(const int *colour, enum image_format format)
{
    enum { CUBE = 16, WHITE = 231, RAMP = 232 };
    if (format == IMAGE_GREY)
        return *colour < 4 ? CUBE : *colour > 242 ? WHITE : RAMP + (*colour - 3) / 10;
    int index = 0;
    for (int i = 0; i < IMAGE_RGB; i++)
        index = 6 * index + (colour[i] < 48 ? 0 : colour[i] < 115 ? 1 : (colour[i] - 35) / 40);
    return CUBE + index;
}

struct span {
    int first, end;
};

/* The pixels of the image, at least one, that a pixel of the screen covers along one axis. */
static struct span covered(int position, int screen_size, int image_size)
{
    const int first = (int)((int64_t)position * image_size / screen_size);
    const int end = (int)((int64_t)(position + 1) * image_size / screen_size);
    return (struct span){first, end > first ? end : first + 1};
}

static int mean_colour(const struct image *image, struct extent screen, int x, int y)
{
    const struct span across = covered(x, screen.width, image->width);
    const struct span down = covered(y, screen.height, image->height);
    const int64_t count = (int64_t)(across.end - across.first) * (down.end - down.first);
    int colour[IMAGE_RGB] = {0};
    for (int channel = 0; channel < (int)image->format; channel++) {
        int64_t sum = 0;
        for (int row = down.first; row < down.end; row++)
            for (int column = across.first; column < across.end; column++)
                sum += image_pixel(image, column, row)[channel];
        colour[channel] = (int)(sum / count);
    }
    return palette_index(colour, image->format);
}

/* An upper half block shows one pixel in the foreground, and the one below in the background. */
static char *encode_line(char *end, const struct image *image, struct extent screen, int y)
{
    int foreground = -1;
    int background = -1;
    for (int x = 0; x < screen.width; x++) {
        const int upper = mean_colour(image, screen, x, y);
        const int lower = y + 1 < screen.height ? mean_colour(image, screen, x, y + 1) : -1;
        if (upper != foreground)
            end += sprintf(end, "\033[38;5;%dm", foreground = upper);
        if (lower != background)
            end += sprintf(end, "\033[48;5;%dm", background = lower);
        end += sprintf(end, "\xe2\x96\x80");
    }
    return end;
}

static void wait_for_frame(struct terminal *terminal)
{
    const double early = terminal->next_frame - wall_clock();
    if (early > 0)
        nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * early)}, NULL);
    terminal->next_frame = wall_clock() + frame_seconds;
}

void terminal_draw(struct terminal *terminal, const struct image *image, double time)
{
    const struct extent room = window();
    const struct extent screen = fit(image, room);
    char *frame = allocate((size_t)(screen.width + 1) * (size_t)screen.height + 2, LONGEST_CODE);

    char *end = frame + sprintf(frame, "%s\033[H", terminal->next_frame == 0 ? "\033[2J" : "");
    for (int y = 0; y < screen.height; y += 2) {
        end = encode_line(end, image, screen, y);
        /* After a full line the cursor rests on its last character, which erasing would take. */
        end += sprintf(end, "\033[m%s\n", screen.width < room.width ? "\033[K" : "");
    }
    sprintf(end, "\033[Jtime " TIME_FORMAT "\n", time);

    wait_for_frame(terminal);
    fputs(frame, stderr);
    free(frame);
}
