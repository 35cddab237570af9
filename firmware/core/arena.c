/* How large each part of the arena is, and where it lies. */
#include "encoder.h"
#include "markers.h"
#include "spectral.h"

#define ALIGNMENT 8
#define STATE_BYTES 4096 /* a constant, so that the arena is the same size on every target */
#define HISTOGRAM_BYTES (SWATH_BINS * sizeof(uint32_t))
#define MOST_POOL_BYTES UINT32_C(0xF0000000)

typedef char state_fits[sizeof(swath_encoder) <= STATE_BYTES ? 1 : -1];

enum {
    STATE,
    WORKSPACE,
    EXPECTED,
    BAND_GAINS,
    ENTROPY,
    PRIORITIES,
    LINE,
    LIFTING,
    STORE,
    HELD,
    FRESH,
    INDEX,
    TAKEN,
    PLANES,
    POOL,
    PARTS
};

typedef struct {
    uint64_t bytes[PARTS];
    uint64_t code_bytes; /* of the pool, the window proper */
    uint32_t stripe_heads, reserve, nodes;
} layout;

bool swath_keeps_every_pass(const swath_plan *plan)
{
    /* Fixed rate cannot pass unspent bytes on, so it needs the finest cut. */
    return plan->settings.restart ||
           (plan->budgeted > 0 && plan->settings.window == 1 && plan->stripes > 1);
}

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

/* Returns the largest block's samples. */
static uint32_t size_workspace(const swath_plan *plan, layout *l)
{
    const uint32_t passes = most_passes(plan);
    uint32_t area = 0, coder = plan->spectral_levels ? SWATH_SPECTRAL_SCRATCH_BYTES : 0;
    uint64_t head = swath_main_header(plan, NULL);
    for (uint32_t subband = 0; subband < plan->subbands; subband++) {
        swath_subband shape;
        swath_plan_subband(plan, subband, 0, &shape);
        const uint32_t width = swath_min(shape.width, plan->settings.block_width);
        const uint32_t height = swath_min(shape.height, UINT32_C(1) << shape.block_height_log);
        const uint64_t grid =
            swath_header_bound(shape.columns, shape.rows, passes, plan->settings.restart);
        area = swath_max(area, width * height);
        coder = swath_max(coder, swath_coder_workspace(width, height));
        l->nodes = swath_max(l->nodes, swath_tag_tree_bytes(shape.columns, shape.rows));
        head = (uint64_t)swath_max64((int64_t)head,
                                     (int64_t)(3 * grid + swath_packet_marker_bytes(plan)));
    }
    l->bytes[WORKSPACE] = (uint64_t)swath_max64(coder, (int64_t)head + l->nodes);
    return area;
}

/* A block that gets `bits` a sample has that many planes, and a few sparse ones on top. */
static uint32_t record_bytes(const swath_plan *plan, uint32_t bits)
{
    uint32_t points = most_passes(plan);
    if (plan->budgeted == 0 && !plan->settings.restart)
        points = points / SWATH_POINT_MOST_PASSES + 2;
    else if (!swath_ends_lossless(plan))
        points = swath_min(points, swath_keeps_every_pass(plan) || swath_ranks_by_order(plan)
                                       ? 3 * bits + 9
                                       : 2 * bits + 4);
    /* Under a lossless layer no byte may be missing, so each point's flush counts too. */
    return swath_point_offset(points) + (swath_ends_lossless(plan) ? 2 * points + 8 : 0);
}

