/* The window's memory: stripes of records, oldest first, compacted in place when it runs out.
 * A stripe starts with its size (4 bytes) and its floor (2): the key below which its points count
 * as deleted. */
#ifndef SWATH_POOL_H
#define SWATH_POOL_H

#include "block.h"
#include "cut.h"
#include "record.h"

#define SWATH_STRIPE_HEAD 6

/* How far the oldest stripe has been sent. Blocks below `first` are gone. Those below `end` form
 * the present precinct: its lower layers are gone, and this one up to a byte of one block. */
typedef struct {
    uint32_t first, end, layer, block, block_bytes;
} swath_sent;

typedef struct {
    uint8_t *bytes;
    uint32_t capacity;                /* for records; room for stripe heads lies beyond */
    uint32_t reserve;                 /* what one block may need */
    uint32_t head, open, newest, end; /* where unsent, open and unfinished stripes start */
    swath_sent sent;
    uint32_t *held;   /* code bytes by key, of open stripes */
    uint32_t *fresh;  /* likewise of the unfinished one; the same array unless it is rekeyed */
    uint64_t dropped; /* distortion that no point in the pool can remove */
    bool measures_open, measures_newest; /* whose deleted points add to that */
} swath_pool;

static inline uint32_t swath_pool_free(const swath_pool *pool)
{
    return pool->capacity - swath_min(pool->end, pool->capacity);
}

/* The code bytes that open stripes and the unfinished one have not lost. */
uint32_t swath_pool_live_bytes(const swath_pool *pool);

/* The offset of the stripe after the one at this offset. */
uint32_t swath_pool_next(const swath_pool *pool, uint32_t stripe);
uint32_t swath_pool_floor(const swath_pool *pool, uint32_t stripe);

/* Deletes the points below a key in the open stripes from this offset on. */
void swath_pool_raise_floors(swath_pool *pool, uint32_t stripe, uint32_t key);

void swath_pool_begin_stripe(swath_pool *pool);

/* Where a block of up to `passes` passes may write its code; NULL if there is no room. */
uint8_t *swath_pool_code_space(const swath_pool *pool, uint32_t passes, uint32_t *capacity);

/* Makes a record of what the coder wrote there. Passes with one key become one point unless
 * the coder restarts. Returns the passes kept, which is all of them short of absurd lengths. */
uint32_t swath_pool_add(swath_pool *pool, const swath_coder *coder, uint32_t block,
                        uint32_t zero_planes);

/* Frees what was sent, deleted or falls below the cut. Time: linear in the pool. */
void swath_pool_compact(swath_pool *pool, const swath_cut *cut);

/* Fills an index of a stripe's records by block number, with 0 for blocks that have none. */
void swath_pool_index(const swath_pool *pool, uint32_t stripe, uint32_t *index, uint32_t blocks);

/* Adds a stripe's live bytes to a histogram, or takes them out if `sign` is -1. */
void swath_pool_tally(const swath_pool *pool, uint32_t stripe, uint32_t *histogram, int32_t sign);

#endif
