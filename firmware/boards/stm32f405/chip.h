#define UART_IRQ 37 /* USART1 */