static void size_pool(const swath_plan *plan, uint32_t block_area, layout *l)
{
    const uint32_t stripes = swath_most_open(plan);
    const uint64_t blocks = (uint64_t)swath_stripe_blocks(plan) * stripes;
    const uint64_t samples = (uint64_t)plan->first_word[plan->subbands] * plan->bands * stripes;
    uint32_t block_bits = worst_bits(plan);
    uint64_t code = samples * block_bits / 8, extra;
    if (swath_ends_lossless(plan)) {
        extra = blocks * record_bytes(plan, block_bits);
    } else {
        const uint32_t top = plan->budgeted - 1;
        const uint32_t bits = (plan->settings.rate[top] - 1) / SWATH_UNIT + 1;
        code = (uint64_t)swath_min64((int64_t)code,
                                     swath_budget(plan, top, plan->window) + swath_extension(plan));
        /* What records do not use of this makes compaction rarer. */
        const uint64_t records = blocks * record_bytes(plan, bits) + code / 32;
        extra = (uint64_t)swath_max64((int64_t)(code / 8 + code / 16), (int64_t)records);
        block_bits = swath_min(block_bits, bits + 7);
    }
    l->code_bytes = code;
    l->reserve = block_area * block_bits / 8 + swath_point_offset(most_passes(plan)) + 16;
    l->stripe_heads = SWATH_STRIPE_HEAD * (stripes + (plan->budgeted ? plan->window : 0) + 2);
    l->bytes[POOL] = code + extra + l->reserve + 2 * (uint64_t)l->stripe_heads;
}

