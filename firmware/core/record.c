#include "record.h"
#include "key.h"

uint32_t swath_record_bytes(const uint8_t *record, uint32_t points)
{
    uint32_t bytes = 0;
    for (uint32_t i = 0; i < points; i++)
        bytes += swath_point_bytes(record + swath_point_offset(i));
    return bytes;
}

uint32_t swath_record_size(const uint8_t *record)
{
    const uint32_t points = swath_record_points(record);
    return swath_point_offset(points) + swath_record_bytes(record, points) -
           swath_record_gone(record);
}

uint32_t swath_record_settled(const uint8_t *record, uint32_t layers)
{
    uint32_t count = 0;
    for (; count < swath_record_points(record); count++) {
        const uint8_t *point = record + swath_point_offset(count);
        if (!swath_point_marked(point) || swath_point_key(point) >= layers)
            break;
    }
    return count;
}

uint32_t swath_record_reaching(const uint8_t *record, uint32_t threshold)
{
    uint32_t count = 0;
    for (; count < swath_record_points(record); count++) {
        const uint8_t *point = record + swath_point_offset(count);
        if (swath_point_key(point) < threshold && !swath_point_marked(point))
            break;
    }
    return count;
}

void swath_record_add_gain(const uint8_t *record, uint32_t first, uint32_t end, uint64_t *sum)
{
    for (; first < end; first++) {
        const uint8_t *point = record + swath_point_offset(first);
        swath_add_gain(sum, swath_point_key(point), swath_point_bytes(point));
    }
}
