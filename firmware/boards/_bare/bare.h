/* The run-time that all boards without an operating system share. */
#ifndef BARE_H
#define BARE_H

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

extern uint32_t bare_stack_bottom[], bare_stack_top[]; /* from sections.ld */

/* The reset code jumps here once there is a stack. */
void bare_start(void);

/* The receive interrupt hands each byte to this. */
void bare_receive(uint8_t byte);

/* Set by each byte received, for board_wait to check and clear. */
extern volatile bool bare_woken;

/* For board_count_stop, with a timer that runs at BOARD_CLOCK. */
uint32_t bare_instructions(uint32_t ticks);

/* Each board's own: clock, pins, UART and its receive interrupt. */
void board_start(void);

#endif
