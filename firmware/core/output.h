/* Turns frozen records into the codestream as the caller pulls it, so no byte is held twice. */
#ifndef SWATH_OUTPUT_H
#define SWATH_OUTPUT_H

#include "window.h"

#define SWATH_PIECE_NONE 3

typedef struct {
    uint32_t kind; /* of the present piece */
    uint32_t stripe, band, resolution;
    uint32_t packets;                /* sent so far */
    uint32_t head_bytes, size, sent; /* of the piece; its head is all but the code bytes */
    uint8_t *head;
    /* The head and the index share their memory with the block coder and the window. */
    bool head_ready, index_ready;
} swath_output;

/* As swath_pull_piece. */
size_t swath_output_pull(swath_output *output, swath_window *window, const swath_plan *plan,
                         uint8_t *buffer, size_t capacity, swath_piece *piece);

#endif
