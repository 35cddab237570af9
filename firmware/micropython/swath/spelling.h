/* Reads the words and numbers that settings are spelled with. Case and outer blanks do not matter.
 * Each call returns whether the text is what it asks for. Numbers past 32 bits saturate, which
 * leaves it to the core to refuse them. */
#ifndef SWATH_MICROPYTHON_SPELLING_H
#define SWATH_MICROPYTHON_SPELLING_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *start, *end;
} swath_text;

/* `word` ends at a '|' or at the string's end. */
bool swath_spells(swath_text text, const char *word);

/* `names` is "first|second|...". */
bool swath_spells_choice(swath_text text, const char *names, uint32_t *index);

bool swath_spells_whole(swath_text text, uint32_t *number);

/* A decimal above 0, such as 2, .5 or 1e-3, in millionths, rounded down but never to 0. */
bool swath_spells_millionths(swath_text text, uint32_t *number);

/* 131072, 128K, 1.5MiB and the like. */
bool swath_spells_bytes(swath_text text, uint32_t *number);

#endif
