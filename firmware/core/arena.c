#include "arena.h"
#include "encoder.h"
#include "markers.h"
#include "spectral.h"

#define STATE_BYTES 4096 /* a constant, so that the arena is the same size on every target */
#define HISTOGRAM_BYTES (SWATH_BINS * sizeof(uint32_t))
#define LONG_WINDOW 1000 /* stripes */
#define LONG_STRIP 16384 /* more than such a window holds at any EBR */
#define MOST_POOL_BYTES UINT32_C(0xF0000000)

typedef char state_fits[sizeof(swath_encoder) <= STATE_BYTES ? 1 : -1];

/* Noise at full scale takes under depth + 2.5 bits a sample. The rest covers the MQ coder's
 * worst runs of luck. */
static uint32_t worst_bits(const swath_plan *plan)
{
    return plan->depth + plan->depth / 8 + 4;
}

static uint32_t most_passes(const swath_plan *plan)
{
    return 3 * (plan->guard_bits + plan->depth + 1) - 2;
}

/* Parts are added in order. */
static void add_part(swath_layout *l, uint32_t part, uint32_t count, uint32_t each)
{
    const uint64_t bytes = (uint64_t)count * each;
    const uint64_t end =
        (l->start[part] + bytes + SWATH_ALIGNMENT - 1) & ~(uint64_t)(SWATH_ALIGNMENT - 1);
    l->too_large |= (size_t)(end + SWATH_ALIGNMENT) != end + SWATH_ALIGNMENT;
    l->start[part + 1] = (size_t)end;
}

/* Returns the largest block's samples. */
static uint32_t add_workspace(const swath_plan *plan, swath_layout *l)
{
    uint32_t area = 0, coder = swath_spectral(plan) ? SWATH_SPECTRAL_SCRATCH_BYTES : 0;
    uint32_t head = swath_main_header(plan, NULL);
    for (uint32_t subband = 0; subband < plan->subbands; subband++) {
        swath_subband shape;
        swath_plan_subband(plan, subband, 0, &shape);
        const uint32_t width = swath_min(shape.width, plan->settings.block_width);
        const uint32_t height = swath_min(shape.height, UINT32_C(1) << shape.block_height_log);
        const uint32_t grid = swath_header_bound(shape.columns, shape.rows, most_passes(plan),
                                                 plan->settings.restart);
        area = swath_max(area, width * height);
        coder = swath_max(coder, swath_coder_workspace(width, height));
        l->nodes = swath_max(l->nodes, swath_tag_tree_bytes(shape.columns, shape.rows));
        head = swath_max(head, 3 * grid + swath_packet_marker_bytes(plan));
    }
    add_part(l, SWATH_PART_WORKSPACE, swath_max(coder, head + l->nodes), 1);
    return area;
}

/* A block that gets `bits` a sample has that many planes, and a few sparse ones on top. */
static uint32_t record_bytes(const swath_plan *plan, uint32_t bits)
{
    uint32_t points = most_passes(plan);
    if (plan->budgeted == 0 && !plan->settings.restart)
        points = points / SWATH_POINT_MOST_PASSES + 2;
    else if (!swath_ends_lossless(plan))
        points = swath_min(points, plan->settings.restart || swath_cuts_finely(plan) ||
                                           swath_ranks_by_order(plan)
                                       ? 3 * bits + 9
                                       : 2 * bits + 4);
    /* Under a lossless layer no byte may be missing, so each point's flush counts too. */
    return swath_point_offset(points) + (swath_ends_lossless(plan) ? 2 * points + 8 : 0);
}

static bool has_usual_blocks(const swath_plan *plan)
{
    return plan->block_width_log == 8 && !plan->settings.restart &&
           plan->settings.window != SWATH_ALL;
}

static void add_pool(const swath_plan *plan, uint32_t block_area, swath_layout *l)
{
    const uint32_t stripes = swath_most_open(plan);
    uint32_t bits = worst_bits(plan), block_bits = bits;
    int64_t code =
        (int64_t)((uint64_t)plan->first_word[plan->subbands] * plan->bands * stripes * bits / 8);
    uint32_t slack = 0;
    if (!swath_ends_lossless(plan)) {
        const uint32_t top = plan->budgeted - 1;
        bits = (plan->settings.rate[top] - 1) / SWATH_UNIT + 1;
        block_bits = swath_min(block_bits, bits + 7);
        code = swath_min64(code, swath_budget(plan, top, plan->window) + swath_extension(plan));
        slack = (uint32_t)code / 32;
    }
    int64_t records = (int64_t)plan->stripe_blocks * stripes * record_bytes(plan, bits);
    /* On a narrow strip that outweighs the code. From 2 bits on, records then keep to a quarter of
     * the window and the 2.5 rows that lifting leaves of 8, but at least half their count. */
    if (bits > 1 && slack > 0 && has_usual_blocks(plan)) {
        const uint32_t rows = plan->width * plan->bands * (plan->wide ? 10 : 5);
        records = swath_min64(records, swath_max64(7 * slack + rows, records >> 1));
    }
    /* What records do not use of five more such parts makes compaction rarer. */
    records = swath_max64(records, 5 * slack);
    l->code_bytes = (uint32_t)code;
    l->reserve = block_area * block_bits / 8 + swath_point_offset(most_passes(plan)) + 16;
    l->stripe_heads = SWATH_STRIPE_HEAD * (stripes + (plan->budgeted ? plan->window : 0) + 2);
    const int64_t bytes = code + records + (slack + l->reserve + 2 * l->stripe_heads);
    l->too_large |= bytes > MOST_POOL_BYTES;
    add_part(l, SWATH_PART_POOL, (uint32_t)bytes, 1);
}

