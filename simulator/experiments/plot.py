"""`plot` draws the profit curves of several results in one figure."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from simulator.errors import InputError
from simulator.experiments.comparison import Comparison
from simulator.experiments.run_result import RunResult
from simulator.experiments.saved_results import load_results
from simulator.files.storage import check_new_file
from simulator.report.plots.profit import daily_profit, profit_curves
from simulator.report.plots.style import save_figure
from simulator.report.wording import Wording

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

ResultSource = str | Path | RunResult | Comparison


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
        if Path(out).suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(f"{out}: the picture's name must end in {', '.join(PICTURE_SUFFIXES)}.")
        check_new_file(Path(out), overwrite=overwrite)
    sources = [results] if isinstance(results, ResultSource) else results

    curves = []
    origins = []
    for number, source in enumerate(sources, start=1):
        origin = Path(source).absolute().name if isinstance(source, str | Path) else str(number)
        for curve in _load_curves(source):
            curves.append(curve)
            origins.append(origin)
    if not curves:
        raise InputError("Name at least one folder of results to plot.")
    currencies = sorted({Wording.of(curve.demand).currency for curve in curves})
    if len(currencies) > 1:
        raise InputError(f"These results are in different currencies ({', '.join(currencies)}). Plot them apart.")

    figure = daily_profit(_make_labels_distinct(curves, origins))
    if out is not None:
        save_figure(figure, Path(out))
    return figure


def _load_curves(source: ResultSource) -> list[Any]:
    try:
        result = load_results(source) if isinstance(source, str | Path) else source
        curves = profit_curves(result.run_sets)
    except (KeyError, TypeError, IndexError) as error:
        raise InputError(f"{source}: the saved results are damaged ({error!r}). Run them again.") from error
    if not curves:
        raise InputError(f"{source}: no run finished, so there is nothing to plot. Continue it with --resume.")
    return curves


def _make_labels_distinct(curves: list[Any], origins: list[str]) -> list[Any]:
    """Add its origin to the label of each curve that shares its label with another."""
    label_counts = Counter(curve.label for curve in curves)
    labelled_curves = []
    for curve, origin in zip(curves, origins, strict=True):
        if label_counts[curve.label] > 1:
            curve = curve._replace(label=f"{curve.label} ({origin})")
        labelled_curves.append(curve)
    return labelled_curves
