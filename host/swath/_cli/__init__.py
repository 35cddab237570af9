"""The `swath` command. It only parses, calls and prints.

Each module here whose name has no leading underscore is one command. Its docstring is the help,
`add_arguments(parser)` declares the arguments and `run(arguments)` returns the exit code. It
imports heavy libraries inside `run`, so that `--help` stays quick.
"""

import argparse
import importlib
import pkgutil
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from .._errors import CheckFailed, SwathError

CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # Slow to load.

        print("swath", version("swath"))
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later flag shares its start.
    parser = _Parser(
        prog="swath", description="JPEG 2000 for push-broom sensors.", allow_abbrev=False
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            summary = (module.__doc__ or "").partition("\n")[0]
            command = commands.add_parser(
                found.name.replace("_", "-"),
                help=summary,
                description=module.__doc__,
                allow_abbrev=False,
            )
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _fail(message: object, code: int) -> int:
    print(f"swath: {message}", file=sys.stderr)
    return code


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    # A kill unwinds as Ctrl-C does, which removes half-written files and stops emulators.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(arguments.run(arguments))
    except SwathError as error:
        return _fail(error, BAD_INPUT)
    except CheckFailed as error:
        return _fail(error, CHECK_FAILED)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", BAD_INPUT)
    except MemoryError:
        return _fail("out of memory", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
