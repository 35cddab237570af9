/* Takes a stripe's blocks through the coder into the window, those with the most planes first. */
#include "encoder.h"
#include "forecast.h"
#include "hull.h"
#include "order.h"
#include "smooth.h"

#define CODED 0xFF /* in place of a block's planes */

typedef struct {
    swath_block block;
    uint32_t subband;
    int32_t weight; /* log2 of the image's squared error for one unit in the block */
} placed_block;

static bool stops_early(const swath_plan *plan)
{
    return plan->settings.early_stop && !swath_ends_lossless(plan);
}

static bool reverses(const swath_plan *plan)
{
    return swath_ranks_by_order(plan) && plan->settings.rank == SWATH_RANK_ROC;
}

static bool needs_survey(const swath_plan *plan)
{
    return stops_early(plan) || swath_levels_quality(plan) || reverses(plan);
}

/* Cuts the block to the rows that the wavelet has given. Returns false if there are none. */
static bool place_block(const swath_encoder *e, uint32_t number, placed_block *placed)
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

/* The lowest-numbered subband whose level, and every finer one, has the whole newest stripe. */
static uint32_t first_complete_subband(const swath_encoder *e)
{
    const swath_plan *plan = &e->plan;
    const uint32_t stripe = e->window.admitted, levels = plan->settings.levels;
    /* The last stripe waits for the bottom edge, and then all its levels go as one batch. */
    if (stripe + 1 >= plan->stripes)
        return stripe < plan->stripes && e->finishing && e->wavelet.flushed == levels
                   ? 0
                   : plan->subbands;
    uint32_t level = levels > 0;
    while (level <= levels &&
           swath_wavelet_rows(&e->wavelet, plan, level, stripe) >> (plan->stripe_log - level))
        level++;
    return level > levels ? 0 : plan->subbands - 3 * (swath_max(level, 1) - 1);
}

bool swath_batch_pending(const swath_encoder *e)
{
    return e->batch.phase != SWATH_WAITING || first_complete_subband(e) < e->batch.end_subband;
}

static void describe_stripe(swath_encoder *e)
{
    if (e->entropy && e->window.admitted + 1 == e->plan.stripes)
        swath_entropy_end_stripe(e->entropy);
    e->share.lines = swath_stripe_lines(&e->plan, e->window.admitted);
    e->share.entropy = e->entropy ? e->entropy->bits : 0;
}

static void begin_batch(swath_encoder *e)
{
    swath_batch *batch = &e->batch;
    if (batch->end_subband == e->plan.subbands) {
        swath_window_begin_stripe(&e->window, &e->plan);
        if (swath_ranks_by_stripe(&e->plan))
            describe_stripe(e);
        batch->reversed_from = SWATH_NEVER_REVERSED;
    }
    batch->first_subband = first_complete_subband(e);
    batch->phase = SWATH_SURVEYING;
    batch->block = batch->planes = 0;
    memset(batch->block_planes, CODED, e->plan.stripe_blocks);
    memset(batch->expected, 0, SWATH_BINS * sizeof *batch->expected);
}

static void end_batch(swath_encoder *e)
{
    swath_batch *batch = &e->batch;
    batch->phase = SWATH_WAITING;
    batch->end_subband = batch->first_subband;
    if (batch->end_subband > 0)
        return;
    if (swath_ranks_by_stripe(&e->plan))
        swath_share_rekey(&e->share, &e->plan, &e->window.pool, e->window.layering.index);
    swath_window_admit(&e->window);
    batch->end_subband = e->plan.subbands;
}

