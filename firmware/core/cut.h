/* Where a number of bytes runs out in a histogram of bytes by key. */
#ifndef SWATH_CUT_H
#define SWATH_CUT_H

#include "key.h"

/* All above the bins fits, and `spare` of the `marginal` bytes in them. */
typedef struct {
    uint32_t rank_bin;  /* for complete stripes */
    uint32_t slope_bin; /* for the unfinished one, whose keys may not be ranks yet */
    uint32_t spare, marginal;
} swath_cut;

/* `expected` is a second histogram to add, or NULL. */
void swath_find_cut(swath_cut *cut, const uint32_t *held, const uint32_t *expected, int64_t room);

/* The key at which the room runs out, if the marginal bin is evenly filled. */
uint32_t swath_cut_threshold(const swath_cut *cut);

/* The bytes in this bin and those above. */
uint32_t swath_bytes_from(const uint32_t *histogram, uint32_t bin);

#endif
