#include "output.h"
#include "markers.h"

static uint32_t prepare_packet(swath_output *o, swath_window *window, const swath_plan *plan,
                               uint32_t *body_bytes)
{
    swath_pool *pool = &window->pool;
    const swath_layering *l = &window->layering;
    if (!o->index_ready)
        swath_pool_index(pool, pool->head, l->index, plan->stripe_blocks);
    o->index_ready = true;

    swath_precinct precinct = {pool->bytes, l->index, NULL, l->nodes, false, 0, {{0, 0, 0}}};
    swath_precinct_locate(&precinct, plan, o->stripe, o->band, o->resolution);
    const swath_grid *last = &precinct.grids[precinct.grid_count - 1];
    pool->sent.first = precinct.grids[0].first;
    pool->sent.end = last->first + last->columns * last->rows;
    pool->sent.block = swath_max(pool->sent.block, pool->sent.first);

    if (!plan->settings.resilient)
        return swath_packet_header(&precinct, pool->sent.layer, o->head, body_bytes);
    uint8_t *header = o->head + SWATH_SOP_BYTES;
    const uint32_t size = swath_packet_header(&precinct, pool->sent.layer, header, body_bytes);
    swath_put_sop(o->head, o->packets);
    swath_put_eph(header + size);
    return size + swath_packet_marker_bytes(plan);
}

static void prepare(swath_output *o, swath_window *window, const swath_plan *plan)
{
    uint32_t body_bytes = 0;
    if (o->kind == SWATH_PIECE_HEADER) {
        o->head_bytes = swath_main_header(plan, o->head);
    } else if (o->kind == SWATH_PIECE_PACKET) {
        o->head_bytes = prepare_packet(o, window, plan, &body_bytes);
    } else {
        swath_put_end(o->head);
        o->head_bytes = SWATH_END_BYTES;
    }
    o->size = o->head_bytes + body_bytes;
    o->head_ready = true;
}

static void copy_code(swath_pool *pool, const uint32_t *index, uint8_t *to, uint32_t count)
{
    swath_sent *sent = &pool->sent;
    for (; count > 0; sent->block++, sent->block_bytes = 0) {
        if (!index[sent->block])
            continue;
        const uint8_t *record = pool->bytes + index[sent->block];
        const uint32_t from =
            swath_record_bytes(record, swath_record_settled(record, sent->layer)) +
            sent->block_bytes;
        const uint32_t end =
            swath_record_bytes(record, swath_record_settled(record, sent->layer + 1));
        const uint32_t part = swath_min(count, end - from);
        const uint8_t *code = record + swath_point_offset(swath_record_points(record));
        memcpy(to, code + (from - swath_record_gone(record)), part);
        to += part;
        count -= part;
        if (count == 0) {
            sent->block_bytes += part;
            return;
        }
    }
}

/* PCRL: layer by layer within a resolution, within a band, within a stripe. */
static void next_packet(swath_output *o, swath_pool *pool, const swath_plan *plan)
{
    swath_sent *sent = &pool->sent;
    o->packets++;
    sent->block = sent->first;
    sent->block_bytes = 0;
    if (++sent->layer < plan->settings.layers)
        return;
    sent->layer = 0;
    sent->first = sent->end;
    if (++o->resolution <= plan->settings.levels)
        return;
    o->resolution = 0;
    if (++o->band < plan->bands)
        return;
    o->band = 0;
    o->stripe++;
    o->index_ready = false;
    pool->head = swath_pool_next(pool, pool->head);
    memset(sent, 0, sizeof *sent);
}

size_t swath_output_pull(swath_output *o, swath_window *window, const swath_plan *plan,
                         uint8_t *buffer, size_t capacity, swath_piece *piece)
{
    swath_pool *pool = &window->pool;
    if (window->due <= 0 || capacity == 0 || o->kind == SWATH_PIECE_NONE)
        return 0;
    if (o->kind == SWATH_PIECE_PACKET && o->stripe == plan->stripes)
        o->kind = SWATH_PIECE_END;
    if (!o->head_ready)
        prepare(o, window, plan);
    *piece = (swath_piece){o->kind, o->stripe, pool->sent.layer,
                           o->kind == SWATH_PIECE_PACKET &&
                               (o->band | o->resolution | pool->sent.layer | o->sent) == 0};

    uint32_t count = (uint32_t)swath_min64(window->due, o->size - o->sent);
    count = capacity < count ? (uint32_t)capacity : count;
    const uint32_t head_sent = swath_min(o->sent, o->head_bytes);
    const uint32_t from_head = swath_min(count, o->head_bytes - head_sent);
    memcpy(buffer, o->head + head_sent, from_head);
    copy_code(pool, window->layering.index, buffer + from_head, count - from_head);
    window->due -= count;
    o->sent += count;

    if (o->sent == o->size) {
        o->sent = 0;
        o->head_ready = false;
        if (o->kind == SWATH_PIECE_PACKET)
            next_packet(o, pool, plan);
        else
            o->kind++;
    }
    return count;
}
