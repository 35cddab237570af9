/* A scene queue: many scenes compete for a fixed store and a downlink that comes and goes.
 *
 *     while ((count = swath_pull_piece(encoder, bytes, sizeof bytes, &piece)) > 0)
 *         swath_queue_add(queue, &piece, bytes, count);
 *     ...
 *     swath_get_diagnostics(encoder, &diagnostics);        once swath_done
 *     swath_queue_end_scene(queue, scene++, &settings, &diagnostics);
 *
 *     while (in_contact() && (count = swath_queue_pull(queue, frame, sizeof frame)) > 0)
 *         radio_send(frame, count);
 *
 * A segment is one quality layer of one scene. Its need is the scene's distortion without it, as a
 * share of full scale; a first layer's need is above all others. `swath gather` turns the frames
 * into codestreams again. docs/queue.md gives their format.
 *
 * Optional: queue*.c and crc.c. No call blocks or allocates. Calls on one queue must not interrupt
 * each other.
 */
#ifndef SWATH_QUEUE_H
#define SWATH_QUEUE_H

#include "swath.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SWATH_QUEUE_MAX_BYTES 1073741824 /* of the store, and of the spare room */
#define SWATH_QUEUE_MAX_SEGMENTS 1048576
#define SWATH_QUEUE_FRAME_OVERHEAD 27

enum {
    SWATH_QUEUE_FIFO,     /* what does not fit is lost; segments leave in order */
    SWATH_QUEUE_BASELINE, /* more needed segments evict less needed ones; they leave in order */
    SWATH_QUEUE_OSM       /* the same evictions; the most needed segment leaves first */
};

/* Zero it first. New members are added at the end, and 0 keeps the old behaviour. */
typedef struct {
    uint32_t policy;
    uint32_t store_bytes; /* of segments that wait */
    uint32_t segments;    /* the most that wait: scenes times layers */
    /* A scene's distortions are known only when it ends, so until then it evicts nothing. It grows
     * in what is free of the store and in this much more, and sheds top layers to stay there. */
    uint32_t spare_bytes;
} swath_queue_settings;

typedef struct swath_queue swath_queue;

/* Bytes of memory, the same on every target and at any alignment. 0 if the policy is unknown, the
 * store or the segments are 0, or a limit above is passed. */
size_t swath_queue_size(const swath_queue_settings *settings);

/* Starts an empty queue. NULL if the settings are bad or the memory is too small. */
swath_queue *swath_queue_init(const swath_queue_settings *settings, void *memory, size_t size);

/* Adds what swath_pull_piece gave to the open scene. It cannot fail. Time: linear in the bytes
 * added and shed. */
void swath_queue_add(swath_queue *queue, const swath_piece *piece, const uint8_t *bytes,
                     size_t count);

/* Offers the open scene's segments to the store, and returns how many it took. The encoder needs
 * settings.measure; without it, lower layers simply count as more needed. To abandon a scene, pass
 * NULL diagnostics. Time: the waiting segments, for each segment offered or evicted. */
uint32_t swath_queue_end_scene(swath_queue *queue, uint32_t scene, const swath_settings *settings,
                               const swath_diagnostics *diagnostics);

/* Writes the next frame, frees its room in the store, and returns its size. Returns 0 if nothing
 * waits or `capacity` does not pass SWATH_QUEUE_FRAME_OVERHEAD. A scene may be open. Time: linear
 * in the frame and the waiting segments. */
size_t swath_queue_pull(swath_queue *queue, uint8_t *frame, size_t capacity);

typedef struct {
    uint32_t bytes, segments; /* waiting now */
    uint32_t peak_bytes;
    uint32_t refused, evicted; /* segments so far: never stored, and pushed out */
} swath_queue_diagnostics;

void swath_queue_get_diagnostics(const swath_queue *queue, swath_queue_diagnostics *diagnostics);

#ifdef __cplusplus
}
#endif

#endif
