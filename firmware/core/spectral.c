#include "spectral.h"
#include "lifting.h"

#define MOST_LEVELS 5
#define SPAN (UINT32_C(1) << MOST_LEVELS)
#define IMPULSE_LOG 14

enum { RED, GREEN, BLUE, COLOURS };

uint32_t swath_spectral_levels(uint32_t bands)
{
    return swath_min(swath_bit_length(bands - 1), MOST_LEVELS);
}

static void *row(const swath_plan *plan, void *line, uint32_t index)
{
    return swath_words_from(line, (size_t)index * plan->width, plan->wide);
}

/* The neighbours of a band at one level, mirrored at the ends. */
static uint32_t before(uint32_t band, uint32_t step)
{
    return band >= step ? band - step : band + step;
}

static uint32_t after(uint32_t band, uint32_t step, uint32_t bands)
{
    return band + step < bands ? band + step : band - step;
}

/* T.800 G.2 as lifting steps. It leaves Cr, Y, Cb where R, G, B were. */
static void colour_transform(const swath_plan *plan, void *line)
{
    void *red = row(plan, line, RED), *green = row(plan, line, GREEN);
    void *blue = row(plan, line, BLUE);
    swath_predict_row(red, green, green, plan->width, plan->wide);
    swath_predict_row(blue, green, green, plan->width, plan->wide);
    swath_update_row(green, red, blue, 0, plan->width, plan->wide);
}

void swath_spectral_transform(const swath_plan *plan, void *line)
{
    const uint32_t bands = plan->bands;
    if (plan->settings.spectral == SWATH_SPECTRAL_RCT)
        colour_transform(plan, line);
    for (uint32_t step = 1; step >> plan->spectral_levels == 0; step *= 2) {
        for (uint32_t band = step; band < bands; band += 2 * step)
            swath_predict_row(row(plan, line, band), row(plan, line, band - step),
                              row(plan, line, after(band, step, bands)), plan->width, plan->wide);
        for (uint32_t band = 0; band < bands; band += 2 * step)
            swath_update_row(row(plan, line, band), row(plan, line, before(band, step)),
                             row(plan, line, after(band, step, bands)), SWATH_UPDATE_ROUNDING,
                             plan->width, plan->wide);
    }
}

void *swath_spectral_row(const swath_plan *plan, void *line, uint32_t band)
{
    const bool is_colour = plan->settings.spectral == SWATH_SPECTRAL_RCT && band < COLOURS;
    return row(plan, line, is_colour ? (band + 1) % COLOURS : band);
}

/* Synthesises an impulse, since with few bands the ends change every gain. Bands further than
 * three spans away cannot matter. */
static int32_t wavelet_gain(const swath_plan *plan, uint32_t band, int32_t *response)
{
    const uint32_t first = (swath_max(band / SPAN, 3) - 3) * SPAN;
    const uint32_t count = swath_min(plan->bands - first, 7 * SPAN);
    memset(response, 0, count * sizeof *response);
    response[band - first] = 1 << IMPULSE_LOG;
    for (uint32_t step = UINT32_C(1) << plan->spectral_levels >> 1; step > 0; step /= 2) {
        for (uint32_t i = 0; i < count; i += 2 * step)
            response[i] -= (response[before(i, step)] + response[after(i, step, count)]) / 4;
        for (uint32_t i = step; i < count; i += 2 * step)
            response[i] += (response[i - step] + response[after(i, step, count)]) / 2;
    }
    uint64_t energy = 0;
    for (uint32_t i = 0; i < count; i++)
        energy += (uint32_t)(response[i] * response[i]);
    return swath_log2(energy) - 2 * IMPULSE_LOG * SWATH_OCTAVE;
}

int32_t swath_spectral_gain(const swath_plan *plan, uint32_t band, int32_t *scratch)
{
    if (plan->settings.spectral == SWATH_SPECTRAL_RCT && band < COLOURS)
        return swath_log2(band == 0 ? 48 : 11) - swath_log2(16);
    return plan->spectral_levels > 0 ? wavelet_gain(plan, band, scratch) : 0;
}
