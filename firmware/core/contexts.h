/* The block coder's context tables (T.800 annex D). They give MQ symbols with a decision of 0. */
#ifndef SWATH_CONTEXTS_H
#define SWATH_CONTEXTS_H

#include <stdint.h>

/* The index is the significance of a 3x3 square, row by row. The centre is never significant, so
 * the first table holds LL and LH where that bit is 0, and HL where it is 1. The second is HH. */
#define SWATH_CENTRE_BIT 16
extern const uint8_t swath_significance_symbols[2][512];

/* With 0 for an insignificant sample, 1 for a positive and 3 for a negative one, the index is 8
 * times the sum of left and right, plus that of above and below. The decision is set where the sign
 * is to be flipped. */
extern const uint8_t swath_sign_symbols[7 * 8];

#endif
