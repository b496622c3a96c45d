#include "common/output.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Returns the errno that writing would meet, or 0. */
static int probe(const char *path)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
    if (descriptor >= 0) {
        close(descriptor);
        unlink(path);
        return 0;
    }
    if (errno != EEXIST)
        return errno;
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        return EISDIR;
    return access(path, W_OK) == 0 ? 0 : errno;
}

void output_require(const struct program *program, const char *option, const char *path)
{
    /* The first process writes all output, and the others may not see its file system. */
    const int error = apsis_rank() == 0 ? probe(path) : 0;
    if (error != 0)
        options_abort(program, "%s: cannot write '%s': %s", option, path, strerror(error));
}
