/* The MQ arithmetic coder (T.800 annex C). */
#ifndef SWATH_MQ_H
#define SWATH_MQ_H

#include "support.h"

/* Contexts, as T.800 annex D numbers them. A symbol is twice its context plus its decision. */
enum {
    SWATH_SIGN_CONTEXT = 9,
    SWATH_REFINE_CONTEXT = 14,
    SWATH_RUN_CONTEXT = 17,
    SWATH_UNIFORM_CONTEXT = 18,
    SWATH_CONTEXTS = 19,
    SWATH_END_SYMBOL = 2 * SWATH_CONTEXTS + 1
};

typedef struct {
    uint32_t low, range, countdown; /* C, A, CT */
    uint8_t *last;                  /* the byte that a carry may still change */
    uint8_t *start, *limit;
    uint32_t states[SWATH_CONTEXTS + 1];
} swath_mq;

/* The coder's interval at the end of a pass. */
typedef struct {
    uint32_t low;
    uint16_t range;
    uint16_t written;
    uint8_t countdown, last;
} swath_mq_mark;

/* Starts a block. The byte before `out` is borrowed and must not be 0xFF. Capacity: 1 to 65535. */
void swath_mq_init(swath_mq *mq, uint8_t *out, uint32_t capacity);

/* Starts a new codeword after the first `kept` bytes, with the contexts as they are. */
void swath_mq_restart(swath_mq *mq, uint32_t kept);

/* Codes symbols up to SWATH_END_SYMBOL. */
void swath_mq_encode(swath_mq *mq, const uint8_t *symbols);

/* True when too few bytes are left to end the codeword: passes since the last mark are lost. */
bool swath_mq_full(const swath_mq *mq);

void swath_mq_set_mark(const swath_mq *mq, swath_mq_mark *mark);
void swath_mq_flush(swath_mq *mq);

/* After the flush: the fewest bytes, at least `least`, from which a decoder gets every symbol
 * before the mark. They never end on 0xFF. `first` is where the codeword began. */
uint32_t swath_mq_length(const swath_mq *mq, const swath_mq_mark *mark, uint32_t first,
                         uint32_t least);

/* Bits written up to a mark, give or take a constant. */
static inline uint32_t swath_mq_bits(const swath_mq_mark *mark)
{
    return 8u * mark->written + 12 - mark->countdown;
}

#endif
