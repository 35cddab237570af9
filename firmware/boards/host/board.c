/* The firmware as a native program. Standard input and output are its UART. */
#define _XOPEN_SOURCE 700

#include "board.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { FREE_BYTES = BOARD_RAM - BOARD_RESERVED, PAGE_BYTES = 16384 };

static board_memory memory;

board_memory board_get_memory(void)
{
    return memory;
}

/* The bytes that a read or a write moved. A closed line ends the program. */
static size_t moved(ssize_t result)
{
    if (result < 0 && errno == EINTR)
        return 0;
    if (result <= 0)
        exit(EXIT_SUCCESS);
    return (size_t)result;
}

void board_send(const uint8_t *bytes, size_t count)
{
    for (size_t sent = 0; sent < count;)
        sent += moved(write(STDOUT_FILENO, bytes + sent, count - sent));
}

void board_wait(bool idle)
{
    static uint8_t bytes[4096];
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    if (!idle && poll(&input, 1, 0) <= 0)
        return;
    size_t count = moved(read(STDIN_FILENO, bytes, sizeof bytes));
    for (size_t index = 0; index < count; index++)
        firmware_receive(bytes[index]);
}

void board_count_start(void)
{
}

uint32_t board_count_stop(void)
{
    return 0;
}

void board_spin(uint32_t turns)
{
    (void)turns;
}

static void *run(void *unused)
{
    firmware_main();
    return unused;
}

/* The firmware gets a thread, so that its stack has known ends and can be painted. */
int main(void)
{
    void *stack = NULL;
    pthread_attr_t attributes;
    pthread_t thread;
    memory.free = malloc(FREE_BYTES);
    memory.free_bytes = FREE_BYTES;
    if (!memory.free || posix_memalign(&stack, PAGE_BYTES, BOARD_STACK) != 0) {
        fputs("no memory for the board's RAM\n", stderr);
        return EXIT_FAILURE;
    }
    memory.stack_bottom = stack;
    memory.stack_top = memory.stack_bottom + BOARD_STACK / sizeof(uint32_t);
    if (pthread_attr_init(&attributes) || pthread_attr_setstack(&attributes, stack, BOARD_STACK) ||
        pthread_create(&thread, &attributes, run, NULL)) {
        fputs("cannot start the firmware's thread\n", stderr);
        return EXIT_FAILURE;
    }
    return pthread_join(thread, NULL);
}
