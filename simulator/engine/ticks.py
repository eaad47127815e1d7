"""The clock that all processes keep: each window closes in the same phases, in the same order."""

from collections.abc import Generator
from enum import IntEnum
from typing import Any, Protocol

import simpy

Process = Generator[simpy.Event, Any, None]
Phase = IntEnum("Phase", "SHIFTS OPENING ARRIVALS DISPATCH REPOSITIONING")


class Ticks:
    def __init__(self, env: simpy.Environment, start_seconds: float, window_seconds: float) -> None:
        self.env, self.start_seconds, self.window_seconds = env, start_seconds, window_seconds
        self.index = 0  # of the window that is open or closing
        self._events = {phase: env.event() for phase in Phase}

    def next(self, phase: Phase) -> simpy.Event:
        return self._events[phase]

    def close_window(self) -> Process:
        """Wait out the window, then wake each phase's processes in turn."""
        yield self.env.timeout(self.start_seconds + (self.index + 1) * self.window_seconds - self.env.now)
        for phase, event in self._events.items():
            self._events[phase] = self.env.event()
            yield event.succeed()
        self.index += 1


class Actor(Protocol):
    def run(self, env: simpy.Environment, ticks: Ticks) -> Process: ...
