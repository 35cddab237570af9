/* The line-based wavelet: three rows of state for each level, and one stripe of coefficients. */
#ifndef SWATH_WAVELET_H
#define SWATH_WAVELET_H

#include "plan.h"

typedef struct {
    void *lines;
    void *store;
    uint32_t band_words;                 /* of lifting state */
    uint32_t rows[SWATH_MAX_LEVELS + 1]; /* rows[0] lines came in; level d has given rows[d] */
    uint32_t flushed;                    /* levels that have met the bottom edge */
} swath_wavelet;

uint32_t swath_wavelet_line_words(const swath_plan *plan);
void swath_wavelet_init(swath_wavelet *wavelet, const swath_plan *plan, void *lines, void *store);

/* Where a band's next line goes. Lift the bands in order, each before filling the next. */
void *swath_wavelet_input(const swath_wavelet *wavelet, const swath_plan *plan, uint32_t band);
void swath_wavelet_lift(swath_wavelet *wavelet, const swath_plan *plan, uint32_t band);

/* Closes the next level at the bottom edge. Its store must not hold an earlier stripe. */
void swath_wavelet_flush(swath_wavelet *wavelet, const swath_plan *plan);

/* A subband's coefficients in the store, row by row. */
void *swath_wavelet_subband(const swath_wavelet *wavelet, const swath_plan *plan, uint32_t band,
                            uint32_t subband);

/* How many rows of a stripe a level has given; more than it has, once the next stripe's come. */
uint32_t swath_wavelet_rows(const swath_wavelet *wavelet, const swath_plan *plan, uint32_t level,
                            uint32_t stripe);

#endif
