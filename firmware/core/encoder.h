/* The encoder's state, which lies at the start of the arena. */
#ifndef SWATH_ENCODER_H
#define SWATH_ENCODER_H

#include "entropy.h"
#include "output.h"
#include "priority.h"
#include "share.h"
#include "wavelet.h"

enum { SWATH_WAITING, SWATH_SURVEYING, SWATH_CODING };

/* The subbands of the newest stripe that are being coded, as their levels complete. */
typedef struct {
    uint32_t phase;
    uint32_t first_subband, end_subband; /* those from `end_subband` on are done */
    uint32_t block;                      /* where the scan goes on */
    uint32_t planes;                     /* blocks with this many are coded now */
    uint8_t *block_planes;
    uint32_t *expected;    /* bytes by key that the blocks not yet coded will have */
    int32_t reversed_from; /* ROC's coding level */
    uint32_t compactions;  /* made for the next block */
} swath_batch;

struct swath_encoder {
    swath_plan plan;
    swath_diagnostics totals;
    swath_wavelet wavelet;
    swath_batch batch;
    swath_share share;
    swath_window window;
    swath_output output;
    bool finish_asked, finishing;
    void *line;          /* of all bands, for a spectral transform or a mosaic; or NULL */
    int16_t *band_gains; /* with a spectral transform; or NULL */
    swath_entropy *entropy;
    swath_priority_cell *priorities;
    void *workspace; /* the block coder's, and between blocks the packet writer's */
    swath_coder coder;
};

/* Whether the wavelet has completed subbands that are not yet coded. */
bool swath_batch_pending(const swath_encoder *encoder);

/* Surveys or codes one block, or makes room for it. The last step of a stripe admits it. */
void swath_batch_step(swath_encoder *encoder);

#endif
