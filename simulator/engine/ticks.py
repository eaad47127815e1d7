"""The clock that all processes keep. Each window closes in the same phases, in the same order."""

from collections.abc import Generator
from enum import IntEnum, auto
from typing import Any, Protocol

import simpy

Process = Generator[simpy.Event, Any, None]


class Phase(IntEnum):
    """The things that happen as a window closes, in their order."""

    DRIVING = auto()  # the legs that taxis have driven are logged
    SHIFTS = auto()  # drivers start and stop work
    OPENING = auto()  # in the first minutes only, the market is put near its steady state
    ARRIVALS = auto()  # the window's new requests join the queue
    DISPATCH = auto()  # the platform quotes, riders choose, and the platform matches
    REPOSITIONING = auto()  # idle taxis are moved


class Ticks:
    """Counts the windows, and wakes the processes of each phase as a window closes."""

    def __init__(self, env: simpy.Environment, opens: float, window_seconds: float) -> None:
        self.window_index = 0  # of the window that is open or closing
        self._env = env
        self._opens = opens
        self._window_seconds = window_seconds
        self._phase_events = {phase: env.event() for phase in Phase}

    def wait_for(self, phase: Phase) -> simpy.Event:
        """Return the event that a process yields to sleep until this phase next comes."""
        return self._phase_events[phase]

    def close_window(self) -> Process:
        """Wait until the open window ends, and then wake each phase in turn."""
        closes_at = self._opens + (self.window_index + 1) * self._window_seconds
        yield self._env.timeout(closes_at - self._env.now)
        for phase, event in self._phase_events.items():
            if event.callbacks:  # some process is waiting for this phase
                self._phase_events[phase] = self._env.event()
                yield event.succeed()
        self.window_index += 1


class Actor(Protocol):
    """Anything that acts in one phase of each window."""

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        """Return the actor's SimPy process."""
        ...
