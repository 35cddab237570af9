"""Encode a strip, run it on an emulated board, verify it, and write a page about it."""

import json
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import swath
from swath._board.run import check_board
from swath._encoder import settings_for
from swath._errors import CheckFailed
from swath._output import whole_file

from tools.measure.images import Image
from tools.measure.table import Table, number, size
from tools.measure.window import LAYERS

from . import pictures
from .page import Block, badge, picture, tag, write_page
from .plots import Panel, plot

BOARD, WINDOW = "stm32f405", 8
Report = dict[str, Any]


class _Shell:
    """Runs swath's commands in a folder, as a user would, and remembers them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.history: list[str] = []

    def run(self, command: str, report: str = "") -> Report:
        """A command that fails a check still has a report to show."""
        self.history.append(f"swath {command}")
        print(f"\n$ {self.history[-1]}", flush=True)
        arguments = [sys.executable, "-m", "swath", *shlex.split(command)]
        if not report:
            done = subprocess.run([*arguments, "--json"], cwd=self.folder, stdout=subprocess.PIPE)
            text = done.stdout
        else:
            path = self.folder / report
            path.unlink(missing_ok=True)
            done = subprocess.run([*arguments, "--report", report], cwd=self.folder)
            text = path.read_bytes() if path.exists() else b""
        if not text:
            raise (swath.SwathError if done.returncode == 2 else CheckFailed)("the demo stops here")
        return dict(json.loads(text))


def _fits(image: Image) -> bool:
    try:
        check_board(BOARD, settings_for(image.pixels, bits=image.bits, rate=LAYERS, window=WINDOW))
    except swath.SwathError as error:
        if "do not fit" not in str(error):
            raise
        return False
    return True


def _piece_for_board(image: Image) -> Image:
    """The image if the board's RAM holds its lines, else fewer bands, then fewer columns."""
    piece = image if _fits(image) else replace(image, pixels=image.pixels[:, :, :3])
    while not _fits(piece):
        margin = piece.pixels.shape[1] // 16 + 1
        piece = replace(piece, pixels=piece.pixels[:, margin:-margin])
    return piece


def _psnr(value: float | None) -> float:
    return np.inf if value is None else value


def _image_blocks(image: Image, data: bytes, layers: list[Report]) -> Iterator[Block]:
    yield tag("h2", "The image")
    turned = " Its first line is on the left." * pictures.lies_on_its_side(image.pixels)
    yield picture(
        pictures.overview(image.pixels), f"{image.name}: {image.summary}.{turned}", "overview"
    )
    decoded = [
        swath.decode(data, layers=n + 1).reshape(image.pixels.shape) for n in range(len(layers))
    ]
    square = pictures.typical_crop(image.pixels, decoded[0])
    captions = [f"Layer {n + 1}: {rate:g} bit{'s' * (rate != 1)}" for n, rate in enumerate(LAYERS)]
    crops = (
        picture(pictures.crop(pixels, image.pixels, square), caption)
        for pixels, caption in zip([*decoded, image.pixels], [*captions, "Source"], strict=True)
    )
    yield tag("h2", "Each layer")
    yield f"A typical square, from row {square[0].start} and column {square[1].start}."
    yield tag("div", *crops, class_="crops")


def _quality_blocks(verified: Report) -> Iterator[Block]:
    layers = verified["layers"]
    lines = {f"layer {each['layer']}": list(map(_psnr, each["stripe_psnr"])) for each in layers}
    panel = Panel(f"stripe of {verified['stripe']} lines", "PSNR (dB)", lines)
    yield picture(plot(panel), "Quality along the strip. A gap is a stripe that came back exactly.")
    rows = [
        [
            str(layer["layer"]),
            f"{layer['bytes']:,}",
            number(layer["rate"], ".4f"),
            number(_psnr(layer["psnr"])),
            number(_psnr(layer["worst_stripe_psnr"])),
            str(layer["max_error"]),
        ]
        for layer in layers
    ]
    yield Table(
        ["layer", "bytes", "bits a sample", "PSNR (dB)", "worst stripe", "largest error"], rows
    )


def _board_blocks(piece: Image, image: Image, run: Report, footprint: Report) -> Iterator[Block]:
    yield tag("h2", "On the board")
    if piece is not image:
        yield f"The board's RAM does not hold whole lines, so it got a piece: {piece.summary}."
    yield (
        "The STM32F405, a Cortex-M4 with 128 KiB of RAM, was emulated in QEMU: no silicon ran."
        f" Lines went in and {run['bytes']:,} bytes came back over its serial port, with"
        f" {run['retransmissions']} retransmissions."
    )
    figures = {
        "arena": footprint["arena_bytes"],
        **{f"… {name}": count for name, count in footprint["arena_parts"].items()},
        "stack, worst case of the plain core": footprint["stack_bytes"],
        "stack, used in this run with every option built in": run["stack_bytes"],
        "flash, the plain core": footprint["flash_bytes"],
    }
    rows = [[name, f"{count:,} bytes"] for name, count in figures.items()]
    rows.append(
        ["emulated instructions a sample", f"{run['instructions'] / piece.pixels.size:.0f}"]
    )
    yield Table(["footprint", ""], rows)


def write_demo(image: Image, folder: Path, *inputs: Path) -> bool:
    """Leaves report.html and the files that it speaks of. True if every check passed."""
    piece = _piece_for_board(image)
    folder.mkdir(parents=True, exist_ok=True)
    board_input = "source.npy" if piece is image else "piece.npy"
    for name, saved in {"source.npy": image, board_input: piece}.items():
        with whole_file(folder / name, *inputs) as draft:
            np.save(draft, saved.pixels)
    shell = _Shell(folder)
    settings = f"--bits {image.bits} --rate {','.join(map(str, LAYERS))} --window {WINDOW}"
    encoded = shell.run(f"encode source.npy host.j2k {settings}", "encode.json")
    run = shell.run(f"hil {board_input} board.j2k --board {BOARD} {settings}", "hil.json")
    verified = shell.run("verify source.npy host.j2k", "verify.json")
    shape = "--height {} --width {} --bands {}".format(*piece.pixels.shape)
    footprint = shell.run(f"footprint {shape} --board {BOARD} {settings}")

    checks = {
        "The emulated board's bytes are the host's": run["identical"],
        "OpenJPEG decodes every layer": not verified["failures"],
        "No layer is over its budget": all(
            layer["rate"] <= rate for layer, rate in zip(verified["layers"], LAYERS, strict=True)
        ),
        "The settings fit the board": footprint["fits"],
    }
    verdicts = (
        tag("p", badge(*(("yes", "good") if passed else ("no", "bad"))), f" {check}")
        for check, passed in checks.items()
    )
    blocks: list[Block] = [
        f"{image.note} {size(image.pixels.size * image.bits / 8)} of samples became"
        f" {size(encoded['bytes'])} of JPEG 2000 in four layers, line by line, in an arena of"
        f" {size(encoded['arena_bytes'])}.",
        *verdicts,
        *_image_blocks(image, (folder / "host.j2k").read_bytes(), verified["layers"]),
        *_quality_blocks(verified),
        *_board_blocks(piece, image, run, footprint),
        tag("h2", "The commands"),
        tag("pre", "\n".join(shell.history)),
    ]
    write_page(folder / "report.html", f"swath demo: {image.name}", blocks)
    print(*(f"{check}: {'yes' if passed else 'NO'}" for check, passed in checks.items()), sep="\n")
    return all(checks.values())
