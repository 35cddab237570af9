#include "window.h"
#include "markers.h"

#define HEADER_BYTES_A_BLOCK 2 /* in each layer: a first guess, until real headers replace it */

static uint32_t open_stripes(const swath_window *w)
{
    return w->admitted - w->frozen;
}

static bool strip_is_over(const swath_window *w, const swath_plan *plan)
{
    return w->admitted == plan->stripes;
}

/* What a layer's bucket has left for open stripes once `admitted` have come: the paper's b_l. */
static int64_t room(const swath_window *w, const swath_plan *plan, uint32_t layer,
                    uint32_t admitted)
{
    return swath_budget(plan, layer, swath_max(admitted, plan->window)) -
           w->buckets[layer].claimed - (admitted == plan->stripes ? SWATH_END_BYTES : 0);
}

static int64_t room_for_code(const swath_window *w, const swath_plan *plan, uint32_t layer)
{
    return room(w, plan, layer, w->admitted) -
           (int64_t)open_stripes(w) * w->buckets[layer].header_guess;
}

void swath_window_init(swath_window *w, const swath_plan *plan, swath_diagnostics *totals)
{
    const uint32_t header = swath_main_header(plan, NULL);
    w->layering.plan = plan;
    w->layering.records = w->pool.bytes;
    w->layering.layer = plan->settings.layers;
    w->due = swath_ends_lossless(plan) ? 0 : -(int64_t)plan->settings.container_bytes;
    for (uint32_t layer = 0; layer < plan->settings.layers; layer++) {
        w->buckets[layer].claimed = (int64_t)header + plan->settings.container_bytes;
        w->buckets[layer].header_guess = swath_empty_stripe_bytes(plan, layer);
        totals->layer_bytes[layer] = header;
    }
}

void swath_window_begin_stripe(swath_window *w, const swath_plan *plan)
{
    swath_pool_begin_stripe(&w->pool);
    w->room = UINT32_MAX;
    /* Headers are left out, so that nothing is deleted that an exact count would have kept. */
    if (!swath_ends_lossless(plan))
        w->room = room(w, plan, plan->budgeted - 1, w->admitted + 1) + swath_extension(plan);
}

void swath_window_admit(swath_window *w)
{
    swath_pool *pool = &w->pool;
    const uint32_t newest = pool->newest;
    swath_cut cut;
    swath_find_cut(&cut, pool->held, NULL, w->room);
    const uint32_t floor = cut.rank_bin << SWATH_BIN_LOG;
    pool->newest = pool->end;
    swath_pool_raise_floors(pool, floor > w->floor ? pool->open : newest, floor);
    w->floor = floor;
    w->admitted++;
    w->releasing = true;
}

static uint32_t as_bytes(int64_t bytes)
{
    return (uint32_t)swath_min64(swath_max64(bytes, 0), UINT32_MAX);
}

/* Counts the oldest stripe's blocks and code bytes that reach a threshold. */
static uint32_t code_reaching(const swath_window *w, uint32_t threshold, uint32_t *blocks)
{
    const swath_layering *l = &w->layering;
    uint32_t bytes = 0;
    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++) {
        const uint8_t *record = l->records + l->index[block];
        const uint32_t points = l->index[block] ? swath_record_reaching(record, threshold) : 0;
        bytes += swath_record_bytes(record, points);
        *blocks += points > 0;
    }
    return bytes;
}

/* Top down, so that a lower layer never takes what the ones above it cannot carry. */
static void set_thresholds_and_limits(swath_window *w, const swath_plan *plan)
{
    uint32_t threshold = swath_pool_floor(&w->pool, w->pool.open);
    int64_t above_empty = UINT32_MAX;
    for (uint32_t layer = plan->budgeted; layer-- > 0;) {
        const int64_t empty = swath_empty_stripe_bytes(plan, layer);
        swath_cut cut;
        swath_find_cut(&cut, w->pool.held, NULL, room_for_code(w, plan, layer));
        threshold = swath_max(threshold, swath_cut_threshold(&cut));
        /* Every later stripe must keep room for its empty packets, a short last one too. */
        const int64_t now = room(w, plan, layer, w->admitted) - open_stripes(w) * empty;
        const int64_t ever =
            room(w, plan, layer, plan->stripes) - (plan->stripes - w->frozen) * empty;
        above_empty = swath_min64(above_empty, swath_min64(now, ever));
        w->buckets[layer].goal = (swath_goal){threshold, 0, as_bytes(above_empty + empty)};
    }
}

