"""The README's commands and examples, run in order in a folder that holds a strip.tif."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import tifffile
from support import ROOT, scene

README = (ROOT / "README.md").read_text(encoding="utf-8")
# Installing has its own tests, and tools/dev would start this suite again.
SETTING_UP = re.compile(r"\s*(git clone|cd |python3? -m venv|\. |source |sudo |pip |tools/dev)")


def blocks(*languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", README, re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


def test_commands_and_examples_run(tmp_path):
    tifffile.imwrite(tmp_path / "strip.tif", scene(320, 614))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    examples = blocks("sh", "python")
    assert {language for language, _ in examples} == {"sh", "python"}
    for language, code in examples:
        if language == "sh":
            code = "\n".join(line for line in code.splitlines() if not SETTING_UP.match(line))
        program = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*program, code],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, code + done.stdout + done.stderr


def test_the_tasks_that_the_manual_names_exist():
    import tasks

    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = page.read_text(encoding="utf-8")
        for name, rest in re.findall(r"tools/dev ([a-z][\w-]*)([^`#\n]*)", text):
            assert name in tasks.namespace.task_names, f"{page.name}: {name}"
            known = {f"--{n}" for a in tasks.namespace[name].get_arguments() for n in a.names}
            used = {word for word in shlex.split(rest) if word.startswith("--")}
            assert used <= known, f"{page.name}: {name} {used - known}"


def test_the_manual_links_only_to_files_that_exist():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
