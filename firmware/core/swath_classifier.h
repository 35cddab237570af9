/* An on-board classifier: each line's priorities, from that line and those before it.
 *
 *     swath_classifier *classifier;
 *     if (swath_classifier_init(&classifier, &settings, table, table_size, memory, sizeof memory))
 *         refuse_upload();
 *
 *     swath_classify_line(classifier, line, priorities);
 *     swath_push_mapped_line(encoder, line, priorities);
 *
 * A line is cut into cells. Each cell's colour and texture, smoothed over the latest lines, go down
 * a decision tree that `swath train` wrote as a table. docs/priority.md gives the formats.
 *
 * Optional: classifier*.c and crc.c. No call blocks or allocates.
 */
#ifndef SWATH_CLASSIFIER_H
#define SWATH_CLASSIFIER_H

#include "swath.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Values never change; new ones are added at the end. */
typedef enum {
    SWATH_CLASSIFIER_OK = 0,
    SWATH_CLASSIFIER_NOT_A_TABLE,
    SWATH_CLASSIFIER_NEWER_TABLE,   /* a version that this build does not know */
    SWATH_CLASSIFIER_DAMAGED_TABLE, /* cut short, too long, or a wrong CRC */
    SWATH_CLASSIFIER_BAD_TABLE,     /* whole, but a field is out of range */
    SWATH_CLASSIFIER_BAD_SETTINGS,  /* see swath_check_settings */
    SWATH_CLASSIFIER_OTHER_SENSOR,  /* trained on other bands, another sign, or deeper samples */
    SWATH_CLASSIFIER_MEMORY_TOO_SMALL
} swath_classifier_status;

typedef struct swath_classifier swath_classifier;

/* Takes any bytes. OK, or one of the four statuses of a table. Time: linear in the size. */
swath_classifier_status swath_check_table(const uint8_t *table, size_t size);

/* Bytes of memory, the same on every target and at any alignment; 0 if swath_classifier_init
 * would fail for another reason. */
size_t swath_classifier_size(const swath_settings *settings, const uint8_t *table, size_t size);

/* Starts a classifier for one strip, whose lines lie as the encoder's settings say. The table is
 * checked and copied, so the next upload may overwrite it. On failure the memory is untouched, and
 * a classifier that lives there goes on working. */
swath_classifier_status swath_classifier_init(swath_classifier **classifier,
                                              const swath_settings *settings, const uint8_t *table,
                                              size_t table_size, void *memory, size_t memory_size);

/* Takes the next line and writes one priority a pixel. It cannot fail; a sample out of range is
 * clamped. Time: linear in the line, plus the tree's depth for each cell. */
void swath_classify_line(swath_classifier *classifier, const void *line, uint8_t *priorities);

/* The most bytes that swath_pack_features writes. */
size_t swath_features_size(const swath_classifier *classifier);

/* Compresses the latest line's features into one record for `swath feedback`, and returns its
 * size. Call it as seldom as the link requires: records stand alone. Returns 0 before the first
 * line, or if the record passes `capacity`. Time: as swath_classify_line's tree walk. */
size_t swath_pack_features(const swath_classifier *classifier, uint8_t *buffer, size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
