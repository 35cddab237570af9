    .section .vectors, "ax"
    .global board_reset
board_reset:
    la sp, bare_stack_top
    la t0, trap_entry
    csrw mtvec, t0
    j bare_start

/* An exception moves to the end of RAM, since the stack may be what failed. */
    .balign 4
trap_entry:
    csrw mscratch, t0
    csrr t0, mcause
    bgez t0, fault
    csrr t0, mscratch
    j uart_interrupt
fault:
    la sp, bare_free_end
    csrr a0, mepc
    csrr a1, mtval
    csrr a2, mcause
    j firmware_fault

    .global board_spin
board_spin:
    nop
    nop
    addi a0, a0, -1
    bnez a0, board_spin
    ret
