#include "epidemic/edge_list.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/machine.h"
#include "epidemic/fields.h"

/* The header is looked for in this many rows, since a title may stand above it. */
enum { OPENING_ROWS = 4, MOST_ENDS = INT_MAX - 1, LONGEST_WORD = 24 };

/* One end of an edge. The ends of edge i have the places 2i and 2i + 1. */
struct end {
    const char *name;
    size_t place;
};

struct reader {
    struct input *input;
    struct end *ends;
    size_t count, capacity;
    char separator; /* of the last row */

    struct row first; /* the header, or else the first edge */
    bool named;       /* it is a header that says which columns hold the ends */
    int columns[2];
    size_t numbers;   /* ends whose name is a whole number */
    const char *word; /* the first name that is not */
    int64_t word_line;
    bool unused_columns;
};

/* ---- Headers ---- */

/* Whether the field is one of the words, perhaps followed by "id" or the like, in any letter case
 * and with any punctuation. */
static bool is_word(const char *field, const char *words)
{
    static const char *const endings[] = {"nodeid", "node", "name", "id", ""};
    char plain[LONGEST_WORD + 3] = " ";
    size_t length = 1;
    for (; *field != '\0' && length <= LONGEST_WORD; field++)
        if (!ispunct((unsigned char)*field) && *field != ' ')
            plain[length++] = (char)tolower((unsigned char)*field);

    const char *const *ending = endings;
    while (strlen(*ending) >= length || strcmp(plain + length - strlen(*ending), *ending) != 0)
        ending++;
    memcpy(plain + length - strlen(*ending), " ", 2);
    return *field == '\0' && strstr(words, plain);
}

static bool names_columns(const struct row *row, int *columns)
{
    static const char *const words[2] = {" source from src sender ego origin ",
                                         " target to dst dest destination receiver alter "};
    for (int side = 0; side < 2; side++) {
        columns[side] = 0;
        while (columns[side] < row->filled && !is_word(row->fields[columns[side]], words[side]))
            columns[side]++;
        if (columns[side] == row->filled)
            return false;
    }
    return true;
}

/* These could as well be the names of two nodes. */
static bool suggests_columns(const struct row *row)
{
    return is_word(row->fields[0],
                   " u i v1 id1 ida name1 node1 nodea person1 persona user1 vertex1 ") &&
           is_word(row->fields[1],
                   " v j v2 id2 idb name2 node2 nodeb person2 personb user2 vertex2 ");
}

static bool is_quantity(const char *field)
{
    return strpbrk(field, "0123456789") && field[strspn(field, "0123456789+-.,:eE ")] == '\0';
}

static bool is_mentioned(const struct reader *reader, const char *name)
{
    for (size_t i = 0; i < reader->count; i++)
        if (strcmp(reader->ends[i].name, name) == 0)
            return true;
    return false;
}

/* Once all the other rows are in. `second` is the row that came after it. */
static bool first_is_header(const struct reader *reader, const struct row *second)
{
    const struct row *first = &reader->first;
    if (first->filled < 2 || reader->count == 0)
        return false;
    for (int side = 0; side < 2; side++)
        if (is_quantity(first->fields[side]) || is_mentioned(reader, first->fields[side]))
            return false;
    if (reader->numbers == reader->count ||
        (first->filled > 2 && second->filled > 2 && !is_quantity(first->fields[2]) &&
         is_quantity(second->fields[2])))
        return true;

    const bool header = suggests_columns(first);
    input_warn(reader->input, "line %" PRId64 " was taken as %s; if it is %s, give --header %s",
               first->line, header ? "a header" : "an edge", header ? "an edge" : "a header",
               header ? "no" : "yes");
    return header;
}

/* ---- Rows ---- */

static bool check_shape(const struct reader *reader, const struct row *row)
{
    struct input *input = reader->input;
    const struct row *first = &reader->first;
    if (row->damage)
        return input_reject(input, "%s", row->damage);
    for (int side = 0; side < 2; side++)
        if (reader->columns[side] >= row->filled || *row->fields[reader->columns[side]] == '\0')
            return input_reject(input, "an edge needs two nodes, and column %d has none",
                                reader->columns[side] + 1);

    /* Between blanks an empty field cannot be seen, so a short row is not to be trusted either. */
    const bool spaced = row->separator == ' ';
    if (first->filled >= 2 &&
        (row->filled > first->count ||
         (spaced && row->filled < first->filled && is_quantity(first->fields[0]))))
        return input_reject(input, "it has %d columns, and line %" PRId64 " has %d", row->filled,
                            first->line, first->count);
    if (spaced && !reader->named && row->filled > 2 && !is_quantity(row->fields[2]) &&
        !is_quantity(row->fields[1]))
        return input_reject(input, "it has more than two names; quote a name that has a space");
    return true;
}

static bool add_end(struct reader *reader, char *name)
{
    if (normalize_number(name)) {
        reader->numbers++;
    } else if (strpbrk(name, ",; ") && strspn(name, "0123456789.,; ") == strlen(name)) {
        return input_reject(
            reader->input,
            "'%s' could be one node or more; use one separator, and none inside a number",
            input_excerpt(name).text);
    } else if (!reader->word) {
        reader->word = name;
        reader->word_line = reader->input->line;
    }

    if (reader->count == MOST_ENDS)
        return input_reject(reader->input, "there are more than %d edges", MOST_ENDS / 2);
    reader->ends = reserve(reader->ends, &reader->capacity, reader->count + 1, sizeof(struct end));
    reader->ends[reader->count] = (struct end){name, reader->count};
    reader->count++;
    return true;
}