swath_status swath_lay_out(swath_plan *plan, swath_layout *l)
{
    const uint32_t word = (uint32_t)swath_word_bytes(plan->wide), blocks = plan->stripe_blocks;
    const bool shares = swath_ranks_by_stripe(plan);
    memset(l, 0, sizeof *l);
    if (plan->band_blocks >= SWATH_MOST_BLOCKS / plan->bands)
        return SWATH_TOO_LARGE;

    add_part(l, SWATH_PART_STATE, 1, STATE_BYTES);
    const uint32_t block_area = add_workspace(plan, l);
    add_part(l, SWATH_PART_EXPECTED, 1, HISTOGRAM_BYTES);
    add_part(l, SWATH_PART_BAND_GAINS, swath_spectral(plan) ? plan->bands : 0, sizeof(int16_t));
    add_part(l, SWATH_PART_ENTROPY, shares && !swath_levels_quality(plan), sizeof(swath_entropy));
    add_part(l, SWATH_PART_PRIORITIES,
             SWATH_FULL && plan->settings.priority ? swath_priority_cells(plan) : 0,
             sizeof(swath_priority_cell));
    add_part(l, SWATH_PART_HELD, 1, HISTOGRAM_BYTES);
    add_part(l, SWATH_PART_FRESH, shares, HISTOGRAM_BYTES);
    add_part(l, SWATH_PART_INDEX, blocks, sizeof(uint32_t));
    add_part(l, SWATH_PART_TAKEN, blocks, 1);
    add_part(l, SWATH_PART_PLANES, blocks, 1);
    /* A test on a short strip should need what the flight needs. Only a strip within one stripe, or
     * a window so long that it must mean all, goes by the height. */
    const uint32_t height = plan->height;
    if (plan->stripes > 1 && plan->settings.window != SWATH_ALL &&
        plan->settings.window <= LONG_WINDOW)
        swath_plan_set_height(plan, (uint32_t)LONG_STRIP << plan->stripe_log);
    add_pool(plan, block_area, l);
    swath_plan_set_height(plan, height);
    add_part(l, SWATH_PART_LINE,
             swath_spectral(plan) || swath_mosaic(plan) ? plan->width * plan->bands : 0, word);
    add_part(l, SWATH_PART_LIFTING, swath_wavelet_line_words(plan), word);
    add_part(l, SWATH_PART_STORE, plan->first_word[plan->subbands], plan->bands * word);
    return l->too_large ? SWATH_TOO_LARGE : SWATH_OK;
}

swath_status swath_plan_arena(const swath_settings *settings, swath_plan *plan, swath_layout *l)
{
    const swath_status status = swath_make_plan(plan, settings);
    if (status != SWATH_OK)
        return status;
    return swath_rates_hold_headers(plan) ? swath_lay_out(plan, l) : SWATH_RATE_TOO_LOW;
}

size_t swath_arena_size(const swath_settings *settings)
{
    swath_plan plan;
    swath_layout l;
    return swath_plan_arena(settings, &plan, &l) == SWATH_OK ? swath_layout_bytes(&l) : 0;
}

static void *part(swath_encoder *e, const swath_layout *l, uint32_t which)
{
    return (uint8_t *)e + l->start[which];
}

static void *optional_part(swath_encoder *e, const swath_layout *l, uint32_t which)
{
    return SWATH_FULL && l->start[which + 1] > l->start[which] ? part(e, l, which) : NULL;
}

swath_status swath_arena_claim(swath_encoder **encoder, const swath_settings *settings, void *arena,
                               size_t size)
{
    swath_plan plan;
    swath_layout l;
    const swath_status status = swath_plan_arena(settings, &plan, &l);
    if (status != SWATH_OK)
        return status;
    if (size < swath_layout_bytes(&l))
        return SWATH_ARENA_TOO_SMALL;

    swath_encoder *e = (void *)((uint8_t *)arena + (0 - (uintptr_t)arena) % SWATH_ALIGNMENT);
    memset(e, 0, l.start[SWATH_PART_INDEX]);
    e->plan = plan;
    swath_wavelet_init(&e->wavelet, &plan, part(e, &l, SWATH_PART_LIFTING),
                       part(e, &l, SWATH_PART_STORE));
    e->line = optional_part(e, &l, SWATH_PART_LINE);
    e->band_gains = optional_part(e, &l, SWATH_PART_BAND_GAINS);
    e->entropy = optional_part(e, &l, SWATH_PART_ENTROPY);
    e->priorities = optional_part(e, &l, SWATH_PART_PRIORITIES);
    e->workspace = part(e, &l, SWATH_PART_WORKSPACE);
    e->window.scratch = e->batch.expected = part(e, &l, SWATH_PART_EXPECTED);
    e->batch.block_planes = part(e, &l, SWATH_PART_PLANES);
    e->window.layering.index = part(e, &l, SWATH_PART_INDEX);
    e->window.layering.taken = part(e, &l, SWATH_PART_TAKEN);
    e->window.layering.nodes = e->workspace;
    e->output.head = e->window.layering.nodes + l.nodes;

    swath_pool *pool = &e->window.pool;
    pool->bytes = part(e, &l, SWATH_PART_POOL);
    pool->capacity =
        (uint32_t)(l.start[SWATH_PART_POOL + 1] - l.start[SWATH_PART_POOL]) - l.stripe_heads;
    pool->reserve = l.reserve;
    pool->held = part(e, &l, SWATH_PART_HELD);
    pool->fresh = swath_ranks_by_stripe(&plan) ? part(e, &l, SWATH_PART_FRESH) : pool->held;
    *encoder = e;
    return SWATH_OK;
}
