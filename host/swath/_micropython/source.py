"""MicroPython's source: the user's checkout, or Debian's source package in the cache."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .._board.build import cached, run_tool
from .._errors import SwathError

VARIABLE = "MICROPYTHON_DIR"
_SUITE = "trixie"  # the first Debian release whose MicroPython, 1.25, writes .mpy 6.3
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_WAY_OUT = f"set {VARIABLE} to a checkout of MicroPython 1.25 or later"


def source_folder() -> Path:
    if named := os.environ.get(VARIABLE):
        if not (Path(named) / "py" / "dynruntime.mk").is_file():
            raise SwathError(f"{VARIABLE} is {named}, which does not hold MicroPython's source")
        return Path(named).resolve()
    return cached("micropython-source", [_SUITE], [], _fetch_into) / "micropython"


def _fetch_into(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # Debian's patches only serve its own packaging, so the upstream archive is enough.
        run_tool(["tar", "--no-same-owner", "-xf", _download(Path(scratch))], folder)
    next(folder.iterdir()).rename(folder / "micropython")


def _debian_mirrors() -> list[str]:
    """Those that apt already uses here, so that a site's own mirror or proxy is respected."""
    if not (shutil.which("apt-get") and os.path.exists(_KEYRING)):
        return []
    command = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]
    mirrors = subprocess.run(command, capture_output=True, text=True).stdout.split()
    likely = [uri for uri in dict.fromkeys(mirrors) if "security" not in uri]
    return sorted(likely, key=lambda uri: not uri.rstrip("/").endswith("/debian"))


def _download(scratch: Path) -> Path:
    """apt checks the signatures. With folders of its own it needs no root and changes nothing."""
    for name in ("lists/partial", "cache", "none"):
        (scratch / name).mkdir(parents=True)
    apt = [
        "apt-get",
        f"-oDir::Etc::SourceList={scratch / 'sources.list'}",
        f"-oDir::Etc::SourceParts={scratch / 'none'}",
        f"-oDir::State::Lists={scratch / 'lists'}",
        f"-oDir::Cache={scratch / 'cache'}",
        "-oAcquire::Retries=2",
    ]
    cause = "apt names no Debian mirror here"
    for mirror in _debian_mirrors():
        print(f"swath: fetching MicroPython's source from Debian {_SUITE}, once", file=sys.stderr)
        entry = f"deb-src [signed-by={_KEYRING}] {mirror} {_SUITE} main\n"
        (scratch / "sources.list").write_text(entry)
        for step in (["update"], ["source", "--download-only", "micropython"]):
            done = subprocess.run([*apt, *step], cwd=scratch, capture_output=True, text=True)
        if done.returncode == 0:
            return next(scratch.glob("micropython_*.orig.tar.*"))
        cause = done.stderr.strip().rpartition("\n")[2]
    raise SwathError(f"cannot fetch MicroPython's source ({cause}); {_WAY_OUT}")
