/* Early termination. Before a stripe is coded, a sample of each block forecasts its bytes by key.
 * With what the window holds, that tells where the threshold will fall, whatever the scene before
 * was. Each coded block replaces its forecast, so the bound adapts as in Chen and Xu. */
#ifndef SWATH_FORECAST_H
#define SWATH_FORECAST_H

#include "block.h"

/* Adds a block's forecast to `expected`, or takes it out if `sign` is -1. Returns the bit planes
 * that the sample has. */
uint32_t swath_forecast(const swath_block *block, int32_t weight, uint32_t *expected, int32_t sign);

/* Whether the block's next pass, or one soon after it, may have a slope that reaches the bound. */
bool swath_worth_coding(const swath_coder *coder, int32_t weight, uint32_t bound);

#endif
