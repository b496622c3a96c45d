/* The headers, the library's symbols and the README's model, as a user's compiler meets them. */
#include "scene.h"

#include <unistd.h>

#define STRICT "-Wall -Wextra -pedantic-errors -Werror -I'" TEST_SRCDIR "/include'"

/* Links model.o, and returns the program's path. */
static const char *link_model(const char *directory)
{
    const struct run *run =
        shell(directory, text("'%s/libtool' --quiet --tag=CC --mode=link %s -no-install model.o "
                              "'%s/libapsis.la' -lm -o model",
                              TEST_BUILDDIR, TEST_CC, TEST_BUILDDIR));
    assert_status(run, 0);
    return text("%s/model", directory);
}

TEST(the_headers_are_c99_and_cxx, 2)
{
    const char *directory = scratch_directory();
    if (_i && shell(NULL, "command -v ${CXX:-c++}")->status != 0) {
        skip("there is no C++ compiler");
        return;
    }
    write_file(text("%s/model.c", directory), "#include <apsis.h>\n"
                                              "#include <apsis_mp.h>\n"
                                              "#include <apsis.h>\n"
                                              "int main(int argc, char **argv)\n"
                                              "{\n"
                                              "    apsis_init(&argc, &argv);\n"
                                              "    apsis_printf(\"%d\", apsis_pid());\n"
                                              "    return apsis_finalize();\n"
                                              "}\n");
    const char *compiler = _i ? "${CXX:-c++} -x c++ -std=c++17" : TEST_CC " -std=c99";
    assert_success(shell(directory, text("%s %s -fPIC -c model.c", compiler, STRICT)), "");
    assert_success(launch(&(struct launch){.program = link_model(directory), .ranks = 2}), "01");
}

/* Every function that the headers declare is exported, and nothing else is. */
TEST(the_library_exports_its_interface_only, 1)
{
    const char *library = TEST_BUILDDIR "/.libs/libapsis.so";
    if (access(library, R_OK) != 0) {
        skip("no shared library was built");
        return;
    }
    const struct run *declared =
        shell(NULL, "sed -n 's/^APSIS_API [^(]*\\(apsis_[a-z0-9_]*\\)(.*/\\1/p' '" TEST_SRCDIR
                    "'/include/*.h | sort");
    ck_assert_int_gt(occurrences(declared->out, "\n"), 40);
    assert_success(
        shell(NULL, text("nm -D --defined-only -P '%s' | cut -d' ' -f1 | sort", library)),
        declared->out);
}

/* The text between `opening` and the next fence; *rest moves past it. */
static const char *fenced_block(const char **rest, const char *opening)
{
    const char *start = strstr(*rest, opening);
    ck_assert_msg(start, "the README lacks a block that opens with %s", opening);
    start += strlen(opening);
    *rest = strstr(start, "```");
    ck_assert_ptr_nonnull(*rest);
    return text("%.*s", (int)(*rest - start), start);
}

TEST(the_readme_model_prints_what_the_readme_says, 1)
{
    const char *readme = read_file(TEST_SRCDIR "/README.md", NULL);
    ck_assert_msg(readme, "there is no README.md");
    const char *directory = scratch_directory();
    write_file(text("%s/model.c", directory), fenced_block(&readme, "```c\n"));
    const char *expected = fenced_block(&readme, "```text\n");
    assert_success(shell(directory, TEST_CC " -std=c99 " STRICT " -c model.c"), "");
    const char *model = link_model(directory);
    assert_success(launch(&(struct launch){.program = model}), expected);
    assert_success(launch(&(struct launch){.program = model, .ranks = 4}), expected);
}
