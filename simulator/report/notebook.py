"""Results and progress as Jupyter shows them."""

import html
import math
import sys
import time
from dataclasses import dataclass
from typing import Any

from simulator.progress import Progress

REFRESH_SECONDS = 0.2


@dataclass(frozen=True, repr=False)
class Frame:
    """A whole page, kept apart from the notebook's own styles and scripts."""

    page: str
    height: int

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {int(self.height)}px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.page)}"></iframe>'


class _Bar:
    """Progress as plain HTML, which needs no widget extension. Outside a notebook it shows nothing."""

    def __init__(self) -> None:
        self._cell, self._shown_at = -1, -math.inf
        self._handle: Any = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        if not hasattr(shell, "kernel") or (done < total and time.monotonic() < self._shown_at + REFRESH_SECONDS):
            return
        self._shown_at = time.monotonic() if done < total else -math.inf
        bar = f'<progress value="{done}" max="{total}"></progress> {html.escape(stage)}: {done / max(total, 1):.0%}'
        content = {"text/html": bar * (done < total), "text/plain": stage * (done < total)}
        if self._cell == shell.execution_count:
            self._handle.update(content, raw=True)
        else:
            self._cell = shell.execution_count
            self._handle = sys.modules["IPython"].display.display(content, raw=True, display_id=True)

    def __repr__(self) -> str:
        return "notebook_bar"


notebook_bar: Progress = _Bar()
