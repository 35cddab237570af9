#include "bare.h"

extern uint32_t bare_data_image[], bare_data_start[], bare_data_end[];
extern uint32_t bare_bss_start[], bare_bss_end[];
extern uint8_t bare_free_start[], bare_free_end[];

volatile bool bare_woken;

static size_t bytes_between(const void *start, const void *end)
{
    return (uintptr_t)end - (uintptr_t)start;
}

void bare_start(void)
{
    __builtin_memcpy(bare_data_start, bare_data_image,
                     bytes_between(bare_data_start, bare_data_end));
    __builtin_memset(bare_bss_start, 0, bytes_between(bare_bss_start, bare_bss_end));
    board_start();
    firmware_main();
}

void bare_receive(uint8_t byte)
{
    firmware_receive(byte);
    bare_woken = true;
}

uint32_t bare_instructions(uint32_t ticks)
{
    /* An emulated instruction takes one nanosecond. */
    const uint32_t megahertz = BOARD_CLOCK / 1000000;
    return ticks / megahertz * 1000 + ticks % megahertz * 1000 / megahertz;
}

board_memory board_get_memory(void)
{
    board_memory memory = {bare_free_start, bytes_between(bare_free_start, bare_free_end),
                           bare_stack_bottom, bare_stack_top};
    return memory;
}
