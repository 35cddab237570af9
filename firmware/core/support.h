/* Integer arithmetic that gives the same result on every target, and the three libc calls. */
#ifndef SWATH_SUPPORT_H
#define SWATH_SUPPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A freestanding compiler need not have <string.h>, but it must have these. */
#if __STDC_HOSTED__
#include <string.h>
#else
void *memcpy(void *to, const void *from, size_t count);
void *memmove(void *to, const void *from, size_t count);
void *memset(void *to, int value, size_t count);
#endif

/* For hot loops that are written once and specialised by a constant argument. */
#ifdef __GNUC__
#define SWATH_INLINE static inline __attribute__((always_inline))
#else
#define SWATH_INLINE static inline
#endif

/* On well-compressed data no branch can be predicted, and a deep pipeline pays more for a wrong
 * guess than for idle work. So the coder's steps are written to be harmless where they do not
 * apply, and only small processors skip them. The bytes are the same either way. */
#ifndef SWATH_DEEP_PIPELINE
#if defined(__x86_64__) || defined(__aarch64__)
#define SWATH_DEEP_PIPELINE 1
#else
#define SWATH_DEEP_PIPELINE 0
#endif
#endif
#define SWATH_SKIP_UNLESS(applies) (!SWATH_DEEP_PIPELINE && !(applies))

SWATH_INLINE uint32_t swath_select(bool first, uint32_t a, uint32_t b)
{
#if SWATH_DEEP_PIPELINE && defined(__GNUC__)
    /* Has both values made beforehand, so that the compiler picks one without a branch. */
    __asm__("" : "+r"(a), "+r"(b));
#endif
    return first ? a : b;
}

#define SWATH_OCTAVE 1024 /* logarithms are to base 2 and count in these */

SWATH_INLINE uint32_t swath_min(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

SWATH_INLINE uint32_t swath_max(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static inline int64_t swath_min64(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t swath_max64(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

SWATH_INLINE uint32_t swath_magnitude(int32_t value)
{
    return (uint32_t)(value < 0 ? -value : value);
}

/* floor(value / 2^shift). Compilers turn this into one arithmetic shift. */
SWATH_INLINE int32_t swath_floor_shift(int32_t value, uint32_t shift)
{
    return value < 0 ? ~(~value >> shift) : value >> shift;
}

SWATH_INLINE uint32_t swath_ceil_shift(uint32_t value, uint32_t shift)
{
    return (value + (UINT32_C(1) << shift) - 1) >> shift;
}

/* The position of the highest set bit. The value is not 0. */
#if defined(__GNUC__) && (defined(__ARM_FEATURE_CLZ) || defined(__x86_64__) || defined(__i386__))
#define SWATH_COUNTS_LEADING_ZEROS 1
SWATH_INLINE uint32_t swath_top_bit(uint32_t value)
{
    return 31 - (uint32_t)__builtin_clz(value);
}
#else
uint32_t swath_top_bit(uint32_t value);
#endif

SWATH_INLINE uint32_t swath_bit_length(uint32_t value)
{
    return swath_top_bit(value << 1 | 1);
}

/* Coefficients are 16-bit words where the worst case allows it, and `wide` 32-bit ones if not. */
SWATH_INLINE size_t swath_word_bytes(bool wide)
{
    return wide ? 4 : 2;
}

SWATH_INLINE int32_t swath_word(const void *words, size_t i, bool wide)
{
    return wide ? ((const int32_t *)words)[i] : ((const int16_t *)words)[i];
}

SWATH_INLINE void swath_set_word(void *words, size_t i, int32_t value, bool wide)
{
    if (wide)
        ((int32_t *)words)[i] = value;
    else
        ((int16_t *)words)[i] = (int16_t)value;
}

SWATH_INLINE void *swath_words_from(void *words, size_t i, bool wide)
{
    return (uint8_t *)words + i * swath_word_bytes(wide);
}

/* Some flight compilers ship no 64-bit division. The divisor is 1 to 2^63. */
uint64_t swath_divide(uint64_t dividend, uint64_t divisor);

/* Clamps to 0 and UINT32_MAX. */
uint32_t swath_as_bytes(int64_t bytes);

/* log2, within one unit. 0 counts as 1. */
int32_t swath_log2(uint64_t value);

/* Its inverse, at most 2^62. */
uint64_t swath_exp2(int32_t logarithm);

/* Stops at 2^63, so that sums of swath_exp2 cannot wrap. */
uint64_t swath_saturating_add(uint64_t a, uint64_t b);

#endif
