/* The core as a whole process, to stand beside other coders' commands.
 * usage: encode_planes IN OUT WORD...   IN holds one plane after another, in the host's byte
 * order, and the words are a swath_settings. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "swath.h"

enum { WORDS = sizeof(swath_settings) / sizeof(uint32_t), ROWS_A_READ = 16 };

static void require(bool condition, const char *otherwise)
{
    if (!condition) {
        fprintf(stderr, "encode_planes: %s\n", otherwise);
        exit(2);
    }
}

static void read_rows(FILE *in, const swath_settings *s, size_t first, size_t row_bytes,
                      uint8_t *rows)
{
    size_t count = s->height - first < ROWS_A_READ ? s->height - first : ROWS_A_READ;
    for (size_t band = 0; band < s->bands; band++) {
        fseek(in, (long)((band * s->height + first) * row_bytes), SEEK_SET);
        require(fread(rows + band * ROWS_A_READ * row_bytes, row_bytes, count, in) == count,
                "the input is too short");
    }
}

static void drain(swath_encoder *encoder, FILE *out)
{
    uint8_t bytes[4096];
    for (bool moved = true; moved;) {
        moved = swath_work(encoder);
        for (size_t count; (count = swath_pull(encoder, bytes, sizeof bytes)) > 0; moved = true)
            fwrite(bytes, 1, count, out);
    }
}

int main(int argc, char **argv)
{
    uint32_t words[WORDS];
    swath_settings settings;
    require(argc == 3 + WORDS, "usage: encode_planes IN OUT WORD...");
    for (int i = 0; i < WORDS; i++)
        words[i] = (uint32_t)strtoul(argv[3 + i], NULL, 10);
    memcpy(&settings, words, sizeof settings);
    settings.pixel_stride = 1;
    settings.band_stride = ROWS_A_READ * settings.width;

    size_t size = swath_arena_size(&settings);
    size_t row_bytes = (size_t)settings.width * (settings.bits > 8 ? 2 : 1);
    uint8_t *arena = malloc(size), *rows = malloc(settings.bands * ROWS_A_READ * row_bytes);
    FILE *in = fopen(argv[1], "rb"), *out = fopen(argv[2], "wb");
    require(arena && rows && in && out, "no memory, or a file does not open");
    swath_encoder *encoder;
    require(swath_init(&encoder, &settings, arena, size) == SWATH_OK, "bad settings");

    for (size_t row = 0; row < settings.height; row++) {
        if (row % ROWS_A_READ == 0)
            read_rows(in, &settings, row, row_bytes, rows);
        require(swath_push_line(encoder, rows + row % ROWS_A_READ * row_bytes) == SWATH_OK,
                "a line was refused");
        drain(encoder, out);
    }
    swath_finish(encoder);
    drain(encoder, out);
    require(swath_done(encoder) && !ferror(out) && fclose(out) == 0, "the output is not whole");
    return 0;
}
