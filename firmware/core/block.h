/* The EBCOT block coder (T.800 annex D): one block, one coding pass at a time. */
#ifndef SWATH_BLOCK_H
#define SWATH_BLOCK_H

#include "mq.h"

#define SWATH_MAX_PLANES 21
#define SWATH_MAX_PASSES (3 * SWATH_MAX_PLANES - 2)

/* Numbered so that 3 plane + type falls by one with each pass. */
enum { SWATH_CLEANUP, SWATH_REFINEMENT, SWATH_SIGNIFICANCE };

/* A block's coefficients, where they lie in the stripe store. */
typedef struct {
    const void *words;
    uint32_t stride, width, height;
    uint32_t orientation;
    bool wide;
} swath_block;

static inline const void *swath_block_row(const swath_block *block, uint32_t row)
{
    return (const uint8_t *)block->words +
           (size_t)row * block->stride * swath_word_bytes(block->wide);
}

typedef struct {
    int64_t gain; /* squared error removed by all passes up to this one */
    swath_mq_mark mark;
    uint16_t length; /* bytes that a decoder needs for them */
    uint16_t key;
} swath_pass;

typedef struct {
    swath_block block;
    uint16_t *samples; /* magnitude and sign, in scan order */
    uint32_t *flags;   /* one word for each column of four samples */
    uint8_t *symbols;
    uint32_t planes;
    uint32_t dropped_planes; /* low bits that `samples` leaves out for now */
    bool restart, measures;
    uint32_t pass_count;
    swath_mq mq;
    swath_pass passes[SWATH_MAX_PASSES];
} swath_coder;

/* Bytes of 4-aligned workspace for blocks of up to this size. */
uint32_t swath_coder_workspace(uint32_t width, uint32_t height);

/* Takes in a block and counts its bit planes, up to `most_planes`. */
void swath_coder_load(swath_coder *coder, const swath_block *block, uint32_t most_planes,
                      void *workspace);

/* As swath_mq_init. Gains are left 0 unless the coder `measures`. */
void swath_coder_start(swath_coder *coder, uint8_t *out, uint32_t capacity);

/* Codes the next pass. Returns false, without counting it, if the output is full. */
bool swath_coder_pass(swath_coder *coder);

/* Ends the codeword and sets each pass's length. */
void swath_coder_finish(swath_coder *coder);

/* A coefficient less what a decoder makes of it after the passes so far. */
int32_t swath_coder_error(const swath_coder *coder, uint32_t x, uint32_t y);

/* The sum of those errors' squares, from every `step`th coefficient. */
uint64_t swath_coder_residual(const swath_coder *coder, uint32_t step);

static inline uint32_t swath_coder_total_passes(const swath_coder *coder)
{
    return coder->planes ? 3 * coder->planes - 2 : 0;
}

/* 3 plane + type, of a pass counted from the first. */
static inline uint32_t swath_pass_position(const swath_coder *coder, uint32_t pass)
{
    return 3 * coder->planes - 3 - pass;
}

#endif
