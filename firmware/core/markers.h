/* The marker segments around the packets (T.800 annex A). */
#ifndef SWATH_MARKERS_H
#define SWATH_MARKERS_H

#include "plan.h"

#define SWATH_SOP_BYTES 6
#define SWATH_EPH_BYTES 2
#define SWATH_END_BYTES 2

/* Everything up to the first packet. Returns its size, and writes nothing if `out` is NULL. */
uint32_t swath_main_header(const swath_plan *plan, uint8_t *out);

void swath_put_sop(uint8_t *out, uint32_t packet_number);
void swath_put_eph(uint8_t *out);
void swath_put_end(uint8_t *out);

static inline uint32_t swath_packet_marker_bytes(const swath_plan *plan)
{
    return plan->settings.resilient ? SWATH_SOP_BYTES + SWATH_EPH_BYTES : 0;
}

#endif
