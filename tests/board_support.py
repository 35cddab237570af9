"""Running small C programs on the boards."""

import tempfile
from pathlib import Path

from swath._board.build import build_firmware
from swath._board.catalog import board_names, find_board
from swath._board.process import board_command, emulated_port

EMULATED = [name for name in board_names() if find_board(name).emulator]
BOARDS = ["host", *EMULATED]

_END, _FAULT = "-- the test program ended --", "-- the test program faulted --"
_HARNESS = f"""
#include "board.h"
void test_main(void);
static void stop(const char *text, size_t count)
{{
    board_send((const uint8_t *)text, count);
    for (;;)
        board_wait(true);
}}
void firmware_main(void) {{ test_main(); stop("{_END}", {len(_END)}); }}
void firmware_receive(uint8_t byte) {{ (void)byte; }}
void firmware_fault(uint32_t instruction, uint32_t address, uint32_t cause)
{{
    (void)instruction, (void)address, (void)cause;
    stop("{_FAULT}", {len(_FAULT)});
}}
"""


def build_with(board, sources, others=(), **options):
    """Firmware from C texts and other source files."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"test{index}.c") for index in range(len(sources))]
        for path, source in zip(paths, sources, strict=True):
            path.write_text(source)
        return build_firmware(board, [*paths, *others], **options)


def run_program(board_name, source, timeout=120):
    """What `void test_main(void)` in the source hands to `board_send`. The core is linked in."""
    board = find_board(board_name)
    program = build_with(board, [source, _HARNESS])
    output = bytearray()
    with emulated_port(board_command(board, program)) as (port, _):
        port.timeout = timeout
        while not output.endswith(_END.encode()):
            assert not output.endswith(_FAULT.encode()), f"{board_name} faulted"
            assert (more := port.read(port.in_waiting or 1)), f"{board_name} fell silent"
            output += more
    return bytes(output.removesuffix(_END.encode()))
