/* Any order of adding, ending and pulling: the store keeps its bounds, and every frame carries the
 * next bytes of a segment that went in, only after the layers below it. */
#include "fuzz.h"
#include "swath_queue.h"

enum { MOST_SCENES = 64, FRAME_HEADER = SWATH_QUEUE_FRAME_OVERHEAD - 4 };

typedef struct {
    swath_queue *queue;
    swath_settings settings;
    uint32_t scene;
    uint32_t added[MOST_SCENES][SWATH_MAX_LAYERS], pulled[MOST_SCENES][SWATH_MAX_LAYERS];
    uint32_t taken[MOST_SCENES];
} mission;

static uint8_t byte_of(uint32_t scene, uint32_t layer, uint32_t offset)
{
    return (uint8_t)(scene * 37 + layer * 101 + offset * 7 + offset / 256);
}

static void add(mission *m, fuzz_input *input)
{
    swath_piece piece = {.kind = take_one_in(input, 4) ? take(input, 1) % 3 : SWATH_PIECE_PACKET};
    if (piece.kind == SWATH_PIECE_PACKET)
        piece.layer = take_between(input, 0, m->settings.layers - 1);
    uint32_t count = take(input, 1), *added = &m->added[m->scene][piece.layer];
    uint8_t *bytes = filled(count, 0);
    for (uint32_t i = 0; i < count && piece.kind != SWATH_PIECE_END; i++)
        bytes[i] = byte_of(m->scene, piece.layer, (*added)++);
    swath_queue_add(m->queue, &piece, bytes, count);
    free(bytes);
}

static void end_scene(mission *m, fuzz_input *input)
{
    swath_diagnostics diagnostics = {.lines = take_between(input, 1, 256)};
    bool abandoned = take_one_in(input, 8);
    for (uint32_t layer = 0; layer < m->settings.layers; layer++)
        diagnostics.distortion[layer] = UINT64_MAX >> take_between(input, 0, 63) >> layer % 2;
    m->settings.bits = take_between(input, 1, SWATH_MAX_BITS);
    m->taken[m->scene] =
        swath_queue_end_scene(m->queue, m->scene, &m->settings, abandoned ? NULL : &diagnostics);
    REQUIRE(m->taken[m->scene] <= (abandoned ? 0 : m->settings.layers));
    m->scene++;
}

static void check_frame(mission *m, const uint8_t *frame, size_t size)
{
    uint32_t count = number_at(frame + 5, 4), scene = number_at(frame + 9, 4), layer = frame[21];
    REQUIRE(count > 0 && size == count + SWATH_QUEUE_FRAME_OVERHEAD);
    REQUIRE(number_at(frame + size - 4, 4) == swath_crc32(0, frame, size - 4));
    REQUIRE(scene < m->scene && layer < m->taken[scene]);
    REQUIRE(layer == 0 || m->pulled[scene][layer - 1] == m->added[scene][layer - 1]);
    uint32_t *pulled = &m->pulled[scene][layer];
    REQUIRE(number_at(frame + 17, 4) == *pulled);
    for (uint32_t i = 0; i < count; i++)
        REQUIRE(frame[FRAME_HEADER + i] == byte_of(scene, layer, (*pulled)++));
    REQUIRE(frame[22] == (*pulled == m->added[scene][layer]));
}

static bool pull(mission *m, size_t capacity)
{
    uint8_t *frame = filled(capacity, 0);
    size_t size = swath_queue_pull(m->queue, frame, capacity);
    if (size > 0)
        check_frame(m, frame, size);
    free(frame);
    return size > 0;
}

static void fly(mission *m, const swath_queue_settings *limits, fuzz_input *input)
{
    swath_queue_diagnostics now;
    while (input->left > 0 && m->scene < MOST_SCENES) {
        uint32_t choice = take_between(input, 0, 7);
        if (choice < 5)
            add(m, input);
        else if (choice == 5)
            end_scene(m, input);
        else
            pull(m, take(input, 1));
        swath_queue_get_diagnostics(m->queue, &now);
        REQUIRE(now.bytes <= now.peak_bytes && now.peak_bytes <= limits->store_bytes);
        REQUIRE(now.segments <= limits->segments);
        REQUIRE(now.evicted == 0 || limits->policy != SWATH_QUEUE_FIFO);
    }
    while (pull(m, 1024))
        ;
    swath_queue_get_diagnostics(m->queue, &now);
    REQUIRE(now.bytes == 0 && now.segments == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_input input = {data, size};
    swath_queue_settings limits = {0};
    bool wild = take_one_in(&input, 8);
    limits.policy = take_between(&input, 0, SWATH_QUEUE_OSM + wild);
    limits.store_bytes = wild ? take_word(&input) : take_between(&input, 1, 4000);
    limits.segments = wild ? take_word(&input) : take_between(&input, 1, 20);
    limits.spare_bytes = wild ? take_word(&input) : take_between(&input, 0, 1000);
    size_t needed = swath_queue_size(&limits), offset = take_between(&input, 0, 7);
    if (needed > 1 << 20)
        return 0;

    uint8_t *memory = filled(offset + needed, 0xEE);
    mission m = {.settings = {.width = 614, .bands = 3}};
    m.settings.layers = take_between(&input, 1, take_one_in(&input, 4) ? SWATH_MAX_LAYERS : 3);
    REQUIRE(needed == 0 || swath_queue_init(&limits, memory, needed - 1) == NULL);
    m.queue = swath_queue_init(&limits, memory + offset, needed);
    REQUIRE((m.queue != NULL) == (needed > 0));
    if (m.queue)
        fly(&m, &limits, &input);
    free(memory);
    return 0;
}
