/* Codes one block and shows every pass, for test_block.py. */
#include "block.h"

int probe(const int32_t *words, uint32_t width, uint32_t height, bool restart, uint8_t *out,
          int64_t *lengths, int64_t *gains, int64_t *residuals)
{
    static uint32_t workspace[8192];
    static swath_coder coder;
    const swath_block block = {words, width, width, height, 0, true};
    coder.restart = restart;
    coder.measures = true;
    swath_coder_load(&coder, &block, SWATH_MAX_PLANES, workspace);
    swath_coder_start(&coder, out + 1, 0xFFFF);
    while (coder.pass_count < swath_coder_total_passes(&coder) && swath_coder_pass(&coder))
        residuals[coder.pass_count - 1] = (int64_t)swath_coder_residual(&coder, 1);
    swath_coder_finish(&coder);
    for (uint32_t i = 0; i < coder.pass_count; i++) {
        lengths[i] = coder.passes[i].length;
        gains[i] = coder.passes[i].gain;
    }
    return (int)coder.pass_count;
}
