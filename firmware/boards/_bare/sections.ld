/* A board's linker script names the regions FLASH and RAM, then includes this.
 * The build defines BOARD_STACK, BOARD_RESERVED, BOARD_RAM and BOARD_FLASH from board.toml. */
ENTRY(board_reset)

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.* .srodata .srodata.*)
        . = ALIGN(8);
    } > FLASH

    /* Lowest in RAM, so that an overflow runs off the end and spares the data. */
    .stack (NOLOAD) : {
        bare_stack_bottom = .;
        . += BOARD_STACK;
        bare_stack_top = .;
    } > RAM

    .data : ALIGN(8) {
        bare_data_start = .;
        *(.data .data.* .sdata .sdata.*)
        . = ALIGN(8);
        bare_data_end = .;
    } > RAM AT > FLASH
    bare_data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(8) {
        bare_bss_start = .;
        *(.bss .bss.* .sbss .sbss.* COMMON)
        . = ALIGN(8);
        bare_bss_end = .;
    } > RAM AT > RAM

    bare_free_start = MAX(bare_bss_end, ORIGIN(RAM) + BOARD_RESERVED);
    bare_free_end = ORIGIN(RAM) + LENGTH(RAM);

    /DISCARD/ : { *(.ARM.exidx* .eh_frame* .note*) }
}

ASSERT(LENGTH(RAM) == BOARD_RAM && LENGTH(FLASH) == BOARD_FLASH,
       "board.toml and board.ld disagree on the size of RAM or flash")
