#include "layers.h"
#include "key.h"
#include "markers.h"
#include "record.h"

#define NO_BLOCK UINT32_MAX
#define NO_POINT UINT32_MAX
#define FEW_BLOCKS 32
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
                precinct.grids[i].first += plan->band_blocks;
        }
    }
    return headers + l->code_bytes;
}

/* The first `favoured` blocks also take the key just below: that breaks ties in a fixed order. */
static uint32_t choose(swath_layering *l, uint32_t threshold, uint32_t favoured)
{
    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++)
        if (l->index[block])
            l->taken[block] = (uint8_t)swath_record_reaching(l->records + l->index[block],
                                                             threshold - (block < favoured));
    return measure(l);
}

/* Takes all that a threshold can within the goal, and returns that threshold. */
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
    uint32_t favoured = 0, high = threshold > 0 ? l->plan->stripe_blocks : 0;
    while (favoured < high) {
        const uint32_t middle = (favoured + high + 1) / 2;
        if (choose(l, threshold, middle) <= goal)
            favoured = middle;
        else
            high = middle - 1;
    }
    choose(l, threshold, favoured);
    return threshold;
}

static uint32_t key_of(const uint8_t *record, uint32_t point)
{
    return swath_point_key(record + swath_point_offset(point));
}

/* The key of a block's last point, or SWATH_KEY_LIMIT if this layer has taken none. */
static uint32_t last_key(const swath_layering *l, uint32_t block)
{
    const uint8_t *record = l->records + l->index[block];
    return l->index[block] && l->taken[block] > swath_record_settled(record, l->layer)
               ? key_of(record, l->taken[block] - 1u)
               : SWATH_KEY_LIMIT;
}

/* Takes a block's next key. Returns its bytes, or NO_POINT if there is none. */
static uint32_t take_more(swath_layering *l, uint32_t block)
{
    const uint8_t *record = l->records + l->index[block];
    const uint32_t taken = l->taken[block];
    if (!l->index[block] || taken == swath_record_points(record))
        return NO_POINT;
    l->taken[block] = (uint8_t)swath_record_reaching(record, key_of(record, taken));
    return swath_record_bytes(record, l->taken[block]) - swath_record_bytes(record, taken);
}

/* Gives up a block's last key, if this layer has taken one. */
static void take_less(swath_layering *l, uint32_t block)
{
    if (l->index[block])
        l->taken[block] =
            (uint8_t)swath_record_reaching(l->records + l->index[block], last_key(l, block) + 1);
}

/* The block, other than `fixed`, with the best next key of fewer bytes than `limit`. */
static uint32_t best_to_take(swath_layering *l, uint32_t fixed, uint32_t limit)
{
    uint32_t best = NO_BLOCK, best_key = 0;
    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++) {
        const uint8_t taken = l->taken[block];
        if (block != fixed && take_more(l, block) < limit && last_key(l, block) >= best_key) {
            best = block;
            best_key = last_key(l, block) + 1;
        }
        l->taken[block] = taken;
    }
    return best;
}

static uint32_t worst_taken(const swath_layering *l, uint32_t fixed)
{
    uint32_t worst = NO_BLOCK, worst_key = SWATH_KEY_LIMIT;
    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++)
        if (block != fixed && last_key(l, block) < worst_key) {
            worst = block;
            worst_key = last_key(l, block);
        }
    return worst;
}

/* Gives up the worst points until the layer fits, then takes smaller ones that still do. */
static uint32_t fit(swath_layering *l, uint32_t fixed, uint32_t goal)
{
    uint32_t size = measure(l), limit = NO_POINT, block;
    for (; size > goal && (block = worst_taken(l, fixed)) != NO_BLOCK; size = measure(l))
        take_less(l, block);
    for (uint32_t i = 0; i < MOST_FILLS && size + goal / CLOSE_ENOUGH < goal; i++) {
        block = best_to_take(l, fixed, swath_min(limit, goal - size + 1));
        if (block == NO_BLOCK)
            break;
        const uint32_t bytes = take_more(l, block), grown = measure(l);
        if (grown <= goal) {
            size = grown;
        } else {
            take_less(l, block);
            limit = bytes;
        }
    }
    return size;
}

/* The distortion that the points taken for this layer remove. */
static uint64_t gain_taken(const swath_layering *l)
{
    uint64_t sum = 0;
    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++) {
        const uint8_t *record = l->records + l->index[block];
        if (l->index[block])
            swath_record_add_gain(record, swath_record_settled(record, l->layer), l->taken[block],
                                  &sum);
    }
    return sum;
}

/* With few blocks, single passes are large beside the goal, and the greedy choice is not the best.
 * Tries each block with one point more and one fewer, and the others refitted around it. */
static void exchange(swath_layering *l, uint32_t goal)
{
    const uint32_t blocks = l->plan->stripe_blocks;
    uint8_t best[FEW_BLOCKS];
    uint64_t best_gain = gain_taken(l);
    memcpy(best, l->taken, blocks);
    for (uint32_t trial = 0; trial < 2 * blocks; trial++) {
        const uint32_t block = trial / 2;
        if (trial % 2)
            take_more(l, block);
        else
            take_less(l, block);
        const uint64_t found = fit(l, block, goal) <= goal ? gain_taken(l) : 0;
        if (found > best_gain) {
            best_gain = found;
            memcpy(best, l->taken, blocks);
        }
        memcpy(l->taken, best, blocks);
    }
}

static uint32_t approach(swath_layering *l, uint32_t goal)
{
    const swath_plan *plan = l->plan;
    const uint32_t threshold = cut_to(l, goal);
    fit(l, NO_BLOCK, goal);
    if (plan->window == 1 && l->layer + 1 == plan->budgeted && !swath_ranks_by_stripe(plan) &&
        plan->stripe_blocks <= FEW_BLOCKS && threshold > 0)
        exchange(l, goal);
    return measure(l);
}

uint32_t swath_settle_layer(swath_layering *l, const swath_goal *goal, uint64_t *gain)
{
    uint32_t size = choose(l, goal->threshold, 0);
    if (size > goal->most || size < goal->least) {
        size = approach(l, size > goal->most ? goal->most : swath_min(goal->least, goal->most));
    }

    if (SWATH_FULL && gain)
        *gain = swath_saturating_add(*gain, gain_taken(l));

    for (uint32_t block = 0; block < l->plan->stripe_blocks; block++) {
        uint8_t *record = l->records + l->index[block];
        if (l->index[block])
            for (uint32_t i = swath_record_settled(record, l->layer); i < l->taken[block]; i++)
                swath_point_rekey(record + swath_point_offset(i), l->layer, true);
    }
    return size;
}