/* The highest coding level at which enough of the highest resolution's blocks have begun. */
static int32_t find_reversal(const swath_encoder *e)
{
    const swath_plan *plan = &e->plan;
    int32_t low = SWATH_NEVER_REVERSED, high = SWATH_HIGHEST_CODING_LEVEL;
    while (low < high) {
        const int32_t middle = high - (high - low) / 2;
        uint32_t blocks = 0, begun = 0;
        for (uint32_t number = 0; number < plan->stripe_blocks; number++) {
            const uint32_t planes = e->batch.block_planes[number];
            placed_block placed;
            if (planes == CODED || !place_block(e, number, &placed) ||
                placed.subband + 3 < plan->subbands)
                continue;
            blocks++;
            begun += planes > 0 && swath_coding_level(placed.weight, 3 * planes - 3) >= middle;
        }
        if (swath_order_reverses(begun, blocks))
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static uint32_t forecast(swath_encoder *e, const placed_block *placed, int32_t sign)
{
    if (!needs_survey(&e->plan))
        return 0;
    return swath_forecast(&placed->block, placed->weight, e->batch.expected, sign);
}

/* Coarser levels are not complete yet, but the rows that they have count in the forecast. */
static void survey_block(swath_encoder *e)
{
    swath_batch *batch = &e->batch;
    placed_block placed;
    if (place_block(e, batch->block, &placed) && placed.subband < batch->end_subband) {
        const uint32_t planes = forecast(e, &placed, 1);
        if (placed.subband >= batch->first_subband) {
            batch->block_planes[batch->block] = (uint8_t)planes;
            batch->planes = swath_max(batch->planes, planes);
        }
    }
    if (++batch->block < e->plan.stripe_blocks)
        return;
    batch->block = 0;
    batch->phase = SWATH_CODING;
    if (reverses(&e->plan) && batch->end_subband == e->plan.subbands)
        batch->reversed_from = find_reversal(e);
}

static void find_cut(const swath_encoder *e, bool counts_expected, int64_t room, swath_cut *cut)
{
    const swath_pool *pool = &e->window.pool;
    if (swath_ranks_by_stripe(&e->plan))
        swath_share_cut(&e->share, &e->plan, pool, e->batch.expected, counts_expected, room, cut);
    else
        swath_find_cut(cut, pool->held, counts_expected ? e->batch.expected : NULL, room);
}

/* First frees what can no longer make the cut. If that is too little, evicts the worst passes, and
 * some more, so that the next blocks do not compact again. Returns false when there is no more to
 * do. */
static bool make_room(swath_encoder *e)
{
    swath_pool *pool = &e->window.pool;
    const uint32_t slack = e->batch.compactions > 0 ? pool->capacity / 64 : 0;
    if (swath_pool_free(pool) >= pool->reserve + slack)
        return false;

    swath_cut cut;
    if (e->batch.compactions == 0) {
        find_cut(e, false, e->window.room, &cut);
        cut.spare = cut.marginal;
    } else {
        const uint32_t code = swath_pool_live_bytes(pool);
        if (code == 0 || swath_ends_lossless(&e->plan))
            return false;
        /* Records shrink along with their code. */
        const uint64_t shortage = pool->reserve + slack + slack / 2 - swath_pool_free(pool);
        const uint64_t evicted = swath_divide(shortage * code, pool->end - pool->open) + 1;
        find_cut(e, false, code - (int64_t)evicted, &cut);
    }
    swath_pool_compact(pool, &cut);
    e->batch.compactions++;
    return true;
}

static uint32_t order_key(const swath_encoder *e, const placed_block *placed, uint32_t pass)
{
    return swath_order_key(placed->weight, placed->subband, swath_pass_position(&e->coder, pass),
                           e->batch.reversed_from);
}

static bool is_smooth(const swath_plan *plan, const placed_block *placed)
{
    return swath_levels_quality(plan) && placed->subband == 0 && plan->settings.levels > 0;
}

static uint64_t residual(const swath_encoder *e, const placed_block *placed)
{
    return is_smooth(&e->plan, placed) ? swath_smooth_residual(&e->coder, e->plan.settings.levels)
                                       : swath_coder_residual(&e->coder, 1);
}

static void code_passes(swath_encoder *e, const placed_block *placed)
{
    const swath_plan *plan = &e->plan;
    swath_coder *coder = &e->coder;
    swath_cut cut = {0, 0, 0, 0};
    if (stops_early(plan))
        find_cut(e, true, e->window.room, &cut);
    forecast(e, placed, -1);

    const uint32_t bound = cut.slope_bin << SWATH_BIN_LOG, total = swath_coder_total_passes(coder);
    uint32_t capacity;
    uint8_t *code = swath_pool_code_space(&e->window.pool, total, &capacity);
    if (!code)
        return;
    swath_coder_start(coder, code, capacity);
    const uint64_t energy = is_smooth(plan, placed) ? residual(e, placed) : 0;
    while (coder->pass_count < total &&
           (swath_ranks_by_order(plan) ? order_key(e, placed, coder->pass_count) >= bound
                                       : swath_worth_coding(coder, placed->weight, bound)) &&
           swath_coder_pass(coder))
        if (is_smooth(plan, placed))
            coder->passes[coder->pass_count - 1].gain =
                (int64_t)energy - (int64_t)residual(e, placed);
    swath_coder_finish(coder);
}

static void code_block(swath_encoder *e, uint32_t number, const placed_block *placed)
{
    const swath_plan *plan = &e->plan;
    swath_coder *coder = &e->coder;
    swath_pool *pool = &e->window.pool;
    const uint32_t most_planes =
        plan->guard_bits + plan->depth + swath_gain_bits(placed->block.orientation) - 1;
    swath_coder_load(coder, &placed->block, most_planes, e->workspace);
    code_passes(e, placed);

    const bool by_order = plan->budgeted > 0 && swath_ranks_by_order(plan);
    for (uint32_t pass = 0; pass < coder->pass_count; pass++)
        coder->passes[pass].key = (uint16_t)(by_order ? order_key(e, placed, pass) : 0);
    if (coder->measures)
        swath_hull(coder->passes, coder->pass_count, placed->weight);
    if (swath_cuts_finely(plan))
        swath_hull_add_cuts(coder->passes, coder->pass_count);
    const uint32_t total = swath_coder_total_passes(coder);
    const uint32_t kept = swath_pool_add(pool, coder, number, most_planes - coder->planes);
    if (SWATH_FULL && pool->measures_newest && coder->pass_count < total) {
        const int32_t left = swath_log2(residual(e, placed)) + placed->weight;
        pool->dropped = swath_saturating_add(pool->dropped, swath_exp2(left + SWATH_KEY_OF_ONE));
    }

    swath_diagnostics *totals = &e->totals;
    totals->starved_blocks += swath_ends_lossless(plan) && kept < total;
    totals->passes_coded += coder->pass_count;
    totals->passes_total += total;
    totals->bytes_coded += coder->pass_count ? coder->passes[coder->pass_count - 1].length : 0;
    totals->window_peak = swath_max(totals->window_peak, pool->end);
}

/* Moves the scan to the next block to code. Returns false if there is none. */
static bool find_next_block(swath_batch *batch, uint32_t blocks)
{
    for (;; batch->planes--, batch->block = 0) {
        for (; batch->block < blocks; batch->block++)
            if (batch->block_planes[batch->block] == batch->planes)
                return true;
        if (batch->planes == 0)
            return false;
    }
}

void swath_batch_step(swath_encoder *e)
{
    swath_batch *batch = &e->batch;
    placed_block placed;
    if (batch->phase == SWATH_WAITING) {
        begin_batch(e);
    } else if (batch->phase == SWATH_SURVEYING) {
        survey_block(e);
    } else if (!find_next_block(batch, e->plan.stripe_blocks)) {
        end_batch(e);
    } else if (!make_room(e)) {
        if (place_block(e, batch->block, &placed))
            code_block(e, batch->block, &placed);
        batch->block++;
        batch->compactions = 0;
    }
}
