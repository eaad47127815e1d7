"""`fit_acceptance` turns a log of quotes into a scenario's `acceptance` section."""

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

Estimates = Mapping[str, Estimate]  # by the family of the curve, with the best fit first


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
        The content of summary.json. Its `acceptance` can be pasted into a scenario. The curves' parameters are
        multiples of the reference fare.
    """
    options = ReadOptions(decimal=decimal, encoding=encoding, sheet=sheet)
    if out is not None:
        check_new_folder(Path(out))
    reference_text = None if reference is None else str(reference)
    quotes = read_quotes(Path(file), price, reference_text, accepted, options)
    obstacle = find_obstacle_to_fitting(quotes.multiples, quotes.accepted)
    if obstacle:
        raise InputError(f"{file}: {obstacle}")

    estimates = fit_families(quotes.multiples, quotes.accepted)
    price_bands = price_band_table(quotes.multiples, quotes.accepted, estimates.values())
    summary = _build_summary(file, quotes, estimates, price_bands)
    if out is not None:
        _save_fit(claim_folder(Path(out)), summary, estimates, price_bands)
    return summary


def _build_summary(
    file: str | Path, quotes: QuoteLog, estimates: Estimates, price_bands: pd.DataFrame
) -> dict[str, Any]:
    scenario_keys, range_warnings = _choose_scenario_keys(quotes, estimates)
    fit_warnings = diagnose_fit(quotes.multiples, quotes.accepted, estimates, price_bands)
    families = _describe_families(estimates)
    content = {
        **estimates["sigmoid"].parameters,
        "intervals": families["sigmoid"]["intervals"],
        "families": families,
        "best": next(iter(estimates)),
        "acceptance": scenario_keys,
        "yaml": as_yaml(scenario_keys) if scenario_keys else None,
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
    return summary_with_versions("acceptance", content)


def _choose_scenario_keys(quotes: QuoteLog, estimates: Estimates) -> tuple[dict[str, Any] | None, list[str]]:
    """Return the best curve that a scenario allows, and a warning if that is not the best fit.

    There is no such curve if acceptance rises with the price.
    """
    rises_with_price = estimates["sigmoid"].parameters["scale"] < 0
    if rises_with_price:
        return None, []
    keys = best_allowed(estimates.values())
    if keys is None:
        warning = (
            "Every fitted curve is outside the ranges that a scenario allows, so the YAML has the most likely sigmoid "
            "within them, which fits worse. Check that prices and references are in the same unit."
        )
        return bounded_sigmoid(estimates["sigmoid"], quotes.multiples, quotes.accepted), [warning]
    best_curve = next(iter(estimates))
    if keys["curve"] != best_curve:
        warning = f"The {best_curve} curve is outside a scenario's ranges, so the YAML has the {keys['curve']} one."
        return keys, [warning]
    return keys, []


def _describe_families(estimates: Estimates) -> dict[str, dict[str, Any]]:
    best_log_likelihood = max(estimate.log_likelihood for estimate in estimates.values())
    families = {}
    for curve, estimate in estimates.items():
        families[curve] = {
            "parameters": estimate.parameters,
            "intervals": {name: list(interval) for name, interval in estimate.intervals.items()},
            "log_likelihood": estimate.log_likelihood,
            # Every family has two parameters, so the penalty terms of the AIC cancel.
            "delta_aic": 2 * (best_log_likelihood - estimate.log_likelihood),
        }
    return families


def _save_fit(folder: Path, summary: dict[str, Any], estimates: Estimates, price_bands: pd.DataFrame) -> None:
    write_csv(_tabulate_parameters(estimates), folder / "acceptance.csv")
    write_csv(price_bands, folder / "calibration.csv")
    figure = acceptance_fit_plot(price_bands, estimates, _label_price_axis(summary))
    save_figure(figure, folder / "calibration.png")
    if summary["yaml"]:
        write_text(folder / "acceptance.yaml", summary["yaml"])
    # The summary comes last, so that a folder with a summary is complete.
    write_json(folder / SUMMARY, summary)


def _tabulate_parameters(estimates: Estimates) -> pd.DataFrame:
    rows = []
    for curve, estimate in estimates.items():
        for name, value in estimate.parameters.items():
            low, high = estimate.intervals[name]
            rows.append((curve, name, value, low, high, estimate.log_likelihood))
    columns = ["curve", "parameter", "estimate", "estimate_low", "estimate_high", "log_likelihood"]
    return pd.DataFrame(rows, columns=columns)


def _label_price_axis(summary: dict[str, Any]) -> str:
    columns = summary["columns"]
    if summary["constant_reference"] is not None:
        return f"{columns['price']} / {summary['constant_reference']:,.10g}"
    return f"{columns['price']} / {columns.get('reference', 'its median')}"
