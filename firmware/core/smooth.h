/* The error that an LL block really leaves. Synthesis gains assume that neighbouring errors are
 * unrelated, but a flat scene's LL is often off by the same amount everywhere, which costs up to
 * 3.5 dB more. The slope rank can ignore that; levelling quality cannot. */
#ifndef SWATH_SMOOTH_H
#define SWATH_SMOOTH_H

#include "block.h"

/* As swath_coder_residual, for an LL block at this level. */
uint64_t swath_smooth_residual(const swath_coder *coder, uint32_t level);

#endif
