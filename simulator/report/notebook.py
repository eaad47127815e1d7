"""Showing a report and a progress bar in a Jupyter notebook."""

import html
import math
import sys
import time
from dataclasses import dataclass
from typing import Any

from simulator.progress import Progress

REFRESH_SECONDS = 0.2


@dataclass(frozen=True, repr=False)
class HtmlFrame:
    """A whole HTML page, which a notebook shows in an iframe, apart from the notebook's own styles and scripts.

    Attributes:
        page: The page's HTML.
        height: The height of the iframe, in pixels.
    """

    page: str
    height: int

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {int(self.height)}px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.page)}"></iframe>'


class _NotebookBar:
    """A progress bar in plain HTML, which needs no widget extension. Outside a notebook it shows nothing.

    Each notebook cell gets one bar. The bar is updated in place, and is emptied when its stage is done.
    """

    def __init__(self) -> None:
        self._cell_number = -1
        self._display_handle: Any = None
        self._next_refresh_at = -math.inf

    def __call__(self, stage: str, done: int, total: int) -> None:
        shell = _find_notebook_shell()
        if shell is None:
            return
        if done >= total:
            self._next_refresh_at = -math.inf
            self._show(shell, markup="", text="")
        elif time.monotonic() >= self._next_refresh_at:
            self._next_refresh_at = time.monotonic() + REFRESH_SECONDS
            label = f"{html.escape(stage)}: {done / max(total, 1):.0%}"
            self._show(shell, markup=f'<progress value="{done}" max="{total}"></progress> {label}', text=stage)

    def _show(self, shell: Any, markup: str, text: str) -> None:
        content = {"text/html": markup, "text/plain": text}
        if self._cell_number == shell.execution_count:
            self._display_handle.update(content, raw=True)
        else:
            self._cell_number = shell.execution_count
            self._display_handle = sys.modules["IPython"].display.display(content, raw=True, display_id=True)

    def __repr__(self) -> str:
        """Give `help()` a readable name for this default argument."""
        return "notebook_bar"


def _find_notebook_shell() -> Any:
    """Return the IPython shell if this process is a notebook's kernel, or else None. This never imports IPython."""
    if "IPython" not in sys.modules:
        return None
    shell = sys.modules["IPython"].get_ipython()
    return shell if hasattr(shell, "kernel") else None


notebook_bar: Progress = _NotebookBar()
