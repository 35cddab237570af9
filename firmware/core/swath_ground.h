/* Ranking and packet writing without the window, for ground tools. Not a stable interface. */
#ifndef SWATH_GROUND_H
#define SWATH_GROUND_H

#include "swath.h"

/* As in order.h and plan.h. Weights are log2 of squared error, times 1024. */
int32_t swath_ground_gain(uint32_t level, uint32_t orientation);
int32_t swath_ground_coding_level(int32_t weight, uint32_t position);
uint32_t swath_ground_key(int32_t weight, uint32_t subband, uint32_t position,
                          int32_t reversed_from);
bool swath_ground_reverses(uint32_t begun, uint32_t blocks);

/* Writes a block's record with one point for each pass, and returns its size: 7 + 4 passes.
 * Lengths are below 4096, and layers do not fall. */
uint32_t swath_ground_record(uint8_t *record, uint32_t zero_planes, uint32_t passes,
                             const uint16_t *lengths, const uint8_t *layers);

/* Bytes of scratch and output for a precinct. `grids` holds each subband's columns and rows. */
size_t swath_ground_space(const uint32_t *grids, uint32_t grid_count);

/* Writes a packet header at the start of `space` and returns its size. `index` holds each block's
 * offset in `records`, or 0 if it has no record. */
uint32_t swath_ground_header(const uint8_t *records, const uint32_t *index, const uint32_t *grids,
                             uint32_t grid_count, uint32_t layer, bool restart, uint8_t *space);

#endif
