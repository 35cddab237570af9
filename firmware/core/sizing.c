/* Questions about settings, for tools that choose them. The encoder itself needs none. */
#include "arena.h"

swath_status swath_arena_by_part(const swath_settings *settings, swath_arena_parts *parts)
{
    swath_plan plan;
    swath_layout l;
    const swath_status status = swath_plan_arena(settings, &plan, &l);
    memset(parts, 0, sizeof *parts);
    if (status == SWATH_OK) {
        parts->coder = SWATH_ALIGNMENT + l.start[SWATH_PART_HELD];
        parts->window = l.code_bytes + l.reserve;
        parts->records = l.start[SWATH_PART_LINE] - l.start[SWATH_PART_HELD] - parts->window;
        parts->lifting = l.start[SWATH_PART_STORE] - l.start[SWATH_PART_LINE];
        parts->store = l.start[SWATH_PARTS] - l.start[SWATH_PART_STORE];
    }
    return status;
}

swath_status swath_check_settings(const swath_settings *settings)
{
    swath_plan plan;
    swath_layout l;
    return swath_plan_arena(settings, &plan, &l);
}

uint32_t swath_lowest_rate(const swath_settings *settings, uint32_t layer)
{
    swath_plan plan;
    if (swath_make_plan(&plan, settings) != SWATH_OK || layer >= SWATH_MAX_LAYERS)
        return 0;
    return swath_plan_lowest_rate(&plan, layer);
}

uint32_t swath_longest_window(const swath_settings *settings, size_t bytes)
{
    swath_plan plan;
    swath_layout l;
    if (swath_make_plan(&plan, settings) != SWATH_OK)
        return 0;
    uint32_t fits = 0, high = plan.stripes;
    while (fits < high) {
        plan.window = plan.settings.window = high - (high - fits) / 2;
        if (swath_lay_out(&plan, &l) == SWATH_OK && swath_layout_bytes(&l) <= bytes)
            fits = plan.window;
        else
            high = plan.window - 1;
    }
    plan.window = plan.settings.window = fits;
    return fits > 0 && swath_rates_hold_headers(&plan) ? fits : 0;
}
