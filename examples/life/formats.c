#include "life/formats.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/machine.h"

const char *skip_blanks(const char *text)
{
    return text + strspn(text, BLANKS);
}

const char *after(const char *text, const char *prefix)
{
    const size_t length = strlen(prefix);
    return strncasecmp(text, prefix, length) == 0 ? skip_blanks(text + length) : NULL;
}

const char *after_number(const char *text, int64_t *value)
{
    if (!isdigit((unsigned char)text[*text == '-' || *text == '+']))
        return NULL;
    char *end = NULL;
    *value = strtoll(text, &end, 10);
    return *value < -FARTHEST || *value > FARTHEST ? NULL : skip_blanks(end);
}

bool is_pair(const char *line, int64_t *x, int64_t *y)
{
    line = after_number(skip_blanks(line), x);
    if (line)
        line = after_number(skip_blanks(line + (*line == ',' || *line == ';')), y);
    return line && (*line == '\0' || *line == '\n');
}

void add_cells(const struct reader *reader, int64_t x, int64_t y, int64_t length)
{
    struct pattern *pattern = reader->pattern;
    if (pattern->count > 0) {
        struct streak *last = &pattern->streaks[pattern->count - 1];
        if (last->y == y && last->x + last->length == x) {
            last->length += length;
            return;
        }
    }
    pattern->streaks =
        reserve(pattern->streaks, &pattern->capacity, pattern->count + 1, sizeof(struct streak));
    pattern->streaks[pattern->count++] = (struct streak){x, y, length};
}

bool set_rule(const struct reader *reader, const char *text)
{
    struct pattern *pattern = reader->pattern;
    struct board_size torus = pattern->torus;
    const char *objection = rule_parse(text, &pattern->rule, &torus);
    pattern->has_rule = !objection;
    if (!objection)
        pattern->torus = torus;
    else if (!reader->options.rule_given)
        return input_reject(reader->input, "the rule '%s' is not supported: %s",
                            input_excerpt(text).text, objection);
    return true;
}

bool read_comment(const struct reader *reader, const char *line)
{
    const char *rule = after(skip_blanks(line + 1), "rule:");
    if (rule)
        return set_rule(reader, rule);

    /* "#R" also starts words, and in RLE it gives a position. */
    int64_t x;
    int64_t y;
    rule = after(line, "#r");
    const bool worded = rule == line + 2 && !strchr(rule, '/');
    return !rule || worded || *rule == '\0' || is_pair(rule, &x, &y) || set_rule(reader, rule);
}
