/* What scenes share. */
#include "scene.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int scene_argc;
char **scene_argv;

int parameter(const char *name)
{
    const size_t length = strlen(name);
    for (int i = 1; i < scene_argc; i++)
        if (strncmp(scene_argv[i], name, length) == 0 && scene_argv[i][length] == '=')
            return (int)strtol(scene_argv[i] + length + 1, NULL, 10);
    return 0;
}

void expect(bool holds, const char *condition, const char *file, int line)
{
    if (!holds) {
        fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
        _exit(70);
    }
}

void set_end_time(vtime end)
{
    EXPECT(apsis_attr_set(APSIS_ATTR_END_TIME, &end) == APSIS_OK);
}

bool events_pending(void)
{
    int pending = -1;
    EXPECT(apsis_attr_get(APSIS_ATTR_PENDING, &pending) == APSIS_OK);
    EXPECT(pending == 0 || pending == 1);
    return pending;
}

apsis_event send_tag(int dest, vtime ts, char tag)
{
    return apsis_send(dest, ts, &tag, 1);
}

char next_tag(void)
{
    char tag = 0;
    const int size = apsis_recv(&tag, 1);
    EXPECT(size == (tag ? 1 : APSIS_END));
    return tag;
}

void print_event(char tag)
{
    apsis_printf("%c%d@%g ", tag, apsis_pid(), apsis_lvt());
}

/* A file is the one thing that all processes see and no rollback undoes. */
void run_ahead(void)
{
    write_file("ahead", "");
}

bool lag(char tag)
{
    if (apsis_ranks() == 1 || access("ahead", F_OK) == 0)
        return false;
    send_tag(apsis_pid(), apsis_lvt(), tag);
    return true;
}
