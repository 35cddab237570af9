#include "hull.h"
#include "key.h"

/* About what a block's first appearance costs in a packet header. */
#define INCLUSION_BYTES 2

static uint32_t slope_key(const swath_pass *passes, uint32_t first, uint32_t last, int32_t weight)
{
    const int64_t gain = passes[last].gain - (first ? passes[first - 1].gain : 0);
    const int32_t bytes =
        passes[last].length - (first ? passes[first - 1].length : -INCLUSION_BYTES);
    if (gain <= 0)
        return 0;
    if (bytes == 0)
        return SWATH_KEY_LIMIT - 1;
    return swath_key(weight + swath_log2((uint64_t)gain) - swath_log2((uint64_t)bytes));
}

void swath_hull(swath_pass *passes, uint32_t count, int32_t weight)
{
    for (uint32_t last = 0; last < count; last++) {
        /* Merge with the runs before until the slopes fall. */
        uint32_t first = last, key = slope_key(passes, first, last, weight);
        while (first > 0 && key >= passes[first - 1].key) {
            const uint32_t merged = passes[first - 1].key;
            while (first > 0 && passes[first - 1].key == merged)
                first--;
            key = slope_key(passes, first, last, weight);
        }
        for (; first <= last; first++)
            passes[first].key = (uint16_t)key;
    }
}

void swath_hull_add_cuts(swath_pass *passes, uint32_t count)
{
    int64_t best = 0;
    for (uint32_t pass = 0; pass + 1 < count; pass++) {
        if (passes[pass].gain <= best)
            continue;
        best = passes[pass].gain;
        for (uint32_t i = 0; passes[pass].key == passes[pass + 1].key && i <= pass; i++)
            passes[i].key = (uint16_t)swath_min(passes[i].key + 1u, SWATH_KEY_LIMIT - 1);
    }
}