static uint64_t total_bytes(const layout *l, uint32_t first, uint32_t end)
{
    uint64_t bytes = first == STATE ? ALIGNMENT : 0;
    for (; first < end; first++)
        bytes += (l->bytes[first] + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return bytes;
}

static swath_status lay_out(const swath_plan *plan, layout *l)
{
    const swath_settings *s = &plan->settings;
    const uint64_t word = swath_word_bytes(plan->wide);
    const uint64_t blocks = (uint64_t)plan->bands * plan->first_block[plan->subbands];
    memset(l, 0, sizeof *l);
    if (blocks >= SWATH_MOST_BLOCKS)
        return SWATH_TOO_LARGE;

    l->bytes[STATE] = STATE_BYTES;
    l->bytes[EXPECTED] = l->bytes[HELD] = HISTOGRAM_BYTES;
    l->bytes[FRESH] = swath_ranks_by_stripe(plan) ? HISTOGRAM_BYTES : 0;
    l->bytes[BAND_GAINS] = s->spectral ? plan->bands * sizeof(int16_t) : 0;
    l->bytes[ENTROPY] = s->budget == SWATH_BUDGET_ENTROPY ? sizeof(swath_entropy) : 0;
    l->bytes[PRIORITIES] =
        s->priority ? swath_priority_cells(plan) * sizeof(swath_priority_cell) : 0;
    l->bytes[LINE] = s->spectral || s->bayer ? word * plan->width * plan->bands : 0;
    l->bytes[LIFTING] = word * swath_wavelet_line_words(plan);
    l->bytes[STORE] = word * plan->first_word[plan->subbands] * plan->bands;
    l->bytes[INDEX] = blocks * sizeof(uint32_t);
    l->bytes[TAKEN] = l->bytes[PLANES] = blocks;
    size_pool(plan, size_workspace(plan, l), l);

    const uint64_t total = total_bytes(l, STATE, PARTS);
    return l->bytes[POOL] > MOST_POOL_BYTES || (size_t)total != total ? SWATH_TOO_LARGE : SWATH_OK;
}

static swath_status check_and_lay_out(const swath_plan *plan, layout *l)
{
    for (uint32_t layer = 0; layer < plan->budgeted; layer++)
        if (plan->settings.rate[layer] < swath_plan_lowest_rate(plan, layer))
            return SWATH_RATE_TOO_LOW;
    return lay_out(plan, l);
}

static swath_status plan_arena(const swath_settings *settings, swath_plan *plan, layout *l)
{
    const swath_status status = swath_make_plan(plan, settings);
    return status == SWATH_OK ? check_and_lay_out(plan, l) : status;
}

swath_status swath_arena_by_part(const swath_settings *settings, swath_arena_parts *parts)
{
    swath_plan plan;
    layout l;
    const swath_status status = plan_arena(settings, &plan, &l);
    memset(parts, 0, sizeof *parts);
    if (status == SWATH_OK) {
        parts->coder = (size_t)total_bytes(&l, STATE, LINE);
        parts->lifting = (size_t)total_bytes(&l, LINE, STORE);
        parts->store = (size_t)total_bytes(&l, STORE, HELD);
        parts->window = (size_t)l.code_bytes + l.reserve;
        parts->records = (size_t)total_bytes(&l, HELD, PARTS) - parts->window;
    }
    return status;
}

swath_status swath_check_settings(const swath_settings *settings)
{
    swath_arena_parts parts;
    return swath_arena_by_part(settings, &parts);
}

size_t swath_arena_size(const swath_settings *settings)
{
    swath_arena_parts parts;
    swath_arena_by_part(settings, &parts);
    return parts.coder + parts.lifting + parts.store + parts.window + parts.records;
}

uint32_t swath_lowest_rate(const swath_settings *settings, uint32_t layer)
{
    swath_plan plan;
    if (swath_make_plan(&plan, settings) != SWATH_OK || layer >= SWATH_MAX_LAYERS)
        return 0;
    return swath_plan_lowest_rate(&plan, layer);
}

uint32_t swath_longest_window(const swath_settings *settings, size_t bytes)
{
    swath_plan plan;
    layout l;
    if (swath_make_plan(&plan, settings) != SWATH_OK)
        return 0;
    uint32_t fits = 0, high = plan.stripes;
    while (fits < high) {
        plan.window = plan.settings.window = high - (high - fits) / 2;
        if (lay_out(&plan, &l) == SWATH_OK && total_bytes(&l, STATE, PARTS) <= bytes)
            fits = plan.window;
        else
            high = plan.window - 1;
    }
    return fits;
}

static void *part(swath_encoder *e, const layout *l, uint32_t which)
{
    return l->bytes[which] ? (uint8_t *)e + (total_bytes(l, STATE, which) - ALIGNMENT) : NULL;
}

swath_status swath_arena_claim(swath_encoder **encoder, const swath_settings *settings, void *arena,
                               size_t size)
{
    swath_plan plan;
    layout l;
    const swath_status status = plan_arena(settings, &plan, &l);
    if (status != SWATH_OK)
        return status;
    if (size < total_bytes(&l, STATE, PARTS))
        return SWATH_ARENA_TOO_SMALL;

    swath_encoder *e = (void *)((uint8_t *)arena + (0 - (uintptr_t)arena) % ALIGNMENT);
    memset(e, 0, (size_t)total_bytes(&l, STATE, LINE) - ALIGNMENT);
    memset(part(e, &l, HELD), 0, (size_t)total_bytes(&l, HELD, POOL));
    e->plan = plan;
    swath_wavelet_init(&e->wavelet, &plan, part(e, &l, LIFTING), part(e, &l, STORE));
    e->line = part(e, &l, LINE);
    e->band_gains = part(e, &l, BAND_GAINS);
    e->entropy = part(e, &l, ENTROPY);
    e->priorities = part(e, &l, PRIORITIES);
    e->workspace = part(e, &l, WORKSPACE);
    e->batch.expected = part(e, &l, EXPECTED);
    e->batch.block_planes = part(e, &l, PLANES);
    e->window.layering.index = part(e, &l, INDEX);
    e->window.layering.taken = part(e, &l, TAKEN);
    e->window.layering.nodes = e->workspace;
    e->output.head = e->window.layering.nodes + l.nodes;

    swath_pool *pool = &e->window.pool;
    pool->bytes = part(e, &l, POOL);
    pool->capacity = (uint32_t)l.bytes[POOL] - l.stripe_heads;
    pool->reserve = l.reserve;
    pool->held = part(e, &l, HELD);
    pool->fresh = l.bytes[FRESH] ? part(e, &l, FRESH) : pool->held;
    *encoder = e;
    return SWATH_OK;
}
