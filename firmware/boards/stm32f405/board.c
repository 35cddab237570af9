/* STM32F405 at 168 MHz from its internal oscillator, with USART1 on PA9 (TX) and PA10 (RX).
 * Registers are named as in the reference manual, RM0090. */
#include "cortex_m.h"

#define RCC_CR REGISTER(0x40023800u)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define RCC_APB2ENR REGISTER(0x40023844u)
#define FLASH_ACR REGISTER(0x40023C00u)
#define PWR_CR REGISTER(0x40007000u)
#define GPIOA_MODER REGISTER(0x40020000u)
#define GPIOA_OSPEEDR REGISTER(0x40020008u)
#define GPIOA_PUPDR REGISTER(0x4002000Cu)
#define GPIOA_AFRH REGISTER(0x40020024u)
#define USART1_SR REGISTER(0x40011000u)
#define USART1_DR REGISTER(0x40011004u)
#define USART1_BRR REGISTER(0x40011008u)
#define USART1_CR1 REGISTER(0x4001100Cu)

enum { PLLON = 1 << 24, PLLRDY = 1 << 25, PLL_FIELDS = 0x0F437FFF };
enum { SW_PLL = 2, SWS = 3 << 2, SWS_PLL = 2 << 2, PPRE1_BY_4 = 5 << 10, PPRE2_BY_2 = 4 << 13 };
enum { GPIOAEN = 1, PWREN = 1 << 28, USART1EN = 1 << 4, VOS_SCALE_1 = 1 << 14 };
enum { LATENCY = 7, WAIT_STATES = 5, PRFTEN = 1 << 8, ICEN = 1 << 9, DCEN = 1 << 10 };
enum { ORE = 1 << 3, RXNE = 1 << 5, TXE = 1 << 7 };
enum { RE = 1 << 2, TE = 1 << 3, RXNEIE = 1 << 5, UE = 1 << 13 };
enum { TX_PIN = 9, RX_PIN = 10, ALTERNATE = 2, MEDIUM_SPEED = 1, PULL_UP = 1, AF_USART1 = 7 };

/* 16 MHz / M = 2 MHz; times N = 336 MHz; / P (2, coded as 0) = 168 MHz; / Q = 48 MHz. */
enum { HSI_HZ = 16000000, PLL_M = 8, PLL_N = 168, PLL_Q = 7 };

#if BOARD_CLOCK != 168000000
#error "the PLL, the bus dividers and the wait states are set for 168 MHz"
#endif

static void set_field(volatile uint32_t *target, uint32_t mask, uint32_t value)
{
    *target = (*target & ~mask) | value;
}

/* Bounded, because QEMU has no clock tree and its flags never rise. */
static bool becomes(const volatile uint32_t *source, uint32_t mask, uint32_t value)
{
    for (uint32_t tries = 0; tries < 20000; tries++)
        if ((*source & mask) == value)
            return true;
    return false;
}

static void enable_clock(volatile uint32_t *enables, uint32_t peripheral)
{
    *enables |= peripheral;
    (void)*enables; /* the peripheral needs two bus cycles before its first access */
}

/* Returns the clock of APB2, which drives USART1. */
static uint32_t start_clock(void)
{
    enable_clock(&RCC_APB1ENR, PWREN);
    PWR_CR |= VOS_SCALE_1;
    set_field(&RCC_PLLCFGR, PLL_FIELDS, PLL_M | PLL_N << 6 | PLL_Q << 24);
    RCC_CR |= PLLON;
    FLASH_ACR = WAIT_STATES | PRFTEN | ICEN | DCEN; /* for a supply of 2.7 to 3.6 V */
    if (!becomes(&RCC_CR, PLLRDY, PLLRDY) || !becomes(&FLASH_ACR, LATENCY, WAIT_STATES))
        return HSI_HZ;
    RCC_CFGR = PPRE1_BY_4 | PPRE2_BY_2;
    RCC_CFGR |= SW_PLL;
    return (becomes(&RCC_CFGR, SWS, SWS_PLL) ? BOARD_CLOCK : HSI_HZ) / 2;
}

static void give_pin_to_usart(uint32_t pin)
{
    set_field(&GPIOA_AFRH, 15u << 4 * (pin - 8), (uint32_t)AF_USART1 << 4 * (pin - 8));
    set_field(&GPIOA_OSPEEDR, 3u << 2 * pin, (uint32_t)MEDIUM_SPEED << 2 * pin);
    set_field(&GPIOA_PUPDR, 3u << 2 * pin, (uint32_t)PULL_UP << 2 * pin);
    set_field(&GPIOA_MODER, 3u << 2 * pin, (uint32_t)ALTERNATE << 2 * pin);
}

void board_start(void)
{
    uint32_t bus_hz = start_clock();
    enable_clock(&RCC_AHB1ENR, GPIOAEN);
    enable_clock(&RCC_APB2ENR, USART1EN);
    give_pin_to_usart(TX_PIN);
    give_pin_to_usart(RX_PIN);
    USART1_BRR = (bus_hz + BOARD_BAUD / 2) / BOARD_BAUD; /* 16 times oversampling, 8N1 */
    USART1_CR1 = UE | TE | RE | RXNEIE;
    NVIC_ENABLE = NVIC_UART;
}

void uart_interrupt(void)
{
    /* Reading SR and then DR also clears an overrun. */
    while (USART1_SR & (RXNE | ORE))
        bare_receive((uint8_t)USART1_DR);
}

void board_send(const uint8_t *bytes, size_t count)
{
    while (count--) {
        while (!(USART1_SR & TXE)) {
        }
        USART1_DR = *bytes++;
    }
}
