/* A stripe's grey-level entropy (Singh et al.) from a bounded histogram. The top 9 bits of each
 * sample and the rest are counted apart, and their entropies added: exact up to 9 bits, and a
 * close upper bound beyond. */
#ifndef SWATH_ENTROPY_H
#define SWATH_ENTROPY_H

#include "plan.h"

#define SWATH_COARSE_BITS 9
#define SWATH_COARSE_LEVELS (1 << SWATH_COARSE_BITS)
#define SWATH_FINE_LEVELS (1 << (SWATH_MAX_BITS - SWATH_COARSE_BITS))

typedef struct {
    uint32_t coarse[SWATH_COARSE_LEVELS], fine[SWATH_FINE_LEVELS];
    uint32_t bits; /* a sample, of the last stripe ended, in SWATH_OCTAVE parts */
} swath_entropy;

/* Counts one row as swath_read_samples gives it. */
void swath_entropy_count(swath_entropy *entropy, const swath_plan *plan, const void *words);

/* Sets `bits` and starts afresh, unless nothing was counted. */
void swath_entropy_end_stripe(swath_entropy *entropy);

#endif
