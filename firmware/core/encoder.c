/* The public calls, which wire the stages together:
 *
 *   line -> samples -> spectral -> wavelet -> batch -> admission (block, hull) -> window -> output
 */
#include "encoder.h"
#include "arena.h"
#include "samples.h"
#include "spectral.h"

swath_status swath_init(swath_encoder **encoder, const swath_settings *settings, void *arena,
                        size_t size)
{
    *encoder = NULL;
    const swath_status status = swath_arena_claim(encoder, settings, arena, size);
    if (status != SWATH_OK)
        return status;

    swath_encoder *e = *encoder;
    const swath_plan *plan = &e->plan;
    for (uint32_t band = 0; SWATH_FULL && e->band_gains && band < plan->bands; band++)
        e->band_gains[band] = (int16_t)swath_spectral_gain(plan, band, e->workspace);
    e->batch.end_subband = plan->subbands;
    e->coder.restart = settings->restart;
    e->coder.measures = plan->budgeted > 0 && !swath_ranks_by_order(plan);
    e->window.pool.measures_open = swath_measures(plan);
    e->window.pool.measures_newest = swath_measures(plan) || swath_levels_quality(plan);
    swath_window_init(&e->window, plan, &e->totals);
    return SWATH_OK;
}

static void read_band(swath_encoder *e, const void *line, uint32_t band, void *words)
{
    const bool mosaic = swath_mosaic(&e->plan);
    swath_read_samples(&e->plan, line, mosaic ? 0 : band, mosaic ? band % 2 : 0, words, &e->totals);
    if (SWATH_FULL && e->entropy)
        swath_entropy_count(e->entropy, &e->plan, words);
}

static void *gathered_band(const swath_encoder *e, uint32_t band)
{
    return swath_words_from(e->line, (size_t)band * e->plan.width, e->plan.wide);
}

/* Lifts the gathered line, or if there is none reads `line` straight into the wavelet. */
static void lift(swath_encoder *e, const void *line)
{
    const swath_plan *plan = &e->plan;
    if (SWATH_FULL && e->line)
        swath_spectral_transform(plan, e->line);
    for (uint32_t band = 0; band < plan->bands; band++) {
        void *input = swath_wavelet_input(&e->wavelet, plan, band);
        if (SWATH_FULL && e->line)
            memcpy(input, swath_spectral_row(plan, e->line, band),
                   plan->width * swath_word_bytes(plan->wide));
        else
            read_band(e, line, band, input);
        swath_wavelet_lift(&e->wavelet, plan, band);
    }
    if (SWATH_FULL && e->entropy && e->wavelet.rows[0] % (UINT32_C(1) << plan->stripe_log) == 0)
        swath_entropy_end_stripe(e->entropy);
}

static bool stripe_has_work(const swath_encoder *e)
{
    return e->window.releasing || swath_batch_pending(e);
}

static swath_status push(swath_encoder *e, const void *line, const uint8_t *priorities)
{
    const swath_plan *plan = &e->plan;
    const uint32_t row = e->totals.lines;
    if (e->finish_asked || row == plan->settings.height)
        return SWATH_STRIP_OVER;
    if (stripe_has_work(e))
        return SWATH_BUSY;

    if (SWATH_FULL && e->priorities)
        swath_priority_push(e->priorities, plan, row, priorities);
    /* A mosaic's even lines hold bands 0 and 1, and its odd lines 2 and 3. */
    const uint32_t first = swath_mosaic(plan) ? row % 2 * 2 : 0;
    const uint32_t end = swath_mosaic(plan) ? first + 2 : plan->bands;
    for (uint32_t band = first; SWATH_FULL && e->line && band < end; band++)
        read_band(e, line, band, gathered_band(e, band));
    if (end == plan->bands)
        lift(e, line);
    e->totals.lines++;
    return SWATH_OK;
}

swath_status swath_push_line(swath_encoder *e, const void *line)
{
    return push(e, line, NULL);
}

swath_status swath_push_mapped_line(swath_encoder *e, const void *line, const uint8_t *priorities)
{
    return SWATH_FULL && e->priorities ? push(e, line, priorities) : SWATH_BAD_PRIORITY;
}

swath_status swath_finish(swath_encoder *e)
{
    if (e->totals.lines == 0)
        return SWATH_NO_LINES;
    e->finish_asked = true;
    return SWATH_OK;
}

/* Runs once earlier work is done, so that the bytes do not depend on when finish was called. */
static void begin_finishing(swath_encoder *e)
{
    swath_plan *plan = &e->plan;
    const uint32_t bayer = swath_mosaic(plan);
    swath_plan_set_height(plan, (e->totals.lines + bayer) >> bayer);
    if (e->totals.lines & bayer) {
        /* A mosaic that ends on half a pair repeats its last line. */
        memcpy(gathered_band(e, 2), e->line, 2 * plan->width * swath_word_bytes(plan->wide));
        lift(e, NULL);
    }
    e->finishing = true;
    e->window.releasing = e->window.admitted == plan->stripes;
}

bool swath_work(swath_encoder *e)
{
    /* Due bytes leave first, so that the room for the next stripe never depends on the radio. */
    if (e->window.due > 0)
        return false;
    if (e->window.releasing)
        swath_window_release(&e->window, &e->plan, &e->totals);
    else if (swath_batch_pending(e))
        swath_batch_step(e);
    else if (e->finish_asked && !e->finishing)
        begin_finishing(e);
    else if (e->finishing && e->wavelet.flushed < e->plan.settings.levels)
        swath_wavelet_flush(&e->wavelet, &e->plan);
    else
        return false;
    e->output.head_ready = e->output.index_ready = false;
    return true;
}

size_t swath_pull_piece(swath_encoder *e, uint8_t *buffer, size_t capacity, swath_piece *piece)
{
    return swath_output_pull(&e->output, &e->window, &e->plan, buffer, capacity, piece);
}

size_t swath_pull(swath_encoder *e, uint8_t *buffer, size_t capacity)
{
    swath_piece piece;
    size_t total = 0, count;
    while (total < capacity &&
           (count = swath_pull_piece(e, buffer + total, capacity - total, &piece)))
        total += count;
    return total;
}

bool swath_done(const swath_encoder *e)
{
    return e->output.kind == SWATH_PIECE_NONE;
}

void swath_get_diagnostics(const swath_encoder *e, swath_diagnostics *diagnostics)
{
    *diagnostics = e->totals;
    swath_window_report(&e->window, &e->plan, diagnostics);
}