static bool add_edge(struct reader *reader, const struct row *row)
{
    const int64_t last_read = reader->input->line;
    reader->input->line = row->line;
    if (!check_shape(reader, row))
        return false;
    char *a = row->fields[reader->columns[0]];
    char *b = row->fields[reader->columns[1]];
    const bool header_again = reader->named &&
                              strcmp(a, reader->first.fields[reader->columns[0]]) == 0 &&
                              strcmp(b, reader->first.fields[reader->columns[1]]) == 0;
    if (!header_again && !(add_end(reader, a) && add_end(reader, b)))
        return false;
    reader->unused_columns |= row->filled > 2;
    reader->input->line = last_read;
    return true;
}

/* Skips lines that are blank, comments or only separators, and a spreadsheet's "sep=;". */
static bool next_row(struct reader *reader, struct row *row)
{
    struct input *input = reader->input;
    for (char *line; (line = input_line(input));) {
        if (strncasecmp(line, "sep=", 4) == 0 && strlen(line) <= 5)
            continue;
        *row = row_split(line, reader->separator);
        row->line = input->line;
        if (row->filled > 0 || row->damage) {
            reader->separator = row->separator;
            return true;
        }
    }
    return false;
}

/* Returns the position of the header that names the ends' columns, or else 0. */
static int find_header(struct reader *reader, const struct row *opening, int count)
{
    for (int i = 0; i < count; i++) {
        int columns[2];
        if (names_columns(&opening[i], columns)) {
            memcpy(reader->columns, columns, sizeof columns);
            reader->named = true;
            if (i > 0)
                input_warn(reader->input,
                           "what stands above the header in line %" PRId64 " was taken as a title",
                           opening[i].line);
            return i;
        }
        if (opening[i].filled > 1 && is_quantity(opening[i].fields[0]) &&
            is_quantity(opening[i].fields[1]))
            break;
    }
    return 0;
}

static bool read_rows(struct reader *reader, enum header header)
{
    struct input *input = reader->input;
    struct row opening[OPENING_ROWS + 1] = {{0}};
    if (strncmp(input->bytes, "%%MatrixMarket", strlen("%%MatrixMarket")) == 0)
        next_row(reader, opening); /* the size of the matrix */
    int count = 0;
    while (count < OPENING_ROWS && next_row(reader, &opening[count]))
        count++;
    if (count == 0)
        return true;

    const int first = header == HEADER_NO ? 0 : find_header(reader, opening, count);
    reader->first = opening[first];
    const bool known_header = reader->named || header == HEADER_YES;
    if (!known_header && (reader->first.filled < 2 || reader->first.damage))
        return add_edge(reader, &reader->first);
    for (int i = first + 1; i < count; i++)
        if (!add_edge(reader, &opening[i]))
            return false;
    for (struct row row; next_row(reader, &row);)
        if (!add_edge(reader, &row))
            return false;
    return known_header || (header == HEADER_AUTO && first_is_header(reader, &opening[1])) ||
           add_edge(reader, &reader->first);
}

static void report_doubts(const struct reader *reader)
{
    struct input *input = reader->input;
    if (reader->unused_columns)
        input_warn(input, "only columns %d and %d were read; edges have no weights",
                   reader->columns[0] + 1, reader->columns[1] + 1);
    if (reader->word && reader->numbers > reader->count / 2)
        input_warn(input,
                   "line %" PRId64 ": most nodes are numbers, but '%s' was taken as a node too",
                   reader->word_line, input_excerpt(reader->word).text);
}

/* ---- The network ---- */

static int by_name(const void *a, const void *b)
{
    return name_compare(((const struct end *)a)->name, ((const struct end *)b)->name);
}

/* Nodes are numbered in the order of their names, so the order of the lines has no effect. */
static struct network assemble(struct end *ends, size_t count)
{
    qsort(ends, count, sizeof *ends, by_name);
    struct contact *contacts = allocate(count / 2, sizeof *contacts);
    char **names = NULL;
    size_t capacity = 0;
    int nodes = 0;
    for (size_t i = 0; i < count; i++) {
        const char *name = ends[i].name;
        if (i == 0 || strcmp(name, ends[i - 1].name) != 0) {
            names = reserve(names, &capacity, (size_t)nodes + 1, sizeof *names);
            names[nodes++] = duplicate(name);
        }
        struct contact *contact = &contacts[ends[i].place / 2];
        *(ends[i].place % 2 ? &contact->b : &contact->a) = nodes - 1;
    }
    struct network network = network_build(nodes, contacts, count / 2);
    network.names = names;
    free(contacts);
    return network;
}

static const char *other_format(const char *text)
{
    static const char *const formats[][2] = {{"<?xml", "XML"},       {"<graphml", "GraphML"},
                                             {"*vertices", "Pajek"}, {"*network", "Pajek"},
                                             {"graph [", "GML"},     {"graph\n[", "GML"},
                                             {"graph {", "DOT"},     {"digraph ", "DOT"},
                                             {"{", "JSON"},          {"[", "JSON"}};
    text += strspn(text, BLANKS "\n");
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (strncasecmp(text, formats[i][0], strlen(formats[i][0])) == 0)
            return formats[i][1];
    return NULL;
}

bool edge_list_read(struct network *network, struct input *input, enum header header)
{
    *network = (struct network){0};
    if (!input_decode(input))
        return false;
    const char *format = other_format(input->bytes);
    if (format)
        return input_reject(input, "it looks like %s; export it as a list of edges", format);

    struct reader reader = {.input = input, .separator = ' ', .columns = {0, 1}};
    bool good = read_rows(&reader, header);
    if (good && reader.count == 0) {
        input->line = 0;
        good = input_reject(input, "it holds no edge");
    } else if (good) {
        report_doubts(&reader);
        *network = assemble(reader.ends, reader.count);
    }
    free(reader.ends);
    return good;
}
