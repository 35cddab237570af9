#include "spelling.h"

#define DIGITS_LIMIT 100000000000000000u /* ten times this still fits 63 bits */

typedef struct {
    uint64_t digits;
    int32_t exponent; /* the value is digits * 10^exponent */
} decimal;

static swath_text trimmed(swath_text text)
{
    while (text.start < text.end && (unsigned char)*text.start <= ' ')
        text.start++;
    while (text.start < text.end && (unsigned char)text.end[-1] <= ' ')
        text.end--;
    return text;
}

/* Steps over the next character if it is `wanted`, a lower-case letter or a sign. */
static bool take(swath_text *text, char wanted)
{
    if (text->start == text->end)
        return false;
    char found = *text->start;
    if ((found >= 'A' && found <= 'Z' ? found - 'A' + 'a' : found) != wanted)
        return false;
    text->start++;
    return true;
}

static bool take_digits(swath_text *text, decimal *number, bool is_fraction)
{
    const char *first = text->start;
    for (; text->start < text->end && *text->start >= '0' && *text->start <= '9'; text->start++) {
        if (number->digits < DIGITS_LIMIT) {
            number->digits = number->digits * 10 + (uint32_t)(*text->start - '0');
            number->exponent -= is_fraction;
        } else {
            number->exponent += !is_fraction;
        }
    }
    return text->start > first;
}

static bool take_decimal(swath_text *text, decimal *number)
{
    bool has_whole_part = take_digits(text, number, false);
    return (take(text, '.') && take_digits(text, number, true)) || has_whole_part;
}

/* By shifts, since a .mpy pays for every helper that it links. */
static void divide_by_ten(uint64_t *number)
{
    uint32_t rest = 0;
    for (int bit = 0; bit < 64; bit++) {
        rest = rest << 1 | (uint32_t)(*number >> 63);
        *number <<= 1;
        if (rest >= 10) {
            rest -= 10;
            *number |= 1;
        }
    }
}

static void drop_digits_below(decimal *number, int32_t exponent)
{
    for (; number->exponent < exponent; number->exponent++)
        divide_by_ten(&number->digits);
}

static uint32_t to_word(decimal number)
{
    drop_digits_below(&number, 0);
    for (; number.exponent > 0 && number.digits <= UINT32_MAX; number.exponent--)
        number.digits *= 10;
    return number.digits > UINT32_MAX ? UINT32_MAX : (uint32_t)number.digits;
}

bool swath_spells(swath_text text, const char *word)
{
    text = trimmed(text);
    for (; *word && *word != '|'; word++)
        if (!take(&text, *word))
            return false;
    return text.start == text.end;
}

bool swath_spells_choice(swath_text text, const char *names, uint32_t *index)
{
    for (*index = 0; !swath_spells(text, names); ++*index) {
        while (*names && *names != '|')
            names++;
        if (!*names++)
            return false;
    }
    return true;
}

bool swath_spells_whole(swath_text text, uint32_t *number)
{
    decimal value = {0, 0};
    text = trimmed(text);
    take(&text, '+');
    if (!take_digits(&text, &value, false) || text.start != text.end)
        return false;
    *number = to_word(value);
    return true;
}

bool swath_spells_millionths(swath_text text, uint32_t *number)
{
    decimal value = {0, 6};
    text = trimmed(text);
    take(&text, '+');
    if (!take_decimal(&text, &value) || value.digits == 0)
        return false;
    if (take(&text, 'e')) {
        bool is_negative = take(&text, '-');
        uint32_t power;
        if (!swath_spells_whole(text, &power) || power > 400)
            return false;
        value.exponent += is_negative ? -(int32_t)power : (int32_t)power;
    } else if (text.start != text.end) {
        return false;
    }
    /* As on the host, 0.29999999999999993 is what arithmetic left of 0.3. */
    drop_digits_below(&value, -6);
    value.digits += value.exponent == -6;
    *number = to_word(value);
    *number += *number == 0; /* 0 would mean lossless */
    return true;
}

bool swath_spells_bytes(swath_text text, uint32_t *number)
{
    decimal value = {0, 0};
    text = trimmed(text);
    if (!take_decimal(&text, &value))
        return false;
    text = trimmed(text);
    int doublings = take(&text, 'k') ? 10 : take(&text, 'm') ? 20 : take(&text, 'g') ? 30 : 0;
    if (doublings)
        take(&text, 'i');
    take(&text, 'b');
    for (; doublings > 0; doublings--) {
        if (value.digits >= DIGITS_LIMIT)
            drop_digits_below(&value, value.exponent + 1);
        value.digits *= 2;
    }
    *number = to_word(value);
    return text.start == text.end;
}
