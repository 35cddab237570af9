/* From a camera's line to rows of words centred on zero. */
#ifndef SWATH_SAMPLES_H
#define SWATH_SAMPLES_H

#include "plan.h"

/* Reads plan->width samples of one band; of a mosaic, every other one from `first_column`.
 * Counts what it clamps in the diagnostics, against the row that they call next. */
void swath_read_samples(const swath_plan *plan, const void *line, uint32_t band,
                        uint32_t first_column, void *words, swath_diagnostics *diagnostics);

#endif
