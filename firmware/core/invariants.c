/* A check of the window's state, for tests and for a health monitor in flight. */
#include "encoder.h"

static bool record_is_sound(const swath_encoder *e, const uint8_t *record, bool is_frozen)
{
    const uint32_t points = swath_record_points(record);
    if (swath_record_block(record) >= e->plan.stripe_blocks || points > SWATH_MAX_PASSES)
        return false;
    /* Settled points come first, by rising layer; then the others, by falling key. */
    uint32_t layer = 0, key = SWATH_KEY_LIMIT;
    for (uint32_t i = 0; i < points; i++) {
        const uint8_t *point = record + swath_point_offset(i);
        const uint32_t value = swath_point_key(point);
        if (swath_point_marked(point)) {
            if (!is_frozen || key < SWATH_KEY_LIMIT || value < layer ||
                value >= e->plan.settings.layers)
                return false;
            layer = value;
        } else {
            if (value > key)
                return false;
            key = value;
        }
    }
    return swath_record_gone(record) <= (is_frozen ? swath_record_bytes(record, points) : 0);
}

static bool pool_is_sound(const swath_encoder *e)
{
    const swath_pool *pool = &e->window.pool;
    const bool is_settling = e->window.layering.layer < e->plan.settings.layers;
    const uint32_t open = is_settling ? swath_pool_next(pool, pool->open) : pool->open;
    uint32_t live_bytes = 0, open_stripes = 0;
    if (pool->head > pool->open || open > pool->newest || pool->newest > pool->end)
        return false;
    for (uint32_t stripe = pool->head, end; stripe < pool->end; stripe = end) {
        uint32_t at = stripe + SWATH_STRIPE_HEAD;
        end = swath_pool_next(pool, stripe);
        if (end < at || end > pool->end)
            return false;
        open_stripes += stripe >= pool->open && stripe < pool->newest;
        while (at < end) {
            const uint8_t *record = pool->bytes + at;
            if (at + SWATH_RECORD_HEAD > end ||
                at + swath_point_offset(swath_record_points(record)) > end ||
                !record_is_sound(e, record, stripe < open))
                return false;
            if (stripe >= open)
                live_bytes += swath_record_bytes(
                    record, swath_record_reaching(record, swath_pool_floor(pool, stripe)));
            at += swath_record_size(record);
        }
        if (at != end)
            return false;
    }
    return open_stripes == e->window.admitted - e->window.frozen &&
           live_bytes == swath_pool_live_bytes(pool);
}

static bool contract_holds(const swath_encoder *e)
{
    const swath_plan *plan = &e->plan;
    const swath_window *w = &e->window;
    const uint32_t open = w->admitted - w->frozen;
    /* A strip that ends early may have spent bytes before it knew. */
    if (w->releasing || plan->height != plan->settings.height >> plan->settings.bayer)
        return true;
    for (uint32_t layer = 0; layer < plan->budgeted; layer++) {
        const uint64_t least = e->totals.layer_bytes[layer] + plan->settings.container_bytes +
                               (uint64_t)open * swath_empty_stripe_bytes(plan, layer);
        if ((int64_t)least > swath_budget(plan, layer, swath_max(w->admitted, plan->window)))
            return false;
    }
    return open < swath_most_open(plan);
}

bool swath_invariants_hold(const swath_encoder *e)
{
    return pool_is_sound(e) && contract_holds(e);
}
