/* The three coding passes, and the form in which they see a block.
 *
 * A sample is twice its magnitude plus 1 if negative. Samples lie in scan order: four rows of one
 * column, then the next column. Each such column has a word of flags: three bits for each of its
 * rows and for the row above and below, and on top the bit planes that any of its samples has set.
 * An edge column lies before and after each strip.
 */
#ifndef SWATH_PASSES_H
#define SWATH_PASSES_H

#include "block.h"

#define SWATH_ROW_SHIFT(row) (3 * (row) + 3)
enum { SWATH_SIGNIFICANT = 1, SWATH_NEGATIVE = 2, SWATH_VISITED = 4 };
#define SWATH_EDGE SWATH_VISITED /* of the row above, which is never visited from here */
#define SWATH_PLANES_SHIFT 17

#define SWATH_SYMBOL_BATCH 224
/* A batch may be passed by one column of 11 symbols, a strip's runs and the end symbol. */
#define SWATH_SYMBOL_BYTES(width) (SWATH_SYMBOL_BATCH + 16 + (width))

/* Each codes one bit plane of the loaded samples and returns the squared error removed. */
int64_t swath_significance_pass(swath_coder *coder, uint32_t plane, bool is_cleanup);
int64_t swath_refinement_pass(swath_coder *coder, uint32_t plane);

#endif
