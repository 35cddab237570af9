/* The image is loaded into RAM, whose first megabyte stands in for flash. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x40000000, LENGTH = 1M
    RAM (rw) : ORIGIN = 0x40100000, LENGTH = 64M
}
INCLUDE sections.ld
