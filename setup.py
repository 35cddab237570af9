"""Builds the binding, and puts the firmware's sources in the package for `swath hil` to compile."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithFirmware(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            carried = Path(self.build_lib, "swath", "firmware")
            shutil.rmtree(
                carried, ignore_errors=True
            )  # An earlier build's files would be compiled.
            skipped = shutil.ignore_patterns(".*", "build*", "__pycache__", "*.o", "*.mpy")
            shutil.copytree("firmware", carried, ignore=skipped, copy_function=shutil.copyfile)


setup(cffi_modules=["host/build_binding.py:ffi"], cmdclass={"build_py": BuildWithFirmware})
