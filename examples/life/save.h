/* Writes a board as RLE, with its rule and its torus, so that a run can go on from the file. */
#ifndef LIFE_SAVE_H
#define LIFE_SAVE_H

#include "life/rule.h"

/* Every process calls it, with no LP current. */
void save_rle(const char *path, const uint8_t *board, struct board_size size, struct rule rule);

#endif
