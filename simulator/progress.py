"""The callback through which long work reports its progress."""

from collections.abc import Callable

# It is called with the name of the current stage, the number of steps done, and the total number of steps.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    """Ignore a report of progress. This is the callback to pass when nobody is watching."""
