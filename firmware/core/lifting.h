/* The reversible 5/3's two lifting steps (T.800 F.4.8.2), on rows of at least one word. */
#ifndef SWATH_LIFTING_H
#define SWATH_LIFTING_H

#include "support.h"

#define SWATH_UPDATE_ROUNDING 2

/* target -= floor((a + b) / 2) */
void swath_predict_row(void *target, const void *a, const void *b, uint32_t count, bool wide);

/* target += floor((a + b + rounding) / 4) */
void swath_update_row(void *target, const void *a, const void *b, int32_t rounding, uint32_t count,
                      bool wide);

/* Both steps along one row, into its low-pass and high-pass halves. */
void swath_split_row(const void *row, void *low, void *high, uint32_t count, bool wide);

#endif
