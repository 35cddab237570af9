"""Running commands in this process, and the checks that many tests of files share."""

import contextlib
import io
import signal
from typing import NamedTuple

import numpy as np
from swath._cli import main
from swath._files import open_raster


class Done(NamedTuple):
    code: int
    out: str
    err: str


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    handler = signal.getsignal(signal.SIGTERM)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(list(map(str, arguments)))
    signal.signal(signal.SIGTERM, handler)
    return Done(code, out.getvalue(), err.getvalue())


def succeed(*arguments):
    done = command(*arguments)
    assert (done.code, done.err) == (0, "")
    return done


def noise(shape, dtype="u2", bits=None, seed=0):
    bits = bits or 8 * np.dtype(dtype).itemsize
    low = -(1 << bits - 1) if np.dtype(dtype).kind == "i" else 0
    return np.random.default_rng(seed).integers(low, low + (1 << bits), shape).astype(dtype)


def assert_reads_as(path, image, bits=None, raw=None):
    with open_raster(path, raw) as raster:
        read = raster.read_all()
        assert raster.bits == (bits or 8 * image.dtype.itemsize)
        assert raster.warnings == []
    assert read.dtype == image.dtype.newbyteorder("=")
    np.testing.assert_array_equal(read, np.atleast_3d(image))


def assert_refused(path, cause, *flags):
    """`swath encode` exits with 2, names the cause in one line and writes nothing."""
    before = set(path.parent.iterdir())
    done = command("encode", path, path.parent / "out.j2k", *flags)
    assert done.code == 2 and cause in done.err and done.err.count("\n") == 1, done
    assert set(path.parent.iterdir()) == before
