/* Keys rank truncation points: the higher goes first. A slope's key is its 16-bit logarithm, in
 * weighted squared error a byte. Other policies make keys of their own on the same scale. */
#ifndef SWATH_KEY_H
#define SWATH_KEY_H

#include "support.h"

#define SWATH_KEY_LIMIT 0x10000u /* a threshold that no key reaches */
#define SWATH_DISTORTION_LOG 6   /* sums of distortion count in 2^-6 of a squared unit */
#define SWATH_KEY_OF_ONE (SWATH_DISTORTION_LOG * SWATH_OCTAVE)

/* Histograms of bytes by key have bins of a quarter octave. */
#define SWATH_BIN_LOG 8
#define SWATH_BINS (SWATH_KEY_LIMIT >> SWATH_BIN_LOG)

static inline uint32_t swath_key(int32_t logarithm)
{
    logarithm += SWATH_KEY_OF_ONE;
    return logarithm < 0 ? 0 : swath_min((uint32_t)logarithm, SWATH_KEY_LIMIT - 1);
}

/* Adds the distortion that these bytes remove at this slope. */
static inline void swath_add_gain(uint64_t *sum, uint32_t key, uint32_t bytes)
{
    if (bytes > 0)
        *sum = swath_saturating_add(*sum, swath_exp2((int32_t)key + swath_log2(bytes)));
}

#endif
