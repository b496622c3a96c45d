/* Plays a scene, or runs the tests that do. */
#include "scene.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_SCENES = 256, MAX_TESTS = 128, SHARES = 2 };

static const struct scene *scenes[MAX_SCENES];
static int scene_count;

static struct {
    const char *file;
    const TTest *test;
    int times;
} tests[MAX_TESTS];
static int test_count;

void add_scene(const struct scene *scene)
{
    EXPECT(scene_count < MAX_SCENES);
    for (int i = 0; i < scene_count; i++)
        EXPECT(strcmp(scenes[i]->name, scene->name) != 0);
    scenes[scene_count++] = scene;
}

void add_test(const char *file, const TTest *test, int times)
{
    EXPECT(test_count < MAX_TESTS);
    tests[test_count].file = file;
    tests[test_count].test = test;
    tests[test_count++].times = times;
}

struct run *play(const char *name, struct launch how)
{
    how.program = CONTRACT;
    how.args = text("scene=%s %s", name, how.args ? how.args : "");
    return launch(&how);
}

void assert_error(const struct run *run, const char *const parts[ERROR_PARTS])
{
    assert_status(run, 1);
    const bool launcher_may_add = *TEST_MPIRUN && strstr(run->command, TEST_MPIRUN " -np");
    ck_assert_msg(occurrences(run->err, "apsis: ") == 1 &&
                      (launcher_may_add || occurrences(run->err, "\n") == 1),
                  "expected one message%s", describe(run));
    for (int i = 0; i < ERROR_PARTS && parts[i]; i++)
        assert_stderr_has(run, parts[i]);
}

void assert_success(const struct run *run, const char *out)
{
    assert_status(run, 0);
    ck_assert_msg(!*run->err, "expected silence on stderr%s", describe(run));
    if (out)
        assert_output(run, out);
}

double statistic(const struct run *run, const char *name)
{
    const char *json = read_file(captured(run, "stats"), NULL);
    const char *found = json ? strstr(json, text("\"%s\":", name)) : NULL;
    ck_assert_msg(found, "the statistics lack \"%s\"%s", name, describe(run));
    return strtod(strchr(found, ':') + 1, NULL);
}

/* Returns the output. */
static const char *check_scene(const struct scene *scene, enum layer layer, int ranks,
                               const char *out)
{
    const struct run *run =
        play(scene->name, (struct launch){.layer = layer,
                                          .ranks = ranks,
                                          .args = scene->rolls_back ? UNBOUNDED : NULL,
                                          .stats = scene->rolls_back});
    if (scene->error[0])
        assert_error(run, scene->error);
    else
        assert_success(run, NULL);
    if (out)
        assert_output(run, out);
    if (scene->rolls_back && ranks > 1)
        ck_assert_msg(run->rolled_back > 0, "expected a rollback%s", describe(run));
    return run->out;
}

START_TEST(scene_does_as_it_says)
{
    static const int usual_ranks[LAYER_COUNT] = {
        [LAYER_SHM] = 3, [LAYER_SIM] = 4, [LAYER_MPI] = 2, [LAYER_PVM] = 2};
    const struct scene *scene = scenes[_i];
    const char *out = scene->out;
    if (scene->ranks <= 1)
        out = check_scene(scene, LAYER_SHM, 1, out);
    for (enum layer layer = 0; layer < LAYER_COUNT && scene->ranks != 1; layer++)
        if (layer == LAYER_SHM || layer == LAYER_SIM || (scene->every_layer && have_layer(layer)))
            out = check_scene(scene, layer, scene->ranks ? scene->ranks : usual_ranks[layer], out);
}
END_TEST

static int run_share(const char *group, int share)
{
    char ending[64];
    snprintf(ending, sizeof ending, "%s%s.c", group ? "/" : "", group ? group : "");
    TCase *chosen = tcase_create("contract");
    int turn = 0;
    for (int i = 0; i < scene_count; i++)
        if (!scenes[i]->manual && strstr(scenes[i]->file, ending) && turn++ % SHARES == share)
            tcase_add_loop_test(chosen, scene_does_as_it_says, i, i + 1);
    for (int i = 0; i < test_count; i++)
        for (int time = 0; time < tests[i].times; time++)
            if (strstr(tests[i].file, ending) && turn++ % SHARES == share)
                tcase_add_loop_test(chosen, tests[i].test, time, time + 1);
    return test_main(chosen);
}

/* Most of the time goes on starting processes, so the tests run side by side. */
static int run_tests(const char *group)
{
    for (int share = 0; share < SHARES; share++) {
        const pid_t pid = fork();
        if (pid < 0)
            die("fork");
        if (pid == 0)
            return run_share(group, share);
    }
    int failures = 0;
    for (int status; wait(&status) > 0;)
        failures += status != 0;
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int play_here(const char *name)
{
    for (int i = 0; i < scene_count; i++) {
        const struct scene *scene = scenes[i];
        if (strcmp(scene->name, name) != 0)
            continue;
        EXPECT(scene->bare || apsis_init(&scene_argc, &scene_argv) == APSIS_OK);
        scene->play();
        return scene->bare ? 0 : apsis_finalize();
    }
    fprintf(stderr, "contract: there is no scene \"%s\"\n", name);
    return 2;
}

int main(int argc, char **argv)
{
    static const char prefix[] = "scene=";
    scene_argc = argc;
    scene_argv = argv;
    for (int i = 1; i < argc; i++)
        if (strncmp(argv[i], prefix, strlen(prefix)) == 0)
            return play_here(argv[i] + strlen(prefix));
    return run_tests(argv[1]);
}
