/* Reads a swath_settings and lines from standard input, and writes the stream. */
#include "swath.h"
#include <stdio.h>

int main(void)
{
    static uint8_t arena[1 << 22], line[1 << 16], frame[100];
    swath_settings settings;
    swath_encoder *encoder;
    if (fread(&settings, sizeof settings, 1, stdin) != 1)
        return 100;
    const size_t line_bytes = (size_t)settings.width * settings.bands * (settings.bits > 8 ? 2 : 1);
    swath_status status = swath_init(&encoder, &settings, arena, sizeof arena);
    while (status == SWATH_OK && !swath_done(encoder)) {
        status = fread(line, line_bytes, 1, stdin) ? swath_push_line(encoder, line)
                                                   : swath_finish(encoder);
        while (swath_work(encoder))
            continue;
        for (size_t count; (count = swath_pull(encoder, frame, sizeof frame)) > 0;)
            fwrite(frame, 1, count, stdout);
    }
    return (int)status;
}
