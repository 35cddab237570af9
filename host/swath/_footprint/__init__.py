"""What given settings cost on a board: RAM, stack, flash and time."""
