/* A coded block as the window holds it, packed and unaligned:
 *
 *     block number (3)  zero planes (1)  points (1)  bytes gone (2)  points (4 each)  code bytes
 *
 * A point is a run of passes. Points with one key stay or go together. Each has a key (2), then its
 * bytes, its passes and a mark (2). Once a point is marked as settled, its key is its layer. "Bytes
 * gone" were sent, and have been dropped from the front of the code.
 */
#ifndef SWATH_RECORD_H
#define SWATH_RECORD_H

#include "support.h"

#define SWATH_RECORD_HEAD 7
#define SWATH_POINT_BYTES 4
#define SWATH_POINT_MOST_BYTES 0xFFF
#define SWATH_POINT_MOST_PASSES 8
#define SWATH_MOST_BLOCKS                                                                          \
    (UINT32_C(1) << 23) /* in a stripe; more would overflow a header's bound */

static inline uint32_t swath_get16(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8;
}

static inline void swath_put16(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline uint32_t swath_record_block(const uint8_t *record)
{
    return swath_get16(record) | (uint32_t)record[2] << 16;
}

static inline uint32_t swath_record_zero_planes(const uint8_t *record)
{
    return record[3];
}

static inline uint32_t swath_record_points(const uint8_t *record)
{
    return record[4];
}

static inline uint32_t swath_record_gone(const uint8_t *record)
{
    return swath_get16(record + 5);
}

static inline void swath_record_set_extent(uint8_t *record, uint32_t points, uint32_t gone)
{
    record[4] = (uint8_t)points;
    swath_put16(record + 5, gone);
}

static inline void swath_record_start(uint8_t *record, uint32_t block, uint32_t zero_planes,
                                      uint32_t points)
{
    swath_put16(record, block);
    record[2] = (uint8_t)(block >> 16);
    record[3] = (uint8_t)zero_planes;
    swath_record_set_extent(record, points, 0);
}

/* From the record's start to a point. One past the last point is the code. */
static inline uint32_t swath_point_offset(uint32_t point)
{
    return SWATH_RECORD_HEAD + SWATH_POINT_BYTES * point;
}

static inline uint32_t swath_point_key(const uint8_t *point)
{
    return swath_get16(point);
}

static inline uint32_t swath_point_bytes(const uint8_t *point)
{
    return swath_get16(point + 2) & SWATH_POINT_MOST_BYTES;
}

static inline uint32_t swath_point_passes(const uint8_t *point)
{
    return (point[3] >> 4 & 7u) + 1;
}

static inline bool swath_point_marked(const uint8_t *point)
{
    return point[3] >> 7;
}

static inline void swath_point_set(uint8_t *point, uint32_t key, uint32_t bytes, uint32_t passes)
{
    swath_put16(point, key);
    swath_put16(point + 2, bytes | (passes - 1) << 12);
}

static inline void swath_point_rekey(uint8_t *point, uint32_t key, bool marked)
{
    swath_put16(point, key);
    point[3] = (uint8_t)((point[3] & 0x7F) | (marked ? 0x80 : 0));
}

/* The code bytes of the first `points` points. */
uint32_t swath_record_bytes(const uint8_t *record, uint32_t points);

/* All that the record occupies. */
uint32_t swath_record_size(const uint8_t *record);

/* The points that are settled in the first `layers` layers. */
uint32_t swath_record_settled(const uint8_t *record, uint32_t layers);

/* The points that are settled or reach the threshold. */
uint32_t swath_record_reaching(const uint8_t *record, uint32_t threshold);

/* Adds the distortion that points `first` to `end` remove. Their keys are slopes. */
void swath_record_add_gain(const uint8_t *record, uint32_t first, uint32_t end, uint64_t *sum);

#endif
