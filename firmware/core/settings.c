/* Which settings are valid, and the plan that follows from them. */
#include "plan.h"
#include "spectral.h"

#define MOST_EBR (16 * SWATH_UNIT)

void swath_default_settings(swath_settings *settings)
{
    memset(settings, 0, sizeof *settings);
    settings->bands = 1;
    settings->levels = 2;
    settings->stripe = 32;
    settings->layers = 1;
    settings->window = 20;
    settings->ebr = SWATH_UNIT;
    settings->early_stop = 1;
}

static bool within(uint32_t value, uint32_t least, uint32_t most)
{
    return value >= least && value <= most;
}

static bool power_of_two_within(uint32_t value, uint32_t least, uint32_t most)
{
    return within(value, least, most) && (value & (value - 1)) == 0;
}

static void fill_defaults(swath_settings *s)
{
    if (s->block_width == 0 && s->block_height == 0) {
        /* Blocks set the grain of priorities, and the steps in which a stripe's quality moves. */
        s->block_width = !SWATH_FULL                   ? 256
                         : s->priority                 ? 16
                         : s->rank == SWATH_RANK_LEVEL ? 64
                                                       : 256;
        s->block_height = 16;
    }
    if (s->sample_bytes == 0)
        s->sample_bytes = s->bits + s->shift <= 8 ? 1 : 2;
    if (s->pixel_stride == 0 && s->band_stride == 0) {
        s->pixel_stride = s->bands;
        s->band_stride = 1;
    }
}

static swath_status check_image(const swath_settings *s)
{
    if (!within(s->width, 1, SWATH_MAX_WIDTH))
        return SWATH_BAD_WIDTH;
    if (!within(s->height, 1, SWATH_MAX_HEIGHT))
        return SWATH_BAD_HEIGHT;
    if (!within(s->bands, 1, SWATH_MAX_BANDS))
        return SWATH_BAD_BANDS;
    if (!within(s->bits, 1, SWATH_MAX_BITS))
        return SWATH_BAD_BITS;
    const uint64_t reach =
        (uint64_t)s->pixel_stride * (s->width - 1) + (uint64_t)s->band_stride * (s->bands - 1);
    if (s->sample_bytes > 2 || s->shift > 15 || s->bits + s->shift > 8 * s->sample_bytes ||
        s->pixel_stride == 0 || (s->band_stride == 0 && s->bands > 1) || reach >> 30)
        return SWATH_BAD_LAYOUT;
    if (SWATH_FULL && s->bayer && (s->bands != 1 || (s->width | s->height) & 1))
        return SWATH_BAD_BAYER;
    if (SWATH_FULL && s->spectral == SWATH_SPECTRAL_RCT && s->bands < 3 && !s->bayer)
        return SWATH_BAD_SPECTRAL;
    return SWATH_OK;
}

static swath_status check_structure(const swath_settings *s)
{
    if (s->levels > SWATH_MAX_LEVELS)
        return SWATH_BAD_LEVELS;
    if (s->stripe == SWATH_ALL ? s->height >> s->bayer > SWATH_MAX_STRIPE
                               : !power_of_two_within(s->stripe, 1, SWATH_MAX_STRIPE))
        return SWATH_BAD_STRIPE;
    if (s->stripe != SWATH_ALL && s->stripe >> s->levels == 0)
        return SWATH_STRIPE_TOO_SHORT;
    if (!power_of_two_within(s->block_width, 4, 1024) ||
        !power_of_two_within(s->block_height, 4, 1024) || s->block_width * s->block_height > 4096)
        return SWATH_BAD_BLOCK;
    return SWATH_OK;
}

static swath_status check_rates(const swath_settings *s)
{
    if (!within(s->layers, 1, SWATH_MAX_LAYERS))
        return SWATH_BAD_LAYERS;
    for (uint32_t layer = 1; layer < s->layers; layer++)
        if (s->rate[layer - 1] == SWATH_LOSSLESS ||
            (s->rate[layer] != SWATH_LOSSLESS && s->rate[layer] <= s->rate[layer - 1]))
            return SWATH_BAD_RATES;
    return within(s->ebr, SWATH_UNIT, MOST_EBR) ? SWATH_OK : SWATH_BAD_EBR;
}

static swath_status check_choices(const swath_settings *s)
{
    if ((s->is_signed | s->early_stop | s->bayer | s->restart | s->resilient | s->priority |
         s->measure) > 1 ||
        s->rank > SWATH_RANK_ROC || s->budget > SWATH_BUDGET_ENTROPY ||
        s->spectral > SWATH_SPECTRAL_53)
        return SWATH_BAD_CHOICE;
    if (!SWATH_FULL)
        return s->rank | s->budget | s->spectral | s->bayer | s->priority | s->measure
                   ? SWATH_NOT_BUILT
                   : SWATH_OK;
    const bool pooled = s->budget == SWATH_BUDGET_POOLED;
    if ((s->rank == SWATH_RANK_LEVEL && !pooled) ||
        (s->measure && (s->rank != SWATH_RANK_SLOPE || !pooled)))
        return SWATH_BAD_POLICIES;
    return SWATH_OK;
}

/* At any depth of the 5/3, LL gains under 2.95, HL under 4.92 and HH under 8.22 on the worst
 * input. So two guard bits hold every subband, and 16-bit words hold 12-bit samples. */
static void plan_words(swath_plan *plan)
{
    const swath_settings *s = &plan->settings;
    const bool colour = swath_spectral(plan) == SWATH_SPECTRAL_RCT;
    plan->spectral_levels =
        swath_spectral(plan) == SWATH_SPECTRAL_53 ? swath_spectral_levels(plan->bands) : 0;
    plan->depth = s->bits + (plan->spectral_levels ? 2 : 0);
    /* Colour differences have one more bit, and rounding outweighs very shallow samples. */
    plan->guard_bits = 2 + (colour ? 1u : 0u) + (s->bits < 5 ? 2u : 0u);
    plan->wide = plan->depth + colour > 12;
}

swath_status swath_make_plan(swath_plan *plan, const swath_settings *settings)
{
    swath_settings *s = &plan->settings;
    *s = *settings;
    fill_defaults(s);
    swath_status status = check_choices(s);
    if (status == SWATH_OK)
        status = check_image(s);
    if (status == SWATH_OK)
        status = check_structure(s);
    if (status == SWATH_OK)
        status = check_rates(s);
    if (status != SWATH_OK)
        return status;

    const uint32_t height = s->height >> swath_mosaic(plan);
    plan->width = s->width >> swath_mosaic(plan);
    plan->bands = swath_mosaic(plan) ? 4 : s->bands;
    plan->stripe_log =
        swath_max(s->levels, swath_bit_length((s->stripe == SWATH_ALL ? height : s->stripe) - 1));
    plan->block_width_log = swath_top_bit(s->block_width);
    plan->block_height_log = swath_top_bit(s->block_height);
    plan->budgeted = s->layers - (s->rate[s->layers - 1] == SWATH_LOSSLESS);
    plan_words(plan);
    swath_plan_set_height(plan, height);
    swath_plan_geometry(plan);
    return SWATH_OK;
}

void swath_plan_set_height(swath_plan *plan, uint32_t height)
{
    const uint32_t window = plan->settings.window;
    plan->height = height;
    plan->stripes = swath_ceil_shift(height, plan->stripe_log);
    plan->window = window == SWATH_ALL ? plan->stripes : swath_min(window, plan->stripes);
}
