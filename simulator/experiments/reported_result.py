"""What a run and a comparison share: their report, in a folder or in a notebook."""

import base64
from pathlib import Path
from typing import Any

from simulator.analysis.run_set import RunSet
from simulator.files.storage import write_text
from simulator.report.notebook import Frame
from simulator.results.animation import Animation


class ReportedResult:
    summary: dict[str, Any]

    @property
    def run_sets(self) -> list[RunSet]:
        raise NotImplementedError

    @property
    def lineups(self) -> list[RunSet]:
        """A released name of `run_sets`."""
        return self.run_sets

    def explore(self, height: int = 900) -> Frame:
        """The whole report, for a notebook to display.

        Args:
            height: Of its frame, in pixels.
        """
        return Frame(self._page(), height)

    def _repr_html_(self) -> str:
        from simulator.report.page import summary_html
        from simulator.report.plots.profit import profit_figure
        from simulator.report.plots.style import rendered

        html, figure = summary_html(self.run_sets, self.summary), profit_figure(self.run_sets)
        picture = base64.b64encode(rendered(figure, "png", dpi=110)).decode() if figure else ""
        return html + f'<img alt="Profit through the day" width="640" src="data:image/png;base64,{picture}">' * bool(
            figure
        )

    def _animations(self) -> dict[str, Animation]:
        return {}

    def _page(self) -> str:
        from simulator.report.page import report_page

        return report_page(self.run_sets, self.summary, self._animations())

    def _write_report(self, folder: Path) -> None:
        from simulator.report.plots.profit import profit_figure
        from simulator.report.plots.style import save_figure

        if figure := profit_figure(self.run_sets):
            save_figure(figure, folder / "profit.png")
        write_text(folder / "report.html", self._page())
