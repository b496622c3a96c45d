/* Reads a network from a table that has the two ends of an edge on each line. */
#ifndef EPIDEMIC_EDGE_LIST_H
#define EPIDEMIC_EDGE_LIST_H

#include "common/input.h"
#include "epidemic/network.h"

/* Whether the first line names the columns. */
enum header { HEADER_AUTO, HEADER_YES, HEADER_NO };

/* On failure the input has the error, and the network is left empty. */
bool edge_list_read(struct network *network, struct input *input, enum header header);

#endif
