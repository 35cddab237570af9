"""Where the encoder is to run, and the RAM that given settings take there."""

import math
from dataclasses import dataclass

from .._binding import arena_size
from .._board.catalog import MICROPYTHON, Board, find_board, line_bytes
from .._settings import Settings
from .speed import Speed, stripe_lines

CORTEX_M4 = "stm32f405"


@dataclass(frozen=True)
class Target:
    name: str
    board: Board  # Whose compiler and emulator measure it.
    clock: int
    free_ram: int  # For the arena and the lines.


def find_target(name: str) -> Target:
    if name == MICROPYTHON:
        from .._micropython.board import FREE_HEAP
        from .._micropython.build import CLOCK

        return Target(name, find_board(CORTEX_M4), CLOCK, FREE_HEAP)
    board = find_board(name)
    return Target(board.name, board, board.clock, board.free_ram)


@dataclass(frozen=True)
class Load:
    """A target, and a sensor that delivers `line_rate` lines a second to it."""

    target: Target
    speed: Speed | None
    line_rate: float | None

    def lines_a_second(self, settings: Settings, instructions: float) -> float:
        """At one instruction a cycle, which flash wait states and loads make optimistic."""
        return self.target.clock / (instructions * settings.width * settings.bands)

    def keeps_up(self, settings: Settings) -> bool:
        if self.speed is None or self.line_rate is None:
            return True
        return self.line_rate <= self.lines_a_second(settings, self.speed.imagery.mean)

    def burst_instructions(self, settings: Settings) -> int:
        assert self.speed is not None
        burst = max(self.speed.imagery.burst, self.speed.noise.burst)
        return math.ceil(burst * stripe_lines(settings) * settings.width * settings.bands)

    def fifo_lines(self, settings: Settings) -> int:
        """The lines that arrive while the costliest stripe is coded."""
        if self.line_rate is None:
            return 0
        seconds = self.burst_instructions(settings) / self.target.clock
        return math.ceil(min(settings.height, seconds * self.line_rate))

    def ram_bytes(self, settings: Settings) -> int:
        return arena_size(settings) + (1 + self.fifo_lines(settings)) * line_bytes(settings)
