#include "order.h"
#include "block.h"
#include "key.h"
#include "plan.h"

/* Three levels make a plane, which is two octaves of slope: keys stay close to true slopes. */
#define LEVEL_STEP (2 * SWATH_OCTAVE / 3)
#define TURN_STEP (LEVEL_STEP / (SWATH_MAX_SUBBANDS + 1))
#define CLEANUP_SLOPE (SWATH_OCTAVE / 2)

int32_t swath_coding_level(int32_t weight, uint32_t position)
{
    return (int32_t)position + swath_floor_shift(3 * weight + SWATH_OCTAVE, 11);
}

uint32_t swath_order_key(int32_t weight, uint32_t subband, uint32_t position, int32_t reversed_from)
{
    int32_t level = swath_coding_level(weight, position);
    uint32_t turn = SWATH_MAX_SUBBANDS - subband;
    if (level <= reversed_from) {
        /* The highest resolution goes first; within one, HL leads only in significance passes. */
        turn = subband;
        if (position % 3 == SWATH_SIGNIFICANCE && subband > 0)
            turn = subband + 2 - 2 * ((subband - 1) % 3);
        /* A refinement pass and the cleanup after it go together. */
        if (position % 3 == SWATH_REFINEMENT)
            level--;
    }
    return swath_key(level * LEVEL_STEP + (int32_t)turn * TURN_STEP + CLEANUP_SLOPE);
}
