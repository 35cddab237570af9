"""Codestreams from encoders that we did not write."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

STRIPED = "-mct 0 -n 3 -b 256,16 -c [32768,32],[16384,16],[8192,8] -p PCRL"


def outside_encode(image, bits, options="", tool="opj_compress", suffix=".j2k"):
    """Encode unsigned (rows, columns[, bands]) with OpenJPEG's command or Grok's."""
    planes = np.atleast_3d(image).transpose(2, 0, 1)
    bands, rows, columns = planes.shape
    with tempfile.TemporaryDirectory() as name:
        source, target = Path(name, "in.rawl"), Path(name, "out" + suffix)
        source.write_bytes(planes.astype("u1" if bits <= 8 else "<u2").tobytes())
        command = [tool, "-i", source, "-o", target, "-F", f"{columns},{rows},{bands},{bits},u"]
        command += ["-H", "1"] if tool == "grk_compress" else []
        done = subprocess.run(command + options.split(), capture_output=True, text=True)
        assert done.returncode == 0, (done.stdout + done.stderr)[-500:]
        return target.read_bytes()
