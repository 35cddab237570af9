#include "judge.h"

#include <openjpeg.h>

static OPJ_SIZE_T read_bytes(void *buffer, OPJ_SIZE_T count, void *context)
{
    fuzz_input *source = context;
    if (source->left == 0)
        return (OPJ_SIZE_T)-1;
    count = count < source->left ? count : source->left;
    memcpy(buffer, source->next, count);
    source->next += count;
    source->left -= count;
    return count;
}

static void complain(const char *message, void *context)
{
    (void)context;
    fprintf(stderr, "broken: OpenJPEG says: %s", message);
    abort();
}

static void require_same(const opj_image_t *image, const fuzz_strip *strip, uint32_t rows)
{
    const swath_settings *s = &strip->settings;
    const int32_t *sample = strip->samples;
    REQUIRE(image->numcomps == (s->bayer ? 4 : s->bands));
    REQUIRE(image->x1 == s->width >> s->bayer && image->y1 == rows >> s->bayer);
    for (uint32_t y = 0; y < rows; y++)
        for (uint32_t x = 0; x < s->width; x++)
            for (uint32_t band = 0; band < s->bands; band++) {
                const int32_t *plane = image->comps[s->bayer ? y % 2 * 2 + x % 2 : band].data;
                REQUIRE(plane[(y >> s->bayer) * image->x1 + (x >> s->bayer)] == *sample++);
            }
}

void require_decodes(const byte_list *stream, const fuzz_strip *strip, uint32_t rows, bool exact)
{
    fuzz_input source = {stream->bytes, stream->count};
    opj_stream_t *reader = opj_stream_create(4096, OPJ_TRUE);
    opj_codec_t *codec = opj_create_decompress(OPJ_CODEC_J2K);
    opj_dparameters_t parameters;
    opj_image_t *image = NULL;
    opj_stream_set_user_data(reader, &source, NULL);
    opj_stream_set_user_data_length(reader, stream->count);
    opj_stream_set_read_function(reader, read_bytes);
    opj_set_error_handler(codec, complain, NULL);
    opj_set_warning_handler(codec, complain, NULL);
    opj_set_default_decoder_parameters(&parameters);
    REQUIRE(opj_setup_decoder(codec, &parameters));
    REQUIRE(opj_read_header(reader, codec, &image));
    REQUIRE(opj_decode(codec, reader, image) && opj_end_decompress(codec, reader));
    if (exact)
        require_same(image, strip, rows);
    opj_image_destroy(image);
    opj_destroy_codec(codec);
    opj_stream_destroy(reader);
}
