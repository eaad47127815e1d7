"""From a log of quotes to a scenario's `acceptance`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.acceptance.estimation.diagnostics import DEMAND_BIAS, diagnose_fit
from simulator.acceptance.estimation.estimate import Estimate
from simulator.acceptance.estimation.families import find_obstacle_to_fitting, fit_families
from simulator.acceptance.estimation.price_bands import price_band_table
from simulator.acceptance.estimation.scenario_keys import as_yaml, best_allowed, bounded_sigmoid
from simulator.acceptance.quote_logs.reading import QuoteLog, read_quotes
from simulator.demand.records.options import ReadOptions
from simulator.errors import InputError
from simulator.files.storage import check_new_folder, claim_folder, write_json, write_text
from simulator.report.plots.acceptance_fit import acceptance_fit_plot
from simulator.report.plots.style import save_figure
from simulator.results.folders import SUMMARY, summary_with_versions, write_csv

KIND = "acceptance"


def fit_acceptance(
    file: str | Path,
    *,
    price: str | None = None,
    reference: str | float | None = None,
    accepted: str | None = None,
    decimal: Any = None,
    encoding: str | None = None,
    out: str | Path | None = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Fit the three acceptance curves to a log of quotes.

    Args:
        file: Delimited text, Parquet, JSON Lines or an Excel workbook, with a row for each quote.
        price: The column of quoted prices, if it has no usual name.
        reference: The column of reference fares, or one number for every quote: 1 if the prices are multipliers.
            With none given or found, the median price is used.
        accepted: "COL=VALUE" for the column of answers and the value that means yes, or "COL" if it holds yes and no.
        decimal: "point" or "comma", if the numbers do not show their decimal mark.
        encoding: A codec's name, if the text is neither Unicode nor Windows-1252.
        out: A new or empty folder for the results. Without it, nothing is written.
        sheet: The sheet that holds the quotes, in a workbook that has several.

    Returns:
        What summary.json holds. Its `acceptance` is ready to be a scenario's, in multiples of the reference fare.
    """
    options = ReadOptions(decimal=decimal, encoding=encoding, sheet=sheet)
    if out is not None:
        check_new_folder(Path(out))
    quotes = read_quotes(Path(file), price, None if reference is None else str(reference), accepted, options)
    if problem := find_obstacle_to_fitting(quotes.multiples, quotes.accepted):
        raise InputError(f"{file}: {problem}")
    estimates = fit_families(quotes.multiples, quotes.accepted)
    calibration = price_band_table(quotes.multiples, quotes.accepted, estimates.values())
    keys, range_warnings = _scenario_keys(quotes, estimates)
    fit_warnings = diagnose_fit(quotes.multiples, quotes.accepted, estimates, calibration)
    families = _families(estimates)
    content = {
        **estimates["sigmoid"].parameters,
        "intervals": families["sigmoid"]["intervals"],
        "families": families,
        "best": next(iter(estimates)),
        "acceptance": keys,
        "yaml": as_yaml(keys) if keys else None,
        "warnings": [*quotes.warnings, *fit_warnings, *range_warnings, DEMAND_BIAS],
        "file": str(file),
        "columns": quotes.columns,
        "median_price": quotes.median_price,
        "constant_reference": quotes.constant_reference,
        "rows": quotes.rows,
        "kept": len(quotes.accepted),
        "accepted": int(quotes.accepted.sum()),
        "dropped": quotes.dropped,
        "answers": quotes.answers,
    }
    summary = summary_with_versions(KIND, content)
    if out is not None:
        _save(claim_folder(Path(out)), summary, estimates, calibration)
    return summary


def _scenario_keys(quotes: QuoteLog, estimates: Mapping[str, Estimate]) -> tuple[dict[str, Any] | None, list[str]]:
    if estimates["sigmoid"].parameters["scale"] < 0:
        return None, []
    best, keys = next(iter(estimates)), best_allowed(estimates.values())
    if keys is None:
        return bounded_sigmoid(estimates["sigmoid"], quotes.multiples, quotes.accepted), [
            "Every fitted curve is outside the ranges that a scenario allows, so the YAML has the most likely sigmoid "
            "within them, which fits worse. Check that prices and references are in the same unit."
        ]
    if keys["curve"] != best:
        return keys, [f"The {best} curve is outside a scenario's ranges, so the YAML has the {keys['curve']} one."]
    return keys, []


def _families(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, Any]]:
    most_likely = max(estimate.log_likelihood for estimate in estimates.values())
    return {
        curve: {
            "parameters": estimate.parameters,
            "intervals": {name: list(interval) for name, interval in estimate.intervals.items()},
            "log_likelihood": estimate.log_likelihood,
            "delta_aic": 2 * (most_likely - estimate.log_likelihood),
        }
        for curve, estimate in estimates.items()
    }


def _save(folder: Path, summary: dict[str, Any], estimates: Mapping[str, Estimate], calibration: pd.DataFrame) -> None:
    parameters = pd.DataFrame(
        [
            (curve, name, value, *estimate.intervals[name], estimate.log_likelihood)
            for curve, estimate in estimates.items()
            for name, value in estimate.parameters.items()
        ],
        columns=["curve", "parameter", "estimate", "estimate_low", "estimate_high", "log_likelihood"],
    )
    write_csv(parameters, folder / f"{KIND}.csv")
    write_csv(calibration, folder / "calibration.csv")
    save_figure(acceptance_fit_plot(calibration, estimates, _axis_label(summary)), folder / "calibration.png")
    if summary["yaml"]:
        write_text(folder / f"{KIND}.yaml", summary["yaml"])
    write_json(folder / SUMMARY, summary)  # last, so that it marks a whole folder


def _axis_label(summary: dict[str, Any]) -> str:
    columns = summary["columns"]
    if summary["constant_reference"] is not None:
        return f"{columns['price']} / {summary['constant_reference']:,.10g}"
    return f"{columns['price']} / {columns.get('reference', 'its median')}"