static void guess_first_headers(swath_window *w, const swath_plan *plan)
{
    uint32_t blocks = 0;
    for (uint32_t layer = 0; layer < plan->budgeted; layer++) {
        code_reaching(w, w->buckets[layer].goal.threshold, &blocks);
        w->buckets[layer].header_guess += HEADER_BYTES_A_BLOCK * blocks;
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
                           code_reaching(w, bucket->goal.threshold, &blocks) + bucket->header_guess;
    const uint64_t periods = swath_divide((uint64_t)(frozen + period / 32), (uint64_t)period);
    return (uint32_t)swath_min64(w->drains + swath_max64((int64_t)periods, open_stripes(w) == 1),
                                 plan->stripes - plan->window);
}

/* Until the strip ends, a layer takes at least what it would otherwise lose as idle link time. */
static void avoid_idle_time(swath_window *w, const swath_plan *plan)
{
    const uint32_t periods = periods_covered(w, plan);
    for (uint32_t layer = 0; layer < plan->budgeted; layer++)
        if (layer + 1 < plan->budgeted || open_stripes(w) == 1)
            w->buckets[layer].goal.least =
                as_bytes(swath_budget(plan, layer, periods) - w->buckets[layer].claimed);
}

/* At the end no more room will come. The stripe takes what the others cannot fill, and leaves them
 * what lies clearly above the threshold, so that wrong guesses do not all fall on the last. */
static void share_out_the_rest(swath_window *w, const swath_plan *plan)
{
    const uint32_t *others = w->pool.held;
    for (uint32_t layer = 0; layer < plan->budgeted; layer++) {
        swath_goal *goal = &w->buckets[layer].goal;
        const int64_t left = room_for_code(w, plan, layer) + w->buckets[layer].header_guess;
        const uint32_t clearly_above = (goal->threshold >> SWATH_BIN_LOG) + 2;
        goal->least = as_bytes(left - swath_bytes_from(others, 0));
        goal->most =
            swath_min(goal->most, as_bytes(left - swath_bytes_from(others, clearly_above)));
    }
}

static void begin_freezing(swath_window *w, const swath_plan *plan)
{
    swath_pool *pool = &w->pool;
    swath_pool_index(pool, pool->open, w->layering.index, plan->stripe_blocks);
    w->layering.stripe = w->frozen;
    w->layering.layer = w->stripe_bytes = w->stripe_code_bytes = 0;
    w->buckets[plan->settings.layers - 1].goal = (swath_goal){0, 0, UINT32_MAX};
    set_thresholds_and_limits(w, plan);
    if (w->frozen == 0) {
        guess_first_headers(w, plan);
        set_thresholds_and_limits(w, plan);
    }
    swath_pool_tally(pool, pool->open, pool->held, -1);
    if (strip_is_over(w, plan))
        share_out_the_rest(w, plan);
    else if (plan->budgeted > 0)
        avoid_idle_time(w, plan);
}

static void end_freezing(swath_window *w, const swath_plan *plan, swath_diagnostics *totals)
{
    const swath_layering *l = &w->layering;
    for (uint32_t block = 0; swath_measures(plan) && block < plan->stripe_blocks; block++) {
        const uint8_t *record = l->records + l->index[block];
        if (l->index[block])
            swath_record_add_gain(record, l->taken[block], swath_record_points(record),
                                  &w->pool.dropped);
    }
    totals->bytes_kept += w->stripe_code_bytes;
    w->pool.open = swath_pool_next(&w->pool, w->pool.open);
    w->frozen++;
}

static void freeze_layer(swath_window *w, const swath_plan *plan, swath_diagnostics *totals)
{
    const uint32_t layer = w->layering.layer;
    swath_bucket *bucket = &w->buckets[layer];
    const swath_goal goal = {bucket->goal.threshold,
                             as_bytes((int64_t)bucket->goal.least - w->stripe_bytes),
                             as_bytes((int64_t)bucket->goal.most - w->stripe_bytes)};
    w->stripe_bytes +=
        swath_settle_layer(&w->layering, &goal, swath_measures(plan) ? &bucket->gain : NULL);
    w->stripe_code_bytes += w->layering.code_bytes;

    bucket->claimed += w->stripe_bytes;
    totals->layer_bytes[layer] += w->stripe_bytes;
    const uint32_t headers = w->stripe_bytes - w->stripe_code_bytes;
    bucket->header_guess = (uint32_t)((3 * (uint64_t)bucket->header_guess + headers + 2) / 4);
    if (++w->layering.layer == plan->settings.layers)
        end_freezing(w, plan, totals);
}

static bool must_freeze(const swath_window *w, const swath_plan *plan)
{
    if (open_stripes(w) == 0)
        return false;
    if (strip_is_over(w, plan) || open_stripes(w) >= swath_most_open(plan))
        return true;
    const uint32_t top = plan->budgeted - 1;
    return w->admitted >= plan->window &&
           w->buckets[top].claimed < swath_budget(plan, top, w->drains + 1);
}

static void drain(swath_window *w, const swath_plan *plan)
{
    const uint32_t top = plan->budgeted - 1;
    if (!swath_ends_lossless(plan))
        w->due += swath_min64(w->buckets[top].claimed, swath_budget(plan, top, w->drains + 1)) -
                  swath_budget(plan, top, w->drains);
    w->drains++;
    for (uint32_t layer = 0; layer < plan->budgeted; layer++)
        w->buckets[layer].claimed =
            swath_max64(w->buckets[layer].claimed, swath_budget(plan, layer, w->drains));
}

void swath_window_release(swath_window *w, const swath_plan *plan, swath_diagnostics *totals)
{
    const uint32_t layers = plan->settings.layers;
    if (w->layering.layer < layers) {
        freeze_layer(w, plan, totals);
    } else if (must_freeze(w, plan)) {
        begin_freezing(w, plan);
    } else {
        w->releasing = false;
        if (strip_is_over(w, plan)) {
            for (uint32_t layer = 0; layer < layers; layer++)
                totals->layer_bytes[layer] += SWATH_END_BYTES;
            w->due = INT64_MAX;
            return;
        }
        if (w->admitted >= plan->window)
            drain(w, plan);
        /* A lossless layer has no rate: all that is frozen is due. */
        if (swath_ends_lossless(plan) && w->frozen > 0) {
            w->due += (int64_t)(totals->layer_bytes[layers - 1] - w->released);
            w->released = totals->layer_bytes[layers - 1];
        }
    }
}

void swath_window_report(const swath_window *w, const swath_plan *plan,
                         swath_diagnostics *diagnostics)
{
    uint64_t distortion = w->pool.dropped;
    diagnostics->stripes = w->admitted;
    diagnostics->open_stripes = open_stripes(w);
    for (uint32_t layer = plan->settings.layers; swath_measures(plan) && layer-- > 0;) {
        diagnostics->distortion[layer] = distortion >> SWATH_DISTORTION_LOG;
        distortion = swath_saturating_add(distortion, w->buckets[layer].gain);
    }
    for (uint32_t layer = 0; SWATH_FULL && layer < plan->budgeted; layer++) {
        swath_cut cut;
        swath_find_cut(&cut, w->pool.held, NULL, room_for_code(w, plan, layer));
        diagnostics->frozen_bytes[layer] =
            as_bytes(w->buckets[layer].claimed - swath_budget(plan, layer, w->drains));
        diagnostics->open_bytes[layer] = swath_bytes_from(w->pool.held, cut.rank_bin + 1) +
                                         cut.spare +
                                         open_stripes(w) * swath_empty_stripe_bytes(plan, layer);
    }
}
