/* The reader of contact networks. */
#include "examples/samples.h"

#include <stdlib.h>

#include "epidemic/edge_list.h"

#define PATH "1:2 2:1,10 10:2 "
#define NAMES "Bo:Zo\xc3\xab,Ann Lee Zo\xc3\xab:Bo Ann Lee:Bo "

static const struct sample good[] = {
    {"1 2\n2 10\n", PATH, NULL},
    {"  10   2  \n\n2\t1", PATH, NULL},
    {"1,2\n2; 10\n1 ,\t2\n", PATH, NULL},
    {"1 2\n2 1\n1 2\n2 2\n2 10\n", PATH, NULL},
    {"# Nodes: 3\n% two\n// three\n1 2 # first, of two\n2,10\t# second\n", PATH, NULL},
    {"source,target\n1,2\n,\n2,10\nsource,target\n", PATH, NULL},
    {"sep=;\n\"Node A\";\"Node B\";;\n\"1\";\"2\";;\n2;10;;\n;;;\n", PATH, NULL},
    {"FromNodeId\tToNodeId\n001\t+2\n2.0\t1.000000000000000000e+01\n", PATH, NULL},
    {"1 2 {}\n2 10 {'weight': 3, 'kind': 'x'}\n", PATH, NULL},
    {"%%MatrixMarket matrix coordinate pattern symmetric\n% path\n10 10 2\n2 1\n10 2\n", PATH,
     NULL},
    {"1 2 0.5\n2 10 1e-3\n", PATH, "only columns 1 and 2"},
    {"u v w\n1 2 0.5\n2 10 7\n", PATH, "only columns 1 and 2"},
    {"1;2;0,5\n2;10;\n", PATH, "only columns 1 and 2"},
    {"\"\",\"from\",\"to\"\n\"7\",1,2\n\"8\",2,10\n", PATH, "only columns 2 and 3"},
    {"Contacts\n\nSource,Target\n1,2\n2,10\n", PATH, "above the header in line 3"},
    {"Ann Lee,Bo\nBo , Zo\xc3\xab\n", NAMES, NULL},
    {"\"Ann Lee\" Bo\nBo Zo\xc3\xab\n", NAMES, NULL},
    {"from\tto\nAnn Lee\tBo\nBo\tZo\xc3\xab\n", NAMES, NULL},
    {"person_1;person_2\nAnn Lee;Bo\nBo;Zo\xc3\xab\n", NAMES, "line 1 was taken as a header"},
    {"\"Lee, \"\"A\"\"\",O'Neil\nO'Neil,C#\n", "C#:O'Neil O'Neil:C#,Lee, \"A\" Lee, \"A\":O'Neil ",
     NULL},
    {"a,b\nb,R&amp;D\n", "a:b b:a,R&amp;D R&amp;D:b ", NULL},
    {"node1 node2\nnode2 node3\n", "node1:node2 node2:node1,node3 node3:node2 ", NULL},
    {"a b\nc d\n", "a:b b:a c:d d:c ", "line 1 was taken as an edge"},
    {"5 5\n18446744073709551617 18446744073709551616\n",
     "5: 18446744073709551616:18446744073709551617 18446744073709551617:18446744073709551616 ",
     NULL},
    {"1 2\n2 1O\n", "1:2 2:1,1O 1O:2 ", "line 2: most nodes are numbers, but '1O'"},
};

static const struct sample bad[] = {
    {"", "no edge", NULL},
    {"# only\nsource,target\n", "no edge", NULL},
    {"3\n1 2\n", "line 1: an edge needs two nodes", NULL},
    {"1 2\n# note\n\n3\n4 5\n", "line 4: an edge needs two nodes", NULL},
    {"1,2\n2,3\n3,4\n4,5\n5,6\n,7\n", "line 6: an edge needs two nodes, and column 1", NULL},
    {"1 2\n2 3 4\n", "line 2: it has 3 columns, and line 1 has 2", NULL},
    {"1 2 3 4\n2 3\n", "line 2: it has 2 columns", NULL},
    {"Ann Lee Bo Ray\n", "line 1: it has more than two names", NULL},
    {"a,b\n\"c,d\n", "line 2: a quote is not closed", NULL},
    {"a,b\n\"c\"d,e\n", "line 2: text follows", NULL},
    {"1;2\n1,234;5\n", "line 2: '1,234' could be one node or more", NULL},
    {"1 2 0,5\n", "line 1: '1 2 0' could be", NULL},
    {"<?xml version=\"1.0\"?>\n<graphml>\n", "XML", NULL},
    {"*Vertices 3\n1 a\n", "Pajek", NULL},
};

/* Each node with its neighbours, or the error. Frees the file. */
static const char *outcome(struct input *input, enum header header)
{
    struct network network;
    const char *result =
        edge_list_read(&network, input, header) ? "" : text("error: %s", input->error);
    for (int node = 0; node < network.nodes; node++) {
        const int first = network_first(&network, node);
        result = text("%s%s:", result, network.names[node]);
        for (int i = first; i < network.index[node]; i++)
            result = text("%s%s%s", result, i > first ? "," : "", network.names[network.edges[i]]);
        result = text("%s ", result);
    }
    network_free(&network);
    free(input->bytes);
    return result;
}

static const char *default_outcome(struct input *input)
{
    return outcome(input, HEADER_AUTO);
}

START_TEST(good_files_are_read_however_saved)
{
    assert_read(default_outcome, &good[_i]);
}
END_TEST

START_TEST(bad_files_are_refused_however_saved)
{
    assert_rejected(default_outcome, &bad[_i]);
}
END_TEST

START_TEST(the_user_can_settle_the_header)
{
    struct input input = input_of("a b\nc d\n", 8);
    ck_assert_str_eq(outcome(&input, HEADER_YES), "c:d d:c ");
    ck_assert_int_eq(input.warnings, 0);
    input = input_of("from to\n", 8);
    ck_assert_str_eq(outcome(&input, HEADER_NO), "to:from from:to ");
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("edge-lists");
    tcase_add_loop_test(tests, good_files_are_read_however_saved, 0, LENGTH(good));
    tcase_add_loop_test(tests, bad_files_are_refused_however_saved, 0, LENGTH(bad));
    tcase_add_test(tests, the_user_can_settle_the_header);
    return test_main(tests);
}
