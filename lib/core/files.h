/* The files that process 0 writes on behalf of all, and stdout. Zero has none open. A function
 * that returns false has put the cause in `error`. */
#ifndef APSIS_CORE_FILES_H
#define APSIS_CORE_FILES_H

#include "base/map.h"

#include <stdbool.h>

#define STDOUT_ID 0

struct files {
    struct map known; /* by id: those that are open, or were in this pass */
    uint64_t pass;
    bool has_unflushed;
    char error[1024];
};

/* Never STDOUT_ID. */
uint64_t file_id(const char *path);

/* `pass` names the pass over the LPs, or is 0. A file is emptied at most once in a pass. */
bool files_open(struct files *files, uint64_t id, const char *path, bool append, uint64_t pass);
bool files_write(struct files *files, uint64_t id, const void *bytes, size_t size);
bool files_close(struct files *files, uint64_t id);
bool files_flush(struct files *files);
bool files_close_all(struct files *files);

#endif
