#include "placement.h"

bool swath_place_block(const swath_encoder *e, uint32_t number, swath_placed_block *placed)
{
    const swath_plan *plan = &e->plan;
    const uint32_t stripe = e->window.admitted, band = number / plan->band_blocks;
    uint32_t subband = 0, within = number % plan->band_blocks;
    while (within >= plan->first_block[subband + 1])
        subband++;
    within -= plan->first_block[subband];

    swath_subband shape;
    swath_plan_subband(plan, subband, stripe, &shape);
    const uint32_t column = within % shape.columns, row = within / shape.columns;
    const uint32_t x = column << plan->block_width_log, y = row << shape.block_height_log;
    const uint32_t height =
        swath_min(shape.height, swath_wavelet_rows(&e->wavelet, plan, shape.level, stripe));
    if (y >= height)
        return false;

    void *words = swath_wavelet_subband(&e->wavelet, plan, band, subband);
    placed->block = (swath_block){swath_words_from(words, y * shape.width + x, plan->wide),
                                  shape.width,
                                  swath_min(shape.width - x, plan->settings.block_width),
                                  swath_min(height - y, UINT32_C(1) << shape.block_height_log),
                                  shape.orientation,
                                  plan->wide};
    placed->subband = subband;
    placed->weight = swath_synthesis_gain(shape.level, shape.orientation);
    if (SWATH_FULL && e->band_gains)
        placed->weight += e->band_gains[band];
    if (SWATH_FULL && e->priorities)
        placed->weight +=
            swath_priority_weight(e->priorities, plan, shape.level, stripe, column, row);
    return true;
}
