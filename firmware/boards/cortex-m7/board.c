/* Arm's MPS2 with the AN500 image: a Cortex-M7 at a fixed 25 MHz, and the CMSDK UART0. */
#include "cortex_m.h"

#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CONTROL REGISTER(0x40004008u)
#define UART_CLEAR_INTERRUPT REGISTER(0x4000400Cu)
#define UART_DIVIDER REGISTER(0x40004010u)

enum { TX_FULL = 1, RX_FULL = 2 };
enum { TX_ENABLE = 1, RX_ENABLE = 2, RX_INTERRUPT_ENABLE = 8 };
enum { RX_INTERRUPT = 2 };

void board_start(void)
{
    UART_DIVIDER = (BOARD_CLOCK + BOARD_BAUD / 2) / BOARD_BAUD;
    UART_CONTROL = TX_ENABLE | RX_ENABLE | RX_INTERRUPT_ENABLE;
    (void)UART_DATA; /* QEMU offers input only after a read */
    NVIC_ENABLE = NVIC_UART;
}

void uart_interrupt(void)
{
    UART_CLEAR_INTERRUPT = RX_INTERRUPT;
    while (UART_STATE & RX_FULL)
        bare_receive((uint8_t)UART_DATA);
}

void board_send(const uint8_t *bytes, size_t count)
{
    while (count--) {
        while (UART_STATE & TX_FULL) {
        }
        UART_DATA = *bytes++;
    }
}
