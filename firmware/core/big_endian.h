/* Fields of our own formats, at any alignment and on any processor. */
#ifndef SWATH_BIG_ENDIAN_H
#define SWATH_BIG_ENDIAN_H

#include <stdint.h>

static inline uint32_t swath_get16(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 8 | bytes[1];
}

static inline uint32_t swath_get32(const uint8_t *bytes)
{
    return swath_get16(bytes) << 16 | swath_get16(bytes + 2);
}

static inline void swath_put16(uint8_t *bytes, uint32_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static inline void swath_put32(uint8_t *bytes, uint32_t value)
{
    swath_put16(bytes, value >> 16);
    swath_put16(bytes + 2, value);
}

#endif
