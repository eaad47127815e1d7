"""`Responses` is the result of `respond`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.files.storage import write_json, write_text
from simulator.report.responses.answer import answer_responses
from simulator.results.folders import SUMMARY, write_csv


@dataclass(frozen=True, eq=False, repr=False)
class Responses:
    """The moves of the two platforms, and what they earned on fresh days.

    Attributes:
        summary: The content of summary.json. Its `ending` is "settled", "cycle" or "out of turns".
        path: A row for each step, with the two price factors and the means of the main totals.
    """

    summary: dict[str, Any]
    path: pd.DataFrame

    @property
    def headline(self) -> str:
        """The answer in one sentence, as the terminal and the report begin with it."""
        return answer_responses(self.summary, self.path).headline

    @property
    def verdict(self) -> str:
        """The answer in full."""
        return self.summary["verdict"]

    def __repr__(self) -> str:
        return f"{self.summary['demand']['description']}\n{self.verdict}"

    def write_into(self, folder: Path) -> None:
        """Write the path, its picture, the summary and the report to `folder`."""
        from simulator.report.plots.style import save_figure  # slow to import
        from simulator.report.responses.page import build_responses_page, draw_path

        write_csv(self.path, folder / "path.csv")
        write_json(folder / SUMMARY, self.summary)
        figure = draw_path(self.summary, self.path)
        save_figure(figure, folder / "path.png")
        write_text(folder / "report.html", build_responses_page(self.summary, self.path, figure))
