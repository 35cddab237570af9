/* The block coder's context tables (T.800 annex D). They give MQ symbols with a decision of 0. */
#ifndef SWATH_CONTEXTS_H
#define SWATH_CONTEXTS_H

#include <stdint.h>

/* For LL and LH, HL, and HH. The index is the significance of a 3x3 square, row by row. */
extern const uint8_t swath_significance_symbols[3][512];

/* The index holds two bits, significant and negative, for the samples above, left, right and
 * below. The decision is set where the sign is to be flipped. */
extern const uint8_t swath_sign_symbols[256];

#endif
