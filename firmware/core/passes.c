/* Passes only queue symbols. The MQ coder then takes a batch in one tight loop, so that neither
 * side runs out of registers and the arithmetic coder exists once. */
#include "passes.h"
#include "contexts.h"
#include "plan.h"

#define ROW(row) (UINT32_C(1) << SWATH_ROW_SHIFT(row))
#define OWN_ROWS (ROW(0) | ROW(1) | ROW(2) | ROW(3))
#define ALL_ROWS (ROW(-1) | OWN_ROWS | ROW(4))
#define STATE (SWATH_SIGNIFICANT | SWATH_NEGATIVE)

typedef struct {
    swath_coder *coder;
    const uint8_t *contexts;
    uint8_t *symbol;
    const uint16_t *samples;
    uint32_t *flags;
    uint32_t own;    /* this column's flags */
    uint32_t around; /* the significance of three columns, row by row */
    uint32_t bit;    /* the plane's, in a sample */
    int32_t centre;  /* what a decoder makes of that bit */
    int32_t gain;
    ptrdiff_t up, down; /* to the flags of the strips above and below; 0 at the block's edge */
} scan;

SWATH_INLINE void start_scan(scan *s, swath_coder *coder, uint32_t plane)
{
    const uint32_t orientation = coder->block.orientation;
    s->coder = coder;
    s->contexts = swath_significance_symbols[orientation == SWATH_HH ? 2 : orientation % 2];
    s->symbol = coder->symbols;
    s->samples = coder->samples;
    s->flags = coder->flags;
    s->bit = UINT32_C(2) << plane;
    s->centre = INT32_C(3) << plane >> 1;
    s->gain = 0;
}

/* Returns the rows that the strip has. */
SWATH_INLINE uint32_t start_strip(scan *s, uint32_t top)
{
    const swath_block *block = &s->coder->block;
    const uint32_t rows = block->height - top;
    s->flags++;
    s->up = top > 0 ? -(ptrdiff_t)block->width - 1 : 0;
    s->down = rows > 4 ? (ptrdiff_t)block->width + 1 : 0;
    return rows < 4 ? OWN_ROWS & (ROW(rows) - 1) : OWN_ROWS;
}

SWATH_INLINE void send_symbols(scan *s)
{
    swath_mq_encode(&s->coder->mq, s->coder->symbols, s->symbol);
    s->symbol = s->coder->symbols;
}

SWATH_INLINE void send_if_full(scan *s)
{
    if (s->symbol >= s->coder->symbols + SWATH_SYMBOL_BATCH)
        send_symbols(s);
}

/* The rows that have a significant sample within one step, themselves included. */
SWATH_INLINE uint32_t rows_near(uint32_t three_columns)
{
    return three_columns | three_columns << 3 | three_columns >> 3;
}

SWATH_INLINE void gather_neighbours(scan *s)
{
    s->around =
        (s->flags[-1] & ALL_ROWS) | (s->own & ALL_ROWS) << 1 | (s->flags[1] & ALL_ROWS) << 2;
}

SWATH_INLINE void code_sign(scan *s, uint32_t row)
{
    const uint32_t sample = s->samples[row], negative = sample & 1;
    const uint32_t neighbours = (s->own >> 3 * row & (STATE | STATE << 6)) |
                                (s->flags[-1] >> SWATH_ROW_SHIFT(row) & STATE) << 2 |
                                (s->flags[1] >> SWATH_ROW_SHIFT(row) & STATE) << 4;
    *s->symbol++ = (uint8_t)(swath_sign_symbols[neighbours] ^ negative);

    const uint32_t state = SWATH_SIGNIFICANT + negative * SWATH_NEGATIVE;
    s->own |= state << SWATH_ROW_SHIFT(row);
    s->around |= ROW(row) << 1;
    if (row == 0 && s->up)
        s->flags[s->up] |= state << SWATH_ROW_SHIFT(4);
    if (row == 3 && s->down)
        s->flags[s->down] |= state << SWATH_ROW_SHIFT(-1);
    /* m^2 - (m - centre)^2 = centre (2 m - centre) */
    if (s->coder->measures)
        s->gain += (int32_t)(sample - negative) - s->centre;
}

SWATH_INLINE void code_significance(scan *s, uint32_t row)
{
    const uint8_t symbol = s->contexts[s->around >> 3 * row & 0x1FF];
    if (s->samples[row] & s->bit) {
        *s->symbol++ = symbol | 1;
        code_sign(s, row);
    } else {
        *s->symbol++ = symbol;
    }
}

SWATH_INLINE void propagate(scan *s, uint32_t candidates, uint32_t row)
{
    if (candidates & ROW(row) && s->around & UINT32_C(0x1FF) << 3 * row) {
        s->own |= SWATH_VISITED * ROW(row);
        code_significance(s, row);
    }
}

