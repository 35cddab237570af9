#define UART_IRQ 0 /* UART0, receive */
