/* The machine has only RAM; its first megabyte stands in for flash. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x80000000, LENGTH = 1M
    RAM (rw) : ORIGIN = 0x80100000, LENGTH = 64M
}
INCLUDE sections.ld
