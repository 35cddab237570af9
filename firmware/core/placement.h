/* From a block's number in the newest stripe to its coefficients and its weight. */
#ifndef SWATH_PLACEMENT_H
#define SWATH_PLACEMENT_H

#include "encoder.h"

typedef struct {
    swath_block block;
    uint32_t subband;
    int32_t weight; /* log2 of the image's squared error for one unit in the block */
} swath_placed_block;

/* Cuts the block to the rows that the wavelet has given. Returns false if there are none. */
bool swath_place_block(const swath_encoder *encoder, uint32_t number, swath_placed_block *placed);

#endif
