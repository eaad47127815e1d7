"""The same commands with the last release and with this tree, turn by turn."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.timing import Row, timed_command

RELEASE = "1960b38"
ROOT = Path(__file__).parents[1]
TURNS = 3


@contextmanager
def released_tree() -> Iterator[str]:
    """A folder for PYTHONPATH, with its solver compiled."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        timed_command("run small", PYTHONPATH=folder)
        yield folder


def measure() -> Iterator[Row]:
    with released_tree() as released:
        turns = [
            [timed_command("run oct10", one_core=True, PYTHONPATH=tree).seconds for tree in (released, str(ROOT))]
            for _ in range(TURNS)
        ]
    before, now = map(min, zip(*turns, strict=True))
    yield f"oct10 beside {RELEASE}", f"{now:.1f} s, {before / now:.2f}x as fast", "1x", now <= before
