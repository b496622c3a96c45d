/* Output, which takes effect at once. */
#include "reference.h"

#include <apsis.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_FILES 64

/* A path keeps its entry, and its stream, until the end. */
static struct file {
    char *path;
    FILE *stream;
    int users;
    uint64_t opened_in_pass;
} files[MAX_FILES];

int apsis_printf(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const int size = vprintf(format, args);
    va_end(args);
    return size;
}

int apsis_on_commit(void (*action)(const void *arg), const void *arg, int count)
{
    void *copy = duplicate(arg, (size_t)count);
    action(copy);
    free(copy);
    return APSIS_OK;
}

apsis_file apsis_file_open(const char *path, const char *mode)
{
    size_t id = 0;
    while (id < MAX_FILES - 1 && files[id].path && strcmp(files[id].path, path) != 0)
        id++;
    require(id < MAX_FILES - 1, "fewer files");
    struct file *file = &files[id];
    if (!file->path)
        file->path = duplicate(path, strlen(path));

    const bool same_pass = current_pass() && file->opened_in_pass == current_pass();
    if (!file->users && !same_pass) {
        if (file->stream)
            fclose(file->stream);
        file->stream = fopen(path, mode);
        require(file->stream != NULL, "a path that can be opened");
    }
    file->users++;
    file->opened_in_pass = current_pass();
    return (apsis_file){id};
}

static struct file *open_file(apsis_file file)
{
    require(file.id < MAX_FILES && files[file.id].users > 0, "an open file");
    return &files[file.id];
}

int apsis_file_write(apsis_file file, const void *buf, size_t size)
{
    fwrite(buf, 1, size, open_file(file)->stream);
    return APSIS_OK;
}

int apsis_file_printf(apsis_file file, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const int size = vfprintf(open_file(file)->stream, format, args);
    va_end(args);
    return size;
}

int apsis_file_close(apsis_file file)
{
    open_file(file)->users--;
    return APSIS_OK;
}

static apsis_file trace_file;
static bool is_tracing;

void open_trace(const char *path)
{
    is_tracing = true;
    trace_file = apsis_file_open(path, "w");
    apsis_file_printf(trace_file, "time,depth,sender,serial,lp,size,sends,draws\n");
}

void trace(const struct event *event)
{
    if (!is_tracing)
        return;
    char time[320];
    int digits = 15;
    do
        snprintf(time, sizeof time, "%.*g", digits++, world.now);
    while (strtod(time, NULL) != world.now);
    apsis_file_printf(trace_file, "%s,%" PRIu32 ",%d,%" PRIu64 ",%d,%d,%" PRIu64 ",%" PRIu64 "\n",
                      time, event->name.depth, event->sender, event->name.serial, world.pid,
                      event->size, current_lp()->sends, current_lp()->draws);
}

void close_files(void)
{
    for (struct file *file = files; file->path; file++)
        require(fclose(file->stream) == 0, "a disk with room");
}
