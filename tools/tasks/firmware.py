"""Firmware to flash."""

import shutil

from invoke import Context, Exit, task

from tools import BUILD


@task(help={"board": "a folder of firmware/boards", "baud": "the UART's rate (default: 115200)"})
def firmware(context: Context, board: str = "stm32f405", baud: int = 0) -> None:
    """Build a board's .elf and .bin files, in build/firmware."""
    from swath._board.build import build_firmware, run_tool
    from swath._board.catalog import DEFAULT_BAUD, find_board
    from swath._errors import CheckFailed, SwathError

    try:
        target = find_board(board)
        program = build_firmware(target, baud=baud or DEFAULT_BAUD)
        elf = BUILD / "firmware" / f"{target.name}.elf"
        elf.parent.mkdir(parents=True, exist_ok=True)
        print(shutil.copy(program, elf))
        if target.bare:
            run_tool([target.tool("objcopy"), "-O", "binary", elf, elf.with_suffix(".bin")])
            print(elf.with_suffix(".bin"))
    except (SwathError, CheckFailed) as error:
        raise Exit(str(error), 2) from None
