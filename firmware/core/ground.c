#include "order.h"
#include "packet.h"
#include "record.h"
#include "swath_ground.h"

#define MOST_PASSES 164 /* table B.4 */

int32_t swath_ground_gain(uint32_t level, uint32_t orientation)
{
    return swath_synthesis_gain(level, orientation);
}

int32_t swath_ground_coding_level(int32_t weight, uint32_t position)
{
    return swath_coding_level(weight, position);
}

uint32_t swath_ground_key(int32_t weight, uint32_t subband, uint32_t position,
                          int32_t reversed_from)
{
    return swath_order_key(weight, subband, position, reversed_from);
}

bool swath_ground_reverses(uint32_t begun, uint32_t blocks)
{
    return swath_order_reverses(begun, blocks);
}

uint32_t swath_ground_record(uint8_t *record, uint32_t zero_planes, uint32_t passes,
                             const uint16_t *lengths, const uint8_t *layers)
{
    swath_record_start(record, 0, zero_planes, passes);
    for (uint32_t i = 0; i < passes; i++) {
        swath_point_set(record + swath_point_offset(i), 0, lengths[i], 1);
        swath_point_rekey(record + swath_point_offset(i), layers[i], true);
    }
    return swath_point_offset(passes);
}

static size_t header_space(const uint32_t *grids, uint32_t grid_count)
{
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < grid_count; i++)
        bytes += swath_header_bound(grids[2 * i], grids[2 * i + 1], MOST_PASSES, true);
    return (size_t)bytes;
}

size_t swath_ground_space(const uint32_t *grids, uint32_t grid_count)
{
    uint32_t nodes = 0;
    for (uint32_t i = 0; i < grid_count; i++)
        nodes = swath_max(nodes, swath_tag_tree_bytes(grids[2 * i], grids[2 * i + 1]));
    return header_space(grids, grid_count) + nodes;
}

uint32_t swath_ground_header(const uint8_t *records, const uint32_t *index, const uint32_t *grids,
                             uint32_t grid_count, uint32_t layer, bool restart, uint8_t *space)
{
    uint8_t *nodes = space + header_space(grids, grid_count);
    swath_precinct precinct = {records, index, NULL, nodes, restart, grid_count, {{0, 0, 0}}};
    uint32_t first = 0, body_bytes = 0;
    for (uint32_t i = 0; i < grid_count; i++) {
        precinct.grids[i] = (swath_grid){first, grids[2 * i], grids[2 * i + 1]};
        first += grids[2 * i] * grids[2 * i + 1];
    }
    return swath_packet_header(&precinct, layer, space, &body_bytes);
}
