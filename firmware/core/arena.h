/* How large each part of the arena is, and where it lies. */
#ifndef SWATH_ARENA_H
#define SWATH_ARENA_H

#include "plan.h"

#define SWATH_ALIGNMENT 8

enum {
    SWATH_PART_STATE,
    SWATH_PART_WORKSPACE,
    SWATH_PART_EXPECTED,
    SWATH_PART_BAND_GAINS,
    SWATH_PART_ENTROPY,
    SWATH_PART_PRIORITIES,
    SWATH_PART_HELD,
    SWATH_PART_FRESH,
    SWATH_PART_INDEX, /* from here on, nothing needs clearing */
    SWATH_PART_TAKEN,
    SWATH_PART_PLANES,
    SWATH_PART_POOL,
    SWATH_PART_LINE,
    SWATH_PART_LIFTING,
    SWATH_PART_STORE,
    SWATH_PARTS
};

typedef struct {
    size_t start[SWATH_PARTS + 1]; /* from the aligned arena; then the end */
    bool too_large;
    uint32_t code_bytes; /* of the pool: the window proper */
    uint32_t stripe_heads, reserve, nodes;
} swath_layout;

static inline size_t swath_layout_bytes(const swath_layout *layout)
{
    return layout->start[SWATH_PARTS] + SWATH_ALIGNMENT;
}

/* Leaves the plan as it was. Fails with SWATH_TOO_LARGE. */
swath_status swath_lay_out(swath_plan *plan, swath_layout *layout);

/* Makes the plan and the layout, with every check of swath_check_settings. */
swath_status swath_plan_arena(const swath_settings *settings, swath_plan *plan,
                              swath_layout *layout);

/* Clears the encoder's state, and points each stage at its part. Fails as swath_init does. */
swath_status swath_arena_claim(swath_encoder **encoder, const swath_settings *settings, void *arena,
                               size_t size);

#endif
