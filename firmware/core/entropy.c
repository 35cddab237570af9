#include "entropy.h"

void swath_entropy_count(swath_entropy *entropy, const swath_plan *plan, const void *words)
{
    const uint32_t fine_bits =
        swath_max(plan->settings.bits, SWATH_COARSE_BITS) - SWATH_COARSE_BITS;
    for (uint32_t i = 0; i < plan->width; i++) {
        const uint32_t sample = (uint32_t)swath_word(words, i, plan->wide);
        entropy->coarse[sample >> fine_bits & (SWATH_COARSE_LEVELS - 1)]++;
        entropy->fine[sample & ((UINT32_C(1) << fine_bits) - 1)]++;
    }
}

/* Returns the bits that the counted samples need, and clears the counts. */
static uint64_t take_information(uint32_t *counts, uint32_t levels, uint64_t samples)
{
    const int32_t log_samples = swath_log2(samples);
    uint64_t information = 0;
    for (uint32_t i = 0; i < levels; i++) {
        information += (uint64_t)counts[i] * (uint32_t)(log_samples - swath_log2(counts[i]));
        counts[i] = 0;
    }
    return information;
}

void swath_entropy_end_stripe(swath_entropy *entropy)
{
    uint64_t samples = 0;
    for (uint32_t i = 0; i < SWATH_COARSE_LEVELS; i++)
        samples += entropy->coarse[i];
    if (samples == 0)
        return;
    const uint64_t information = take_information(entropy->coarse, SWATH_COARSE_LEVELS, samples) +
                                 take_information(entropy->fine, SWATH_FINE_LEVELS, samples);
    entropy->bits = (uint32_t)swath_divide(information, samples);
}
