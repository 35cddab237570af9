"""Where the C sources are, and how they are built. setup.py runs this file on its own."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CARRIED = _PACKAGE / "firmware"
FIRMWARE = _CARRIED if _CARRIED.is_dir() else _PACKAGE.parents[1] / "firmware"

WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Werror"]
FULL_BUILD = ["-DSWATH_WITH_PRIORITY=1"]

_OPTIONAL = (
    "priority",
    "classifier",
    "queue",
    "downlink",
    "crc",
    "messages",
    "invariants",
    "ground",
)


def core_files(plain: bool = False) -> list[Path]:
    """The core's C files. A plain build has the encoder alone."""
    files = sorted((FIRMWARE / "core").glob("*.c"))
    return [file for file in files if not (plain and file.name.startswith(_OPTIONAL))]
