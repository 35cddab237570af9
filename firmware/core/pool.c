#include "pool.h"
#include "plan.h"

uint32_t swath_pool_live_bytes(const swath_pool *pool)
{
    return swath_bytes_from(pool->held, 0) +
           (SWATH_FULL && pool->fresh != pool->held ? swath_bytes_from(pool->fresh, 0) : 0);
}

uint32_t swath_pool_next(const swath_pool *pool, uint32_t stripe)
{
    return stripe +
           (swath_get16(pool->bytes + stripe) | swath_get16(pool->bytes + stripe + 2) << 16);
}

uint32_t swath_pool_floor(const swath_pool *pool, uint32_t stripe)
{
    return swath_get16(pool->bytes + stripe + 4);
}

static void put_stripe_head(swath_pool *pool, uint32_t stripe, uint32_t end, uint32_t floor)
{
    swath_put16(pool->bytes + stripe, end - stripe);
    swath_put16(pool->bytes + stripe + 2, (end - stripe) >> 16);
    swath_put16(pool->bytes + stripe + 4, floor);
}

void swath_pool_raise_floors(swath_pool *pool, uint32_t stripe, uint32_t key)
{
    for (; stripe < pool->newest; stripe = swath_pool_next(pool, stripe))
        swath_put16(pool->bytes + stripe + 4, swath_max(swath_pool_floor(pool, stripe), key));
    memset(pool->held, 0, (key >> SWATH_BIN_LOG) * sizeof *pool->held);
}

void swath_pool_begin_stripe(swath_pool *pool)
{
    if (pool->head == pool->end)
        pool->head = pool->open = pool->newest = pool->end = 0;
    pool->end += SWATH_STRIPE_HEAD;
    put_stripe_head(pool, pool->newest, pool->end, 0);
}

static void tally_record(const uint8_t *record, uint32_t points, uint32_t *histogram, int32_t sign)
{
    for (uint32_t i = 0; i < points; i++) {
        const uint8_t *point = record + swath_point_offset(i);
        histogram[swath_point_key(point) >> SWATH_BIN_LOG] +=
            (uint32_t)sign * swath_point_bytes(point);
    }
}

void swath_pool_tally(const swath_pool *pool, uint32_t stripe, uint32_t *histogram, int32_t sign)
{
    const uint32_t end = swath_pool_next(pool, stripe), floor = swath_pool_floor(pool, stripe);
    for (uint32_t at = stripe + SWATH_STRIPE_HEAD; at < end;) {
        const uint8_t *record = pool->bytes + at;
        tally_record(record, swath_record_reaching(record, floor), histogram, sign);
        at += swath_record_size(record);
    }
}

void swath_pool_index(const swath_pool *pool, uint32_t stripe, uint32_t *index, uint32_t blocks)
{
    const uint32_t end = swath_pool_next(pool, stripe);
    memset(index, 0, blocks * sizeof *index);
    for (uint32_t at = stripe + SWATH_STRIPE_HEAD; at < end;
         at += swath_record_size(pool->bytes + at))
        index[swath_record_block(pool->bytes + at)] = at;
}

uint8_t *swath_pool_code_space(const swath_pool *pool, uint32_t passes, uint32_t *capacity)
{
    const uint32_t before = swath_point_offset(passes) + 1; /* the MQ coder borrows a byte */
    if (swath_pool_free(pool) <= before)
        return NULL;
    *capacity = swath_min(swath_pool_free(pool) - before, 0xFFFF);
    return pool->bytes + pool->end + before;
}

uint32_t swath_pool_add(swath_pool *pool, const swath_coder *coder, uint32_t block,
                        uint32_t zero_planes)
{
    const swath_pass *passes = coder->passes;
    uint8_t *record = pool->bytes + pool->end;
    uint32_t points = 0, kept = 0, length = 0;
    while (kept < coder->pass_count && passes[kept].length - length <= SWATH_POINT_MOST_BYTES) {
        uint32_t run = 1;
        while (!coder->restart && run < SWATH_POINT_MOST_PASSES && kept + run < coder->pass_count &&
               passes[kept + run].key == passes[kept].key &&
               passes[kept + run].length - length <= SWATH_POINT_MOST_BYTES)
            run++;
        kept += run;
        swath_point_set(record + swath_point_offset(points++), passes[kept - 1].key,
                        passes[kept - 1].length - length, run);
        length = passes[kept - 1].length;
    }
    if (points > 0) {
        swath_record_start(record, block, zero_planes, points);
        memmove(record + swath_point_offset(points), coder->mq.start, length);
        tally_record(record, points, pool->fresh, 1);
        pool->end += swath_point_offset(points) + length;
        put_stripe_head(pool, pool->newest, pool->end, 0);
    }
    return kept;
}

