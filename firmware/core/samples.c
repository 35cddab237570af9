#include "samples.h"

typedef struct {
    const uint8_t *first;
    size_t step;       /* in bytes */
    uint32_t sign_bit; /* flipping it makes a signed sample count up from 0 */
    uint32_t shift;
    uint32_t lowest; /* what the least value in range reads as */
} source;

/* The sample's distance above the least value in range; huge if it lies below. */
SWATH_INLINE uint32_t read_sample(const source *from, const uint8_t *at, bool two_bytes)
{
    const uint16_t one = 1;
    const size_t high = *(const uint8_t *)&one; /* a constant: which byte comes first */
    const uint32_t raw = two_bytes ? (uint32_t)at[high] << 8 | at[1 - high] : at[0];
    return ((raw ^ from->sign_bit) >> from->shift) - from->lowest;
}

/* Returns the bits that any sample had set. */
SWATH_INLINE uint32_t convert(source from, void *words, size_t count, int32_t middle,
                              bool two_bytes, bool wide)
{
    const uint8_t *at = from.first, *end = swath_words_from(words, count, wide);
    uint32_t seen = 0;
    for (;; at += from.step) {
        const uint32_t sample = read_sample(&from, at, two_bytes);
        seen |= sample;
        swath_set_word(words, 0, (int32_t)sample - middle, wide);
        words = swath_words_from(words, 1, wide);
        if (words == end)
            return seen;
    }
}

void swath_read_samples(const swath_plan *plan, const void *line, uint32_t band,
                        uint32_t first_column, void *words, swath_diagnostics *diagnostics)
{
    const swath_settings *s = &plan->settings;
    const bool two_bytes = s->sample_bytes == 2;
    const int32_t middle = INT32_C(1) << (s->bits - 1);
    const size_t first = (size_t)band * s->band_stride + (size_t)first_column * s->pixel_stride;
    source from = {(const uint8_t *)line + first * s->sample_bytes,
                   (size_t)s->pixel_stride * s->sample_bytes << swath_mosaic(plan), 0, s->shift, 0};
    if (s->is_signed) {
        from.sign_bit = two_bytes ? 0x8000 : 0x80;
        from.lowest = (from.sign_bit >> s->shift) - (uint32_t)middle;
    }

    const uint32_t seen = plan->wide  ? convert(from, words, plan->width, middle, true, true)
                          : two_bytes ? convert(from, words, plan->width, middle, true, false)
                                      : convert(from, words, plan->width, middle, false, false);
    for (uint32_t i = 0; seen >> s->bits && i < plan->width; i++) {
        const uint32_t sample = read_sample(&from, from.first + i * from.step, two_bytes);
        if (sample >> s->bits == 0)
            continue;
        swath_set_word(words, i, sample >> 31 ? -middle : middle - 1, plan->wide);
        if (diagnostics->clamped == 0) {
            diagnostics->clamped_row = diagnostics->lines;
            diagnostics->clamped_column = (i << swath_mosaic(plan)) + first_column;
            diagnostics->clamped_band = band;
        }
        diagnostics->clamped += diagnostics->clamped < UINT32_MAX;
    }
}
