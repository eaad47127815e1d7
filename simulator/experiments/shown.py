"""What a run and a comparison share: their report, in a folder or in a notebook."""

import base64
from pathlib import Path
from typing import Any

from simulator.files.storage import write_text
from simulator.report.notebook import Frame
from simulator.results.lineup import Lineup
from simulator.results.replay import Replay


class Shown:
    summary: dict[str, Any]

    @property
    def lineups(self) -> list[Lineup]:
        raise NotImplementedError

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

        html, figure = summary_html(self.lineups, self.summary), profit_figure(self.lineups)
        picture = base64.b64encode(rendered(figure, "png", dpi=110)).decode() if figure else ""
        return html + f'<img alt="Profit through the day" width="640" src="data:image/png;base64,{picture}">' * bool(
            figure
        )

    def _replays(self) -> dict[str, Replay]:
        return {}

    def _page(self) -> str:
        from simulator.report.page import report_page

        return report_page(self.lineups, self.summary, self._replays())

    def _write_report(self, folder: Path) -> None:
        from simulator.report.plots.profit import profit_figure
        from simulator.report.plots.style import save_figure

        if figure := profit_figure(self.lineups):
            save_figure(figure, folder / "profit.png")
        write_text(folder / "report.html", self._page())
