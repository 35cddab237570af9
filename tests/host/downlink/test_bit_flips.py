import subprocess
import sys

from support import ROOT

from tools.bench.bit_flips import CAUGHT, HARMLESS, OUTCOMES, SILENT


def test_no_flipped_bit_spoils_a_lossless_scene_unnoticed():
    command = [sys.executable, "-m", "tools.bench.bit_flips", "50"]
    table = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    lossless, lossy = (
        dict(zip(OUTCOMES, map(int, line.split("|")[2:-1]), strict=True))
        for line in table.splitlines()[2:]
    )
    assert lossless[SILENT] == 0 and lossless[CAUGHT] > 0 and lossless[HARMLESS] > 0
    assert lossy[SILENT] > 0, "the same flips do go unnoticed where no CRC can be checked"
