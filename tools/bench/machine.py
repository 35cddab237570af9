"""What a timing was taken on."""

import platform
import re
import subprocess
from pathlib import Path

import imagecodecs

_PEERS = {
    "OpenJPEG": "libopenjp2-tools",
    "Grok": "grokj2k-tools",
    "OpenJPH": "openjph-tools",
    "libaec": "libaec-tools",
}


def _first(pattern: str, *command: str) -> str:
    try:
        output = subprocess.run(command, capture_output=True, text=True).stdout
    except FileNotFoundError:
        output = ""
    return found[0] if (found := re.search(pattern, output)) else "of unknown version"


def describe_machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    compiler = _first(r"(gcc|clang) version [\d.]+", "sh", "-c", "cc -v 2>&1")
    return f"{model[1] if model else 'a processor'} ({platform.machine()}), {compiler}"


def describe_peers() -> str:
    commands = [
        name + " " + _first(r"\d+(\.\d+)+", "dpkg-query", "-W", "-f=${Version}", package)
        for name, package in _PEERS.items()
    ]
    libraries = [
        imagecodecs.jpeg2k_version(),
        imagecodecs.htj2k_version(),
        imagecodecs.aec_version(),
    ]
    return f"Commands: {', '.join(commands)}. Libraries: {', '.join(libraries)}"