int64_t swath_significance_pass(swath_coder *coder, uint32_t plane)
{
    scan s;
    start_scan(&s, coder, plane);
    for (uint32_t top = 0; top < coder->block.height; top += 4) {
        const uint32_t rows = start_strip(&s, top);
        for (const uint32_t *end = s.flags + coder->block.width; s.flags < end;
             s.flags++, s.samples += 4) {
            s.own = *s.flags;
            const uint32_t three_columns = s.flags[-1] | s.own | s.flags[1];
            const uint32_t candidates = rows & ~s.own;
            if (!three_columns || !(candidates & rows_near(three_columns)))
                continue;
            gather_neighbours(&s);
            propagate(&s, candidates, 0);
            propagate(&s, candidates, 1);
            propagate(&s, candidates, 2);
            propagate(&s, candidates, 3);
            *s.flags = s.own;
            send_if_full(&s);
        }
    }
    send_symbols(&s);
    return (int64_t)s.gain * s.centre;
}

SWATH_INLINE void refine(scan *s, uint32_t chosen, uint32_t crowded, uint32_t row)
{
    if (!(chosen & ROW(row)))
        return;
    const uint32_t sample = s->samples[row];
    const uint32_t context = sample >= 4 * s->bit ? 2 : crowded >> SWATH_ROW_SHIFT(row) & 1;
    *s->symbol++ = (uint8_t)(2 * (SWATH_REFINE_CONTEXT + context) + ((sample & s->bit) != 0));
    /* The error was e, and is now |e| - half: the gain is half (2 |e| - half). */
    if (s->coder->measures) {
        const int32_t twice_error = (int32_t)(sample & (2 * s->bit - 2)) - (int32_t)s->bit;
        s->gain += (int32_t)swath_magnitude(twice_error) - (int32_t)(s->bit / 4);
    }
}

int64_t swath_refinement_pass(swath_coder *coder, uint32_t plane)
{
    scan s;
    start_scan(&s, coder, plane);
    for (uint32_t top = 0; top < coder->block.height; top += 4) {
        s.flags++;
        for (const uint32_t *end = s.flags + coder->block.width; s.flags < end;
             s.flags++, s.samples += 4) {
            const uint32_t own = *s.flags, chosen = own & ~(own / SWATH_VISITED) & OWN_ROWS;
            if (!chosen)
                continue;
            const uint32_t crowded = rows_near(s.flags[-1] | s.flags[1]) | own << 3 | own >> 3;
            refine(&s, chosen, crowded, 0);
            refine(&s, chosen, crowded, 1);
            refine(&s, chosen, crowded, 2);
            refine(&s, chosen, crowded, 3);
            send_if_full(&s);
        }
    }
    send_symbols(&s);
    /* In the last plane the error falls to zero, from 0 or 1. */
    return plane == 0 ? s.gain / 2 : (int64_t)s.gain * (int32_t)(s.bit / 4);
}

/* Codes a column that has no significant neighbour. Returns its first significant row, or 4. */
SWATH_INLINE uint32_t code_run(scan *s)
{
    const uint16_t *samples = s->samples;
    if (!((samples[0] | samples[1] | samples[2] | samples[3]) & s->bit)) {
        *s->symbol++ = 2 * SWATH_RUN_CONTEXT;
        return 4;
    }
    uint32_t row = 0;
    while (!(samples[row] & s->bit))
        row++;
    *s->symbol++ = 2 * SWATH_RUN_CONTEXT + 1;
    *s->symbol++ = (uint8_t)(2 * SWATH_UNIFORM_CONTEXT + row / 2);
    *s->symbol++ = (uint8_t)(2 * SWATH_UNIFORM_CONTEXT + row % 2);
    return row;
}

SWATH_INLINE void clean_up(scan *s, uint32_t candidates, uint32_t row)
{
    if (candidates & ROW(row))
        code_significance(s, row);
}

int64_t swath_cleanup_pass(swath_coder *coder, uint32_t plane)
{
    scan s;
    start_scan(&s, coder, plane);
    for (uint32_t top = 0; top < coder->block.height; top += 4) {
        const uint32_t rows = start_strip(&s, top);
        for (const uint32_t *end = s.flags + coder->block.width; s.flags < end;
             s.flags++, s.samples += 4) {
            const uint32_t own = *s.flags;
            uint32_t candidates = rows & ~(own | own / SWATH_VISITED);
            s.own = own & ~(SWATH_VISITED * OWN_ROWS);
            if (!candidates) {
                *s.flags = s.own;
                continue;
            }
            send_if_full(&s);
            if (candidates == OWN_ROWS && !((s.flags[-1] | own | s.flags[1]) & ALL_ROWS)) {
                const uint32_t row = code_run(&s);
                if (row == 4)
                    continue;
                s.around = 0;
                code_sign(&s, row);
                candidates &= ~(ROW(row + 1) - 1);
            } else {
                gather_neighbours(&s);
            }
            clean_up(&s, candidates, 0);
            clean_up(&s, candidates, 1);
            clean_up(&s, candidates, 2);
            clean_up(&s, candidates, 3);
            *s.flags = s.own;
        }
    }
    send_symbols(&s);
    return (int64_t)s.gain * s.centre;
}
