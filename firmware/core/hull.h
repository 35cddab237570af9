/* Slopes along the convex hull of a block's rate-distortion curve (PCRD). */
#ifndef SWATH_HULL_H
#define SWATH_HULL_H

#include "block.h"

/* Sets each pass's key. A pass off the hull shares the key of the next pass on it, so they go
 * together. `weight` is log2 of the image's squared error for one unit in the block. */
void swath_hull(swath_pass *passes, uint32_t count, int32_t weight);

/* Lets a block also end at a pass off the hull, by raising its key one step, where it has less
 * error than at any before. A refinement of a flat block can add error for a while. */
void swath_hull_add_cuts(swath_pass *passes, uint32_t count);

#endif
