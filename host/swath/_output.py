"""Output files that appear whole or not at all."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._errors import SwathError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, *inputs: PathLike) -> None:
    """Refuse, before any work, an output that cannot be written or is one of the inputs."""
    target = Path(path)
    if target.is_dir():
        raise SwathError(f"{target} is a folder; name a file to write")
    if not target.parent.is_dir():
        raise SwathError(f"cannot write {target}: there is no folder {target.parent}")
    for source in inputs:
        if target.exists() and os.path.exists(source) and target.samefile(source):
            raise SwathError(f"{target} is also an input; name another output")


@contextmanager
def whole_file(path: PathLike, *inputs: PathLike) -> Iterator[Path]:
    """Yield a path to write, with the same suffix, that becomes `path` if all goes well."""
    check_output(path, *inputs)
    if os.path.exists(path) and not os.path.isfile(path):
        yield Path(path)  # A device or a pipe must be written to, never replaced.
        return
    target = Path(path).resolve()
    draft = target.with_name(f".swath-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        if error.filename is None or str(error.filename) == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_report(path: PathLike, report: dict[str, Any], *inputs: PathLike) -> None:
    with whole_file(path, *inputs) as draft:
        draft.write_text(json.dumps(report, indent=2, allow_nan=False) + "\n", encoding="utf-8")
