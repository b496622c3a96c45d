/* The formats that give one row or one cell on each line. */
#include <ctype.h>
#include <string.h>

#include "life/formats.h"

static bool is_comment(const char *line)
{
    return *line == '#' || *line == '!';
}

/* A blank is refused, since it could stand for a dead cell or just space the cells out. */
static bool read_row(const struct reader *reader, const char *row, int64_t x, int64_t y)
{
    for (const char *cell = row; *cell != '\0'; cell++, x++) {
        if (strchr("Oo*Xx", *cell))
            add_cells(reader, x, y, 1);
        else if (*cell != '.')
            return input_reject(reader->input,
                                "'%s' is not a row of cells: '.' is dead, and 'O' or '*' is alive",
                                input_excerpt(row).text);
    }
    return true;
}

/* An empty line is a row of dead cells. */
bool read_plaintext(const struct reader *reader)
{
    struct frame *frame = &reader->pattern->frame;
    int64_t y = 0;
    for (const char *line; (line = input_line(reader->input));) {
        const char *start = skip_blanks(line);
        if (is_comment(start)) {
            if (!read_comment(reader, start))
                return false;
        } else if (*line == '\0') {
            y += y > 0;
        } else {
            if (!read_row(reader, line, 0, y))
                return false;
            frame->height = ++y;
            if ((int64_t)strlen(line) > frame->width)
                frame->width = (int64_t)strlen(line);
        }
    }
    return true;
}

/* "#P x y" starts a block of rows. Here an empty line means nothing: a dead row is ".". */
bool read_life_105(const struct reader *reader)
{
    int64_t x = 0;
    int64_t y = 0;
    for (const char *line; (line = input_line(reader->input));) {
        const char *start = skip_blanks(line);
        const char *place = after(start, "#p");
        if (place && !isalpha((unsigned char)start[2])) {
            if (!is_pair(*place != '\0' ? place : "0 0", &x, &y))
                return input_reject(reader->input, "'%s' is not a position like '#P -1 2'",
                                    input_excerpt(line).text);
        } else if (is_comment(start)) {
            if (!read_comment(reader, start))
                return false;
        } else if (*line != '\0' && !read_row(reader, line, x, y++)) {
            return false;
        }
    }
    return true;
}

/* A "#P x y" is refused: as a comment, the shift that it asks for would be lost. */
bool read_life_106(const struct reader *reader)
{
    for (const char *line; (line = input_line(reader->input));) {
        int64_t x;
        int64_t y;
        line = skip_blanks(line);
        if (*line == '\0')
            continue;
        if (is_pair(line, &x, &y))
            add_cells(reader, x, y, 1);
        else if (!is_comment(line) || (after(line, "#p") && is_pair(line + 2, &x, &y)))
            return input_reject(reader->input, "'%s' is not the x and y of a cell",
                                input_excerpt(line).text);
        else if (!read_comment(reader, line))
            return false;
    }
    return true;
}
