#include "scratch.h"

#include <errno.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct block {
    struct block *next;
    max_align_t data[];
};

static struct block *blocks;
static const char *root;

void die(const char *what)
{
    fprintf(stderr, "test support: %s: %s\n", what, strerror(errno));
    exit(99);
}

void *scratch_memory(size_t size)
{
    struct block *block = calloc(1, sizeof *block + size);
    if (!block)
        die("calloc");
    block->next = blocks;
    blocks = block;
    return block->data;
}

char *text(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    va_end(args);
    char *result = scratch_memory(size);
    va_start(args, format);
    vsnprintf(result, size, format, args);
    va_end(args);
    return result;
}

char *read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    struct stat status;
    if (fstat(fileno(file), &status) != 0)
        die(path);
    char *contents = scratch_memory((size_t)status.st_size + 1);
    const size_t length = fread(contents, 1, (size_t)status.st_size, file);
    fclose(file);
    if (size)
        *size = length;
    return contents;
}

void write_file(const char *path, const char *contents)
{
    FILE *file = fopen(path, "wb");
    if (!file || fputs(contents, file) < 0 || fclose(file) != 0)
        die(path);
}

int occurrences(const char *whole, const char *part)
{
    const size_t length = strlen(part);
    int count = 0;
    for (; *whole; whole++)
        count += *whole == *part && strncmp(whole, part, length) == 0;
    return count;
}

static char *make_directory(const char *parent, mode_t mode)
{
    char *path = text("%s/apsis-test-XXXXXX", parent);
    if (!mkdtemp(path) || chmod(path, mode) != 0)
        die(path);
    return path;
}

/* The root cannot be listed, so only a user who is given a directory's name can find it. */
char *scratch_directory(void)
{
    if (!root) {
        const char *parent = getenv("TMPDIR");
        root = make_directory(parent && *parent == '/' ? parent : "/tmp", 0711);
    }
    return make_directory(root, 0777);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

void scratch_release(void)
{
    if (root && nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS) != 0)
        perror(root);
    root = NULL;
    while (blocks) {
        struct block *next = blocks->next;
        free(blocks);
        blocks = next;
    }
}
