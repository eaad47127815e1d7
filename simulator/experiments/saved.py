"""Opening saved results, and plotting several of them together."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from simulator.errors import InputError
from simulator.experiments.comparison import Comparison
from simulator.experiments.run_result import RunResult
from simulator.files.storage import check_new_file
from simulator.report.plots.profit import daily_profit, profit_curves
from simulator.report.plots.style import save_figure
from simulator.report.wording import Wording
from simulator.results.animation import Animation
from simulator.results.folders import read_json, read_summary
from simulator.results.run_store import read_runs
from simulator.results.value_files import load_values
from simulator.results.zone_outlines import load_outlines

PICTURE_TYPES = (".png", ".svg", ".pdf")


def load_results(folder: str | Path) -> RunResult | Comparison:
    """Open what `run` or `compare` saved.

    Args:
        folder: The one that they wrote.

    Returns:
        The result. An interrupted comparison has the runs that it finished.
    """
    folder = Path(folder)
    summary = read_summary(folder)
    if summary["kind"] == "comparison":
        return Comparison(
            summary, read_runs(folder), load_outlines(folder, [cell["scenario"] for cell in summary["cells"]])
        )
    if summary["kind"] != "run":
        raise InputError(
            f"{folder}: holds {summary['kind']}.csv, not a simulated day. Name a folder of `run` or `compare`."
        )
    try:
        requests = pd.read_parquet(folder / "requests.parquet")
        windows = pd.read_csv(folder / "windows.csv")
        optional = (folder / "legs.parquet", folder / "drivers.parquet")
        legs, drivers = (pd.read_parquet(path) if path.exists() else None for path in optional)
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: a table is missing or damaged ({error}). Run it again.") from error
    values = load_values(folder / "values.npz") if (folder / "values.npz").exists() else None
    return RunResult(
        summary=summary,
        requests=requests,
        windows=windows,
        legs=legs,
        drivers=drivers,
        _profile=read_json(folder / "profile.json"),
        _values=values,
        _animation=Animation.load(folder / "replay.npz") if (folder / "replay.npz").exists() else None,
        _outlines=load_outlines(folder, [summary["scenario"]])[0],
    )


def plot(
    results: Iterable[str | Path | RunResult | Comparison] | str | Path | RunResult | Comparison,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
) -> Figure:
    """Draw the daily profit curves of several results in one figure.

    Args:
        results: Results of `run` or `compare`, or their folders.
        out: A file to write, ending in .png, .svg or .pdf.
        overwrite: Whether to replace that file if it exists.

    Returns:
        A Matplotlib figure.
    """
    if out is not None:
        if Path(out).suffix.lower() not in PICTURE_TYPES:
            raise InputError(f"{out}: the picture's name must end in {', '.join(PICTURE_TYPES)}.")
        check_new_file(Path(out), overwrite=overwrite)
    curves, origins = [], []
    for at, each in enumerate([results] if isinstance(results, str | Path | RunResult | Comparison) else results, 1):
        try:
            found = profit_curves((load_results(each) if isinstance(each, str | Path) else each).run_sets)
        except (KeyError, TypeError, IndexError) as error:
            raise InputError(f"{each}: the saved results are damaged ({error!r}). Run them again.") from error
        if not found:
            raise InputError(f"{each}: no run finished, so there is nothing to plot. Continue it with --resume.")
        curves += found
        origins += [Path(each).absolute().name if isinstance(each, str | Path) else str(at)] * len(found)
    if not curves:
        raise InputError("Name at least one folder of results to plot.")
    if len(currencies := {Wording.of(curve.demand).currency for curve in curves}) > 1:
        raise InputError(
            f"These results are in different currencies ({', '.join(sorted(currencies))}). Plot them apart."
        )
    uses = Counter(curve.label for curve in curves)
    named = [
        c._replace(label=f"{c.label} ({origin})") if uses[c.label] > 1 else c
        for c, origin in zip(curves, origins, strict=True)
    ]
    figure = daily_profit(named)
    if out is not None:
        save_figure(figure, Path(out))
    return figure
