/* One block's way into the window: its forecast, room for it, and its passes. */
#ifndef SWATH_ADMISSION_H
#define SWATH_ADMISSION_H

#include "placement.h"

/* As swath_forecast, where the settings have a use for it; otherwise returns 0. */
uint32_t swath_expect_block(swath_encoder *encoder, const swath_placed_block *placed, int32_t sign);

/* Compacts the pool once, or returns false when the next block may be coded. */
bool swath_make_room(swath_encoder *encoder);

void swath_admit_block(swath_encoder *encoder, uint32_t number, const swath_placed_block *placed);

#endif
