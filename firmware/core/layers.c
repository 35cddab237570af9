#include "layers.h"
#include "key.h"
#include "markers.h"
#include "record.h"

#define MOST_FILLS 24
#define CLOSE_ENOUGH 2048 /* a part of the goal not worth searching for */

static uint32_t measure(swath_layering *l)
{
    const swath_plan *plan = l->plan;
    swath_precinct precinct = {l->records, l->index, l->taken, l->nodes, false, 0, {{0, 0, 0}}};
    uint32_t headers = 0;
    l->code_bytes = 0;
    for (uint32_t resolution = 0; resolution <= plan->settings.levels; resolution++) {
        swath_precinct_locate(&precinct, plan, l->stripe, 0, resolution);
        for (uint32_t band = 0; band < plan->bands; band++) {
            headers += swath_packet_header(&precinct, l->layer, NULL, &l->code_bytes) +
                       swath_packet_marker_bytes(plan);
            for (uint32_t i = 0; i < precinct.grid_count; i++)
                precinct.grids[i].first += plan->first_block[plan->subbands];
        }
    }
    return headers + l->code_bytes;
}

/* The first `favoured` blocks also take the key just below: that breaks ties in a fixed order. */
static uint32_t choose(swath_layering *l, uint32_t threshold, uint32_t favoured)
{
    for (uint32_t block = 0; block < swath_stripe_blocks(l->plan); block++)
        if (l->index[block])
            l->taken[block] = (uint8_t)swath_record_reaching(l->records + l->index[block],
                                                             threshold - (block < favoured));
    return measure(l);
}

static uint32_t cut_to(swath_layering *l, uint32_t goal)
{
    uint32_t low = 0, threshold = SWATH_KEY_LIMIT;
    while (low < threshold) {
        const uint32_t middle = (low + threshold) / 2;
        if (choose(l, middle, 0) <= goal)
            threshold = middle;
        else
            low = middle + 1;
    }
    uint32_t favoured = 0, high = threshold > 0 ? swath_stripe_blocks(l->plan) : 0;
    while (favoured < high) {
        const uint32_t middle = (favoured + high + 1) / 2;
        if (choose(l, threshold, middle) <= goal)
            favoured = middle;
        else
            high = middle - 1;
    }
    return choose(l, threshold, favoured);
}

/* The best point not yet taken that has fewer bytes than `limit`; NULL if there is none. */
static const uint8_t *best_next(const swath_layering *l, uint32_t limit, uint32_t *its_block)
{
    const uint8_t *best = NULL;
    for (uint32_t block = 0; block < swath_stripe_blocks(l->plan); block++) {
        const uint8_t *record = l->records + l->index[block];
        if (!l->index[block] || l->taken[block] == swath_record_points(record))
            continue;
        const uint8_t *point = record + swath_point_offset(l->taken[block]);
        if (swath_point_bytes(point) < limit &&
            (!best || swath_point_key(point) > swath_point_key(best))) {
            best = point;
            *its_block = block;
        }
    }
    return best;
}

/* A threshold leaves up to one pass unspent. Smaller passes below it can still fit. */
static uint32_t fill(swath_layering *l, uint32_t size, uint32_t goal)
{
    uint32_t limit = UINT32_MAX, block = 0;
    for (uint32_t i = 0; i < MOST_FILLS && size + goal / CLOSE_ENOUGH < goal; i++) {
        const uint8_t *point = best_next(l, swath_min(limit, goal - size + 1), &block);
        if (!point)
            break;
        l->taken[block]++;
        const uint32_t grown = measure(l);
        if (grown <= goal) {
            size = grown;
        } else {
            l->taken[block]--;
            limit = swath_point_bytes(point);
        }
    }
    return measure(l);
}

uint32_t swath_settle_layer(swath_layering *l, const swath_goal *goal, uint64_t *gain)
{
    uint32_t size = choose(l, goal->threshold, 0);
    if (size > goal->most || size < goal->least) {
        const uint32_t bytes = size > goal->most ? goal->most : swath_min(goal->least, goal->most);
        size = fill(l, cut_to(l, bytes), bytes);
    }

    for (uint32_t block = 0; block < swath_stripe_blocks(l->plan); block++) {
        uint8_t *record = l->records + l->index[block];
        if (!l->index[block])
            continue;
        const uint32_t settled = swath_record_settled(record, l->layer);
        if (gain)
            swath_record_add_gain(record, settled, l->taken[block], gain);
        for (uint32_t i = settled; i < l->taken[block]; i++)
            swath_point_rekey(record + swath_point_offset(i), l->layer, true);
    }
    return size;
}
