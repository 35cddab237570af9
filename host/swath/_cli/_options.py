"""The SETTINGS flags, made from the fields of `Settings`."""

import argparse
from dataclasses import MISSING, fields
from typing import Any

from .._settings import Settings

_FLAGS = [setting for setting in fields(Settings) if setting.metadata["help"]]


def _spelled(default: Any) -> str:
    if isinstance(default, bool):
        return "on" if default else "off"
    return ",".join(default) if isinstance(default, tuple) else str(default)


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    for setting in _FLAGS:
        flag, help = "--" + setting.name.replace("_", "-"), setting.metadata["help"]
        if metavar := setting.metadata["metavar"]:
            if setting.default not in (None, MISSING):
                help += f" (default: {_spelled(setting.default)})"
            group.add_argument(flag, metavar=metavar, help=help)
        else:
            group.add_argument(flag, action="store_true", default=None, help=help)


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that the user gave, as keyword arguments for `Settings`."""
    values = {setting.name: getattr(arguments, setting.name) for setting in _FLAGS}
    return {name: value for name, value in values.items() if value is not None}
