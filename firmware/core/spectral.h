/* Reversible transforms across the bands of one line. */
#ifndef SWATH_SPECTRAL_H
#define SWATH_SPECTRAL_H

#include "plan.h"

#define SWATH_SPECTRAL_SCRATCH_BYTES 1024

uint32_t swath_spectral_levels(uint32_t bands);

/* Transforms, in place, a line that lies band after band. */
void swath_spectral_transform(const swath_plan *plan, void *line);

/* A coded band's row in that line. */
void *swath_spectral_row(const swath_plan *plan, void *line, uint32_t band);

/* log2 of the squared error that one unit in a coded band leaves in the source's bands. */
int32_t swath_spectral_gain(const swath_plan *plan, uint32_t band, int32_t *scratch);

#endif
