"""Makes `pytest --port /dev/ttyUSB0` work in a checkout of swath, and does nothing elsewhere.

pytest picks its root before it knows our options. It takes the device for a test path, looks for
its configuration in /dev, and so never reads tests/conftest.py. Only an installed plugin runs
early enough to start it again with `--port=/dev/ttyUSB0`.
"""

import os
import sys
from pathlib import Path
from typing import Any


def pytest_addoption(pluginmanager: Any) -> None:
    command = sys.orig_argv[1:]
    if "--port" not in command[:-1] or pluginmanager.get_plugin("pytestconfig").inipath:
        return
    here = Path.cwd()
    if any((folder / "host" / __name__).is_dir() for folder in (here, *here.parents)):
        at = command.index("--port")
        command[at : at + 2] = [f"--port={command[at + 1]}"]
        os.execv(sys.executable, [sys.executable, *command])
