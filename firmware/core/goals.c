#include "goals.h"

#define HEADER_BYTES_A_BLOCK 2 /* in each layer: a first guess, until real headers replace it */
#define CLEAR_BINS 2           /* above the threshold's */

/* The oldest stripe's live code bytes that reach a threshold. Also counts their blocks. */
static uint32_t own_code(const swath_window *w, uint32_t threshold, uint32_t *blocks)
{
    const swath_layering *l = &w->layering;
    uint32_t bytes = 0;
    threshold = swath_max(threshold, swath_pool_floor(&w->pool, w->pool.open));
    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++) {
        const uint8_t *record = l->records + l->index[block];
        const uint32_t points = l->index[block] ? swath_record_reaching(record, threshold) : 0;
        bytes += swath_record_bytes(record, points);
        *blocks += points > 0;
    }
    return bytes;
}

/* What is left for the oldest of some stripes once the others have their bytes from a bin up. */
static uint32_t left_by_others(const swath_window *w, const uint32_t *histogram, uint32_t bin,
                               int64_t room)
{
    uint32_t blocks = 0;
    const uint32_t own = own_code(w, bin << SWATH_BIN_LOG, &blocks);
    return swath_as_bytes(room - (swath_bytes_from(histogram, bin) - own));
}

/* Makes the open stripes up to `end`, whose bytes are in the histogram, fit the link time up to
 * there. Where that is `final`, the oldest leaves the others what lies clearly above the threshold,
 * so that wrong guesses do not all fall on the last. */
static void fit_stripes(swath_window *w, uint32_t layer, const uint32_t *histogram, uint32_t end,
                        bool final)
{
    const swath_plan *plan = w->layering.plan;
    swath_bucket *bucket = &w->buckets[layer];
    swath_goal *goal = &bucket->goal;
    const int64_t others = end - w->frozen - 1;
    const int64_t room =
        swath_window_room(w, plan, layer, end) + (end < w->admitted ? bucket->idle : 0);
    const int64_t room_with_own_header = room - others * bucket->header_guess;
    swath_cut cut;
    swath_find_cut(&cut, histogram, NULL, room_with_own_header - bucket->header_guess);
    goal->threshold = swath_max(goal->threshold, swath_cut_threshold(&cut));
    goal->most = swath_min(goal->most,
                           swath_as_bytes(room - others * swath_empty_stripe_bytes(plan, layer)));
    if (final)
        goal->most = swath_min(goal->most, left_by_others(w, histogram, cut.rank_bin + CLEAR_BINS,
                                                          room_with_own_header));
    /* At the end it takes what the others cannot fill. */
    if (end == plan->stripes)
        goal->least = left_by_others(w, histogram, 0, room_with_own_header);
}

/* Passes that wait for a higher layer, or in the threshold's bin, could let old stripes grow again
 * once easy ones follow. Only M-EWRC's top layer may: otherwise the first t stripes keep within
 * max(t, S) F, whenever they are frozen. */
static void fit_every_prefix(swath_window *w, const swath_plan *plan)
{
    const bool extended = plan->settings.ebr > SWATH_UNIT && !swath_ends_lossless(plan);
    uint32_t stripe = w->pool.open;
    memset(w->scratch, 0, SWATH_BINS * sizeof *w->scratch);
    for (uint32_t end = w->frozen + 1; end < w->admitted && plan->window < w->admitted; end++) {
        swath_pool_tally(&w->pool, stripe, w->scratch, 1);
        stripe = swath_pool_next(&w->pool, stripe);
        for (uint32_t layer = 0; end >= plan->window && layer + extended < plan->budgeted; layer++)
            fit_stripes(w, layer, w->scratch, end, true);
    }
}

static void set_thresholds_and_limits(swath_window *w, const swath_plan *plan)
{
    for (uint32_t layer = 0; layer < plan->settings.layers; layer++)
        w->buckets[layer].goal =
            (swath_goal){swath_pool_floor(&w->pool, w->pool.open), 0, UINT32_MAX};
    fit_every_prefix(w, plan);

    /* Top down, so that a lower layer never takes what the ones above it cannot carry. */
    uint32_t threshold = 0;
    int64_t above_empty = UINT32_MAX;
    for (uint32_t layer = plan->budgeted; layer-- > 0;) {
        swath_goal *goal = &w->buckets[layer].goal;
        fit_stripes(w, layer, w->pool.held, w->admitted, w->admitted == plan->stripes);
        /* Every later stripe must keep room for its empty packets, a short last one too. */
        const int64_t empty = swath_empty_stripe_bytes(plan, layer);
        const int64_t ever =
            swath_window_room(w, plan, layer, plan->stripes) - (plan->stripes - w->frozen) * empty;
        above_empty = swath_min64(above_empty, swath_min64(goal->most - empty, ever));
        goal->most = swath_as_bytes(above_empty + empty);
        goal->threshold = threshold = swath_max(threshold, goal->threshold);
    }
}

/* How many periods will have drained before the next stripe is frozen. */
static uint32_t periods_covered(const swath_window *w, const swath_plan *plan)
{
    const uint32_t top = plan->budgeted - 1;
    const swath_bucket *bucket = &w->buckets[top];
    const int64_t period = swath_budget(plan, top, 1);
    uint32_t blocks = 0;
    const int64_t frozen = bucket->claimed - swath_budget(plan, top, w->drains) +
                           own_code(w, bucket->goal.threshold, &blocks) + bucket->header_guess;
    const uint32_t periods =
        (uint32_t)swath_divide((uint64_t)(frozen + period / 32), (uint64_t)period);
    return swath_min(w->drains + swath_max(periods, swath_open_stripes(w) == 1),
                     plan->stripes - plan->window);
}

/* Until the strip ends, a layer takes at least what it would otherwise lose as idle link time. */
static void avoid_idle_time(swath_window *w, const swath_plan *plan)
{
    const uint32_t periods = periods_covered(w, plan);
    for (uint32_t layer = 0; layer + (swath_open_stripes(w) > 1) < plan->budgeted; layer++)
        w->buckets[layer].goal.least =
            swath_as_bytes(swath_budget(plan, layer, periods) - w->buckets[layer].claimed);
}

void swath_set_goals(swath_window *w, const swath_plan *plan)
{
    set_thresholds_and_limits(w, plan);
    if (w->frozen == 0) {
        uint32_t blocks = 0;
        for (uint32_t layer = 0; layer < plan->budgeted; layer++) {
            own_code(w, w->buckets[layer].goal.threshold, &blocks);
            w->buckets[layer].header_guess += HEADER_BYTES_A_BLOCK * blocks;
        }
        set_thresholds_and_limits(w, plan);
    }
    if (plan->budgeted > 0 && w->admitted < plan->stripes)
        avoid_idle_time(w, plan);
}
