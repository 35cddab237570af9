/* The three coding passes, and the form in which they see a block.
 *
 * A sample is twice its magnitude plus 1 if negative. Samples lie in scan order: four rows of one
 * column, then the next column. Each such column has a word of flags, with three bits for each of
 * its rows and for the row above and below. A zero word lies between one strip and the next.
 */
#ifndef SWATH_PASSES_H
#define SWATH_PASSES_H

#include "block.h"

#define SWATH_ROW_SHIFT(row) (3 * (row) + 3)
enum { SWATH_SIGNIFICANT = 1, SWATH_NEGATIVE = 2, SWATH_VISITED = 4 };

/* Each codes one bit plane of the loaded samples and returns the squared error removed. */
int64_t swath_significance_pass(swath_coder *coder, uint32_t plane);
int64_t swath_refinement_pass(swath_coder *coder, uint32_t plane);
int64_t swath_cleanup_pass(swath_coder *coder, uint32_t plane);

#endif
