/* Settles the layers of the stripe that is being frozen, to the byte. */
#ifndef SWATH_LAYERS_H
#define SWATH_LAYERS_H

#include "packet.h"

typedef struct {
    const swath_plan *plan;
    uint8_t *records;
    uint32_t *index; /* see swath_precinct for these three */
    uint8_t *taken, *nodes;
    uint32_t stripe;
    uint32_t layer;
    uint32_t code_bytes; /* in the layer as last measured */
} swath_layering;

/* Bytes are those of this layer's packets, headers included. */
typedef struct {
    uint32_t threshold;
    uint32_t least; /* falling short of this leaves the link idle */
    uint32_t most;  /* passing this breaks the contract; empty packets are always allowed */
} swath_goal;

/* Takes the points that reach the threshold. If their size lies outside the goal, takes what comes
 * closest to that end of it from below. Marks them as settled and returns the size. Adds the
 * distortion that they remove to `gain`, unless it is NULL. */
uint32_t swath_settle_layer(swath_layering *layering, const swath_goal *goal, uint64_t *gain);

#endif
