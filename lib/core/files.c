#include "core/files.h"

#include "base/attributes.h"
#include "base/memory.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

struct file {
    FILE *stream; /* NULL when nobody has it open */
    uint64_t users;
    uint64_t pass; /* in which it was last opened */
    char path[];
};

uint64_t file_id(const char *path)
{
    return hash_bytes(HASH_START, path, strlen(path)) | UINT64_C(1) << 63;
}

static COLD bool failed(struct files *files, const char *verb, const struct file *file)
{
    snprintf(files->error, sizeof files->error, "cannot %s %.800s: %s", verb,
             file ? file->path : "to stdout", strerror(errno));
    return false;
}

static struct file *find_open(struct files *files, uint64_t id, const char *call)
{
    struct file *file = map_get(&files->known, id);
    if (file && file->stream)
        return file;
    snprintf(files->error, sizeof files->error, "%s: the file is not open", call);
    return NULL;
}

static void forget_closed(struct files *files)
{
    struct map open = {0};
    for (size_t i = 0; i < files->known.capacity; i++) {
        struct file *file = files->known.entries[i].value;
        if (file && file->stream)
            map_put(&open, files->known.entries[i].key, file);
        else
            free(file);
    }
    map_free(&files->known);
    files->known = open;
}

bool files_open(struct files *files, uint64_t id, const char *path, bool append, uint64_t pass)
{
    if (pass && pass != files->pass) {
        forget_closed(files);
        files->pass = pass;
    }
    struct file *file = map_get(&files->known, id);
    if (!file) {
        file = memory_zeroed(1, sizeof *file + strlen(path) + 1);
        memcpy(file->path, path, strlen(path) + 1);
        map_put(&files->known, id, file);
    } else if (strcmp(file->path, path) != 0) {
        snprintf(files->error, sizeof files->error,
                 "apsis_file_open: %.400s and %.400s have the same hash: rename one", file->path,
                 path);
        return false;
    }
    if (!file->stream)
        file->stream = fopen(path, append || (pass && file->pass == pass) ? "ae" : "we");
    file->users++;
    file->pass = pass;
    return file->stream || failed(files, "open", file);
}

bool files_write(struct files *files, uint64_t id, const void *bytes, size_t size)
{
    const struct file *file = NULL;
    if (id != STDOUT_ID && !(file = find_open(files, id, "apsis_file_write")))
        return false;
    FILE *stream = file ? file->stream : stdout;
    files->has_unflushed = true;
    if (size && (fwrite(bytes, 1, size, stream) != size || ferror(stream)))
        return failed(files, "write", file);
    return true;
}

bool files_close(struct files *files, uint64_t id)
{
    struct file *file = find_open(files, id, "apsis_file_close");
    if (!file || --file->users > 0)
        return file != NULL;
    const bool ok = fclose(file->stream) == 0 || failed(files, "write", file);
    file->stream = NULL;
    if (!file->pass) {
        map_remove(&files->known, id);
        free(file);
    }
    return ok;
}

bool files_flush(struct files *files)
{
    files->has_unflushed = false;
    for (size_t i = 0; i < files->known.capacity; i++) {
        const struct file *file = files->known.entries[i].value;
        if (file && file->stream && fflush(file->stream) != 0)
            return failed(files, "write", file);
    }
    return fflush(stdout) == 0 || failed(files, "write", NULL);
}

bool files_close_all(struct files *files)
{
    bool ok = files_flush(files);
    for (size_t i = 0; i < files->known.capacity; i++) {
        struct file *file = files->known.entries[i].value;
        if (file && file->stream && fclose(file->stream) != 0 && ok)
            ok = failed(files, "write", file);
        free(file);
    }
    map_free(&files->known);
    return ok;
}