typedef struct {
    const swath_cut *cut;
    int64_t credit; /* bytes of the marginal bins that may still stay, times cut->marginal */
    uint32_t to;
} compaction;

static void move_record(swath_pool *pool, compaction *c, const uint8_t *record, uint32_t points,
                        uint32_t gone)
{
    const uint8_t *code = record + swath_point_offset(swath_record_points(record)) +
                          (gone - swath_record_gone(record));
    const uint32_t code_bytes = swath_record_bytes(record, points) - gone;
    uint8_t *moved = pool->bytes + c->to;
    memmove(moved, record, swath_point_offset(points));
    swath_record_set_extent(moved, points, gone);
    memmove(moved + swath_point_offset(points), code, code_bytes);
    c->to += swath_point_offset(points) + code_bytes;
}

/* A record with no point left still stays: the packet headers were measured with it. */
static void keep_frozen(swath_pool *pool, compaction *c, const uint8_t *record, bool is_oldest)
{
    const swath_sent *sent = &pool->sent;
    const uint32_t block = swath_record_block(record);
    uint32_t gone = 0;
    if (is_oldest && block < sent->first)
        return;
    if (is_oldest && block < sent->end) {
        const uint32_t layers = sent->layer + (block < sent->block);
        gone = swath_record_bytes(record, swath_record_settled(record, layers)) +
               (block == sent->block ? sent->block_bytes : 0);
    }
    move_record(pool, c, record, swath_record_reaching(record, SWATH_KEY_LIMIT), gone);
}

/* The records that lose their part of the marginal bin are spread evenly over the pool. */
static void keep_open(swath_pool *pool, compaction *c, const uint8_t *record, uint32_t floor,
                      bool is_newest)
{
    const swath_cut *cut = c->cut;
    const uint32_t edge = (is_newest ? cut->slope_bin : cut->rank_bin) << SWATH_BIN_LOG;
    const uint32_t candidates = swath_record_reaching(record, swath_max(floor, edge));
    uint32_t points = swath_record_reaching(record, swath_max(floor, edge + (1 << SWATH_BIN_LOG)));
    const int64_t bytes =
        swath_record_bytes(record, candidates) - swath_record_bytes(record, points);
    c->credit += bytes * cut->spare;
    if (c->credit >= bytes * cut->marginal) {
        c->credit -= bytes * cut->marginal;
        points = candidates;
    }
    if (SWATH_FULL && (is_newest ? pool->measures_newest : pool->measures_open))
        swath_record_add_gain(record, points, swath_record_points(record), &pool->dropped);
    tally_record(record, points, is_newest ? pool->fresh : pool->held, 1);
    if (points > 0)
        move_record(pool, c, record, points, 0);
}

void swath_pool_compact(swath_pool *pool, const swath_cut *cut)
{
    compaction c = {cut, 0, 0};
    uint32_t open = 0, start = 0;
    memset(pool->held, 0, SWATH_BINS * sizeof *pool->held);
    if (SWATH_FULL)
        memset(pool->fresh, 0, SWATH_BINS * sizeof *pool->fresh);
    for (uint32_t stripe = pool->head, end; stripe < pool->end; stripe = end) {
        const uint32_t floor = swath_pool_floor(pool, stripe);
        end = swath_pool_next(pool, stripe);
        start = c.to;
        open = stripe == pool->open ? start : open;
        c.to += SWATH_STRIPE_HEAD;
        for (uint32_t at = stripe + SWATH_STRIPE_HEAD; at < end;) {
            const uint8_t *record = pool->bytes + at;
            at += swath_record_size(record);
            if (stripe < pool->open)
                keep_frozen(pool, &c, record, stripe == pool->head);
            else
                keep_open(pool, &c, record, floor, stripe == pool->newest);
        }
        put_stripe_head(pool, start, c.to, floor);
    }
    pool->head = 0;
    pool->open = open;
    pool->newest = start;
    pool->end = c.to;
}
