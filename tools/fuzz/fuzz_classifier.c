/* Any upload as a classifier's table: it is refused and harms nothing, or it gives priorities in
 * range that do not depend on the line layout. Tables start valid and are then damaged, mostly
 * under a correct CRC, since random bytes never get past one. */
#include "strip.h"
#include "swath_classifier.h"

enum { MOST_SAMPLES = 3000, PLAIN_FEATURES = 5 };

static void append_node(byte_list *table, uint32_t index, uint32_t nodes, uint32_t features,
                        uint32_t *random)
{
    append_number(table, 2 * index + 2 < nodes ? 2 * index + 1 : 0, 2);
    append_number(table, next_random(random) % (SWATH_MAX_PRIORITY + 1), 1);
    append_number(table, next_random(random) % 4, 1);
    append_number(table, next_random(random), 2);
    append_number(table, next_random(random) % 2 ? 1u << next_random(random) % 16 : 0, 2);
    append_number(table, next_random(random) % 13, 1);
    for (uint32_t feature = 0; feature < features; feature++)
        append_number(table, next_random(random) % 4096, 2);
}

static byte_list take_table(fuzz_input *input, const swath_settings *sensor)
{
    byte_list table = {0};
    uint32_t colours = take_between(input, 1, 8), nodes = take_between(input, 1, 31);
    uint32_t random = take(input, 2);
    append(&table, (const uint8_t *)"SWCT\1", 5);
    append_number(&table, sensor->bands, 2);
    append_number(&table, sensor->bits, 1);
    append_number(&table, sensor->is_signed, 1);
    append_number(&table, take_between(input, 1, 64), 1);
    append_number(&table, colours, 1);
    append_number(&table, nodes, 2);
    for (uint32_t colour = 0; colour < colours; colour++)
        append_number(&table, next_random(&random) % sensor->bands, 2);
    for (uint32_t word = 0; word < 2 * (PLAIN_FEATURES + colours); word++) {
        uint32_t value = next_random(&random) << 12;
        append_number(&table, value >> next_random(&random) % 32, 4);
    }
    for (uint32_t index = 0; index < nodes; index++)
        append_node(&table, index, nodes, PLAIN_FEATURES + colours, &random);

    while (take_one_in(input, 2)) {
        uint32_t at = take_between(input, 0, take_one_in(input, 2) ? 15 : table.count - 1);
        table.bytes[at] = (uint8_t)take(input, 1);
    }
    if (take_one_in(input, 16))
        table.count = take_between(input, 0, table.count);
    append_number(&table, swath_crc32(0, table.bytes, table.count) ^ take_one_in(input, 16), 4);
    table.bytes = realloc(table.bytes, table.count);
    return table;
}

static void append_features(const swath_classifier *classifier, byte_list *output)
{
    size_t most = swath_features_size(classifier);
    uint8_t *record = filled(most, 0);
    size_t count = swath_pack_features(classifier, record, most);
    REQUIRE(count > 0 && count <= most);
    append(output, record, count);
    free(record);
    record = filled(count - 1, 0);
    REQUIRE(swath_pack_features(classifier, record, count - 1) == 0);
    free(record);
}

/* Every priority and feature record, or nothing if the table is refused. */
static byte_list classify(const fuzz_strip *strip, const swath_settings *layout,
                          const byte_list *table, uint8_t stale)
{
    byte_list output = {0};
    swath_classifier *classifier;
    size_t size = swath_classifier_size(layout, table->bytes, table->count), offset = stale % 8;
    uint8_t *memory = filled(offset + size, stale), *priorities = filled(layout->width, 0xFF);
    if (size > 0)
        REQUIRE(swath_classifier_init(&classifier, layout, table->bytes, table->count, memory,
                                      size - 1) == SWATH_CLASSIFIER_MEMORY_TOO_SMALL);
    swath_classifier_status status = swath_classifier_init(&classifier, layout, table->bytes,
                                                           table->count, memory + offset, size);
    REQUIRE((status == SWATH_CLASSIFIER_OK) == (size > 0));
    if (size > 0) {
        REQUIRE(swath_check_table(table->bytes, table->count) == SWATH_CLASSIFIER_OK);
        REQUIRE(swath_pack_features(classifier, priorities, layout->width) == 0);
    }
    for (uint32_t row = 0; size > 0 && row < layout->height; row++) {
        uint8_t *line = lay_out(strip, layout, row, stale != 0);
        swath_classify_line(classifier, line, priorities);
        free(line);
        for (uint32_t x = 0; x < layout->width; x++)
            REQUIRE(priorities[x] <= SWATH_MAX_PRIORITY);
        append(&output, priorities, layout->width);
        if (row % 8 == 0)
            append_features(classifier, &output);
    }
    free(memory);
    free(priorities);
    return output;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_input input = {data, size};
    fuzz_strip strip;
    swath_check_table(data, size);
    if (!take_settings(&input, &strip.settings, MOST_SAMPLES))
        return 0;
    swath_settings other_layout = strip.settings;
    take_layout(&input, &other_layout);
    byte_list table = take_table(&input, &strip.settings);
    take_samples(&input, &strip);

    byte_list first = classify(&strip, &strip.settings, &table, 0);
    byte_list second = classify(&strip, &other_layout, &table, (uint8_t)(size | 0x80));
    REQUIRE(same_bytes(&first, &second));
    free(first.bytes);
    free(second.bytes);
    free(table.bytes);
    free_strip(&strip);
    return 0;
}
