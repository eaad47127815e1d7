"""`python -m tests.pinned` rewrites the pinned figures. Run it only when results are meant to change."""

import json
import tempfile
from pathlib import Path

from tests.pinned.runs import PINNED_RUNS
from tests.pinned.test_pinned import FIGURES_FILE, TOLERANCE, read_pinned_figures


def rewrite_pinned_figures():
    old_figures = read_pinned_figures() if FIGURES_FILE.exists() else {}
    new_figures = {}
    for name, measure in PINNED_RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            measured = measure(Path(folder))
        old = old_figures.get(name, {})
        # A figure that differs only by rounding keeps its digits, so that the file's diff shows just the real changes.
        unchanged = {key: old[key] for key in measured.keys() & old.keys() if is_same(measured[key], old[key])}
        new_figures[name] = measured | unchanged
        print(f"{name}: {len(measured) - len(unchanged)} of {len(measured)} figures are new or changed")
    FIGURES_FILE.write_text(json.dumps(new_figures, indent=1) + "\n", encoding="utf-8")


def is_same(measured, pinned):
    return abs(measured - pinned) <= TOLERANCE * max(abs(pinned), 1)


if __name__ == "__main__":
    rewrite_pinned_figures()
