/* CPI and ROC (Aulí-Llinàs and Serra-Sagristà): keys from a pass's position alone. */
#ifndef SWATH_ORDER_H
#define SWATH_ORDER_H

#include "support.h"

#define SWATH_NEVER_REVERSED (-1000)
#define SWATH_HIGHEST_CODING_LEVEL 255

/* The paper's coding level of the pass at `position`, 3 plane + type, once the planes are
 * aligned by `weight`: log2 of the image's squared error for one unit in the block. */
int32_t swath_coding_level(int32_t weight, uint32_t position);

/* ROC's changes hold at and below the coding level `reversed_from`; CPI has none. A block's keys
 * never rise from one pass to the next. */
uint32_t swath_order_key(int32_t weight, uint32_t subband, uint32_t position,
                         int32_t reversed_from);

/* The 55% rule, for the blocks of the highest resolution that have begun at some coding level. */
static inline bool swath_order_reverses(uint32_t begun, uint32_t blocks)
{
    return (uint64_t)begun * 100 >= (uint64_t)blocks * 55;
}

#endif
