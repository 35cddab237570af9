"""Raw bytes from the UART of QEMU's mps2-an386.

The port's own input is cooked text, and it spins while it waits, which starves the emulator's
thread that would bring the next byte.
"""

# ruff: noqa: F821 - the assembler's and viper's names come from MicroPython's compiler
import micropython
from machine import mem32


@micropython.asm_thumb
def sleep():
    wfi()


@micropython.asm_thumb
def mask_interrupts():
    cpsid(i)


mask_interrupts()  # A masked interrupt still wakes the processor, and needs no handler.
mem32[0x40004008] = 11  # CTRL: TX, RX and its interrupt
mem32[0xE000E100] = 1  # ISER0


@micropython.viper
def receive(buffer):
    uart = ptr32(0x40004000)
    pending = ptr32(0xE000E280)  # ICPR0
    data = ptr8(buffer)
    for index in range(int(len(buffer))):  # noqa: RUF046 - a cast, to viper
        while not uart[1] & 2:  # STATE: RX full
            uart[3] = 2  # INTCLEAR
            pending[0] = 1
            if not uart[1] & 2:
                sleep()
        data[index] = uart[0]
    return buffer
