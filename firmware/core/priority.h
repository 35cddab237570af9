/* Priority maps (Dolinar et al.). One step of priority is worth one bit, so it weighs squared error
 * four times. A block's weight is the mean over the pixels that its coefficients shape. */
#ifndef SWATH_PRIORITY_H
#define SWATH_PRIORITY_H

#include "plan.h"

/* The pixels under one block of one level, which all its subbands and bands share. */
typedef struct {
    uint32_t weight, lines; /* the sum of each line's mean */
} swath_priority_cell;

uint32_t swath_priority_cells(const swath_plan *plan);

/* Takes the priorities of the source's line `row`. NULL is all 0. */
void swath_priority_push(swath_priority_cell *cells, const swath_plan *plan, uint32_t row,
                         const uint8_t *priorities);

/* log2 of a block's weight. */
int32_t swath_priority_weight(const swath_priority_cell *cells, const swath_plan *plan,
                              uint32_t level, uint32_t stripe, uint32_t column, uint32_t row);

#endif
