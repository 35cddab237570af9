/* All that the core needs from a C library. */
#include <stddef.h>
#include <stdint.h>

/* The window's records are unaligned, which some processors do not mind. */
#ifdef __ARM_FEATURE_UNALIGNED
#define WORD_ALIGNMENT 1
#else
#define WORD_ALIGNMENT 4
#endif

typedef uint32_t __attribute__((may_alias, aligned(WORD_ALIGNMENT))) word;

/* Keeps the compiler from turning these loops into calls to themselves. */
#define PLAIN_LOOPS __attribute__((optimize("no-tree-loop-distribute-patterns")))

void *memcpy(void *target, const void *source, size_t count);
void *memmove(void *target, const void *source, size_t count);
void *memset(void *target, int value, size_t count);

PLAIN_LOOPS void *memmove(void *target, const void *source, size_t count)
{
    uint8_t *to = target;
    const uint8_t *from = source;
    if ((uintptr_t)to - (uintptr_t)from < count) {
        while (count--)
            to[count] = from[count];
        return target;
    }
    if (((uintptr_t)to | (uintptr_t)from) % WORD_ALIGNMENT == 0)
        for (; count >= 4 * sizeof(word); count -= 4 * sizeof(word)) {
            ((word *)to)[0] = ((const word *)from)[0];
            ((word *)to)[1] = ((const word *)from)[1];
            ((word *)to)[2] = ((const word *)from)[2];
            ((word *)to)[3] = ((const word *)from)[3];
            to += 4 * sizeof(word);
            from += 4 * sizeof(word);
        }
    while (count--)
        *to++ = *from++;
    return target;
}

void *memcpy(void *target, const void *source, size_t count) __attribute__((alias("memmove")));

PLAIN_LOOPS void *memset(void *target, int value, size_t count)
{
    uint8_t *to = target;
    for (; count > 0 && (uintptr_t)to % sizeof(word) != 0; count--)
        *to++ = (uint8_t)value;
    for (; count >= sizeof(word); count -= sizeof(word), to += sizeof(word))
        *(word *)to = (uint8_t)value * 0x01010101u;
    while (count--)
        *to++ = (uint8_t)value;
    return target;
}
