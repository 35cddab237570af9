"""Building swath for MicroPython, and running it on MicroPython's emulated board."""

from .board import run

__all__ = ["run"]
