"""Tables of what each contender brought, and to whom."""

import pandas as pd

from simulator.analysis.metrics import METRICS, WELFARE_PARTS
from simulator.analysis.regions import by_region
from simulator.analysis.run_set import RunSet
from simulator.report.tables.cells import Table
from simulator.report.wording import Wording, format_number, with_interval
from simulator.scenario.sections import SIZING_KEYS

NOTABLE_ABANDONMENT, NOTABLE_REPOSITIONING = 0.1, 1 / 3  # shares of the riders who accepted, and of the cost
OPERATIONS = ("profit", "service_rate", "mean_wait_seconds", "price_level", "mean_price", "utilisation")
MARKETPLACE_METRICS = ("cancelled", "driver_pay", "fees", "driver_surplus", "public_revenue")
RECORDED = {
    "p10_wait_seconds": ("Wait, 10th percentile", "seconds"),
    "median_wait_seconds": ("Wait, median", "seconds"),
    "p90_wait_seconds": ("Wait, 90th percentile", "seconds"),
    "take_rate": ("The platform's take", "share"),
}
BY_REGION = {
    "rider_surplus": ("Riders", "money"),
    "driver_earnings": ("Drivers", "money"),
    "profit": ("Platform", "money"),
    "public_revenue": ("Public", "money"),
    "stranded": ("Riders stranded", "count"),
}


def means_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    means, has_ceiling = run_set.means(), any(run_set.ceilings.values())
    rows = [
        [row["policy"], *(words.metric(metric, row[metric]) for metric in OPERATIONS)]
        + [format_number(row["share_of_ceiling"], "{:.1%}")] * has_ceiling
        for _, row in means.iterrows()
    ]
    most = means["replications"].max()
    note = "Price level is fares paid over the same riders' reference fares."
    if has_ceiling:
        amount = (
            words.money(means["ceiling"].iloc[0]) if means["ceiling"].nunique() == 1 else "which differs by contender"
        )
        note += f" No policy can expect more than the ceiling, {amount}."
    title = f"Means over {most} replications" if most > 1 else "Results of one replication"
    return Table(
        title,
        ["Policy", *(METRICS[name].title for name in OPERATIONS)] + ["Of ceiling"] * has_ceiling,
        rows,
        note + _fleet_note(run_set),
    )


def metrics_in_play(run_set: RunSet) -> list[str]:
    """The metrics, less those of a part of the marketplace that is switched off."""
    return [name for name in run_set.metrics if name not in MARKETPLACE_METRICS or run_set.runs[name].any()]


def everyone_table(run_set: RunSet) -> Table:
    elsewhere = (*OPERATIONS, *WELFARE_PARTS, "welfare") if _has_welfare_parts(run_set) else OPERATIONS
    metrics = [name for name in metrics_in_play(run_set) if name not in elsewhere]
    note = "Stranded riders accepted, and then gave up or cancelled. Earnings are net of driving costs."
    if "driver_pay" not in metrics:
        note += " Where no `drivers.pay` is set, they are what a taxi earns for the platform."
    return _table_of_means("Everyone's outcome", run_set, metrics, note)


def welfare_table(run_set: RunSet) -> Table:
    note = "Welfare is the sum of the four parts. Public revenue is fees, tolls and taxes."
    if "driver_pay" in metrics_in_play(run_set):
        note += " Driver surplus is pay and tips, less driving costs and reservation wages."
    else:
        note += " Without `drivers.pay`, any tips, tolls and taxes in the reference fare count as profit."
    metrics = [*WELFARE_PARTS, "welfare"] if _has_welfare_parts(run_set) else []
    return _table_of_means("Welfare and its parts", run_set, metrics, note)


def _has_welfare_parts(run_set: RunSet) -> bool:
    """Runs that an earlier release saved do not."""
    return set(WELFARE_PARTS) <= set(run_set.metrics)


def _table_of_means(title: str, run_set: RunSet, metrics: list[str], note: str) -> Table:
    words = Wording.of(run_set.demand)
    rows = [
        [row["policy"], *(words.metric(name, row[name]) for name in metrics)] for _, row in run_set.means().iterrows()
    ]
    return Table(title, ["Policy", *(METRICS[name].title for name in metrics)], rows if metrics else [], note)


def recorded_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    recorded, means = (
        run_set.demand.get("recorded", {}),
        run_set.runs.groupby("policy", sort=False).mean(numeric_only=True),
    )
    figures = {name: shown for name, shown in RECORDED.items() if name in recorded}
    rows = [
        [label, *(words.amount(unit, values[name]) for name, (_, unit) in figures.items())]
        for label, values in (("the records", recorded), *means.iterrows())
    ]
    note = "The take is fares less driver pay, over fares. It is 100% unless `drivers.pay` is set."
    return Table(
        "Simulated against recorded", ["", *(title for title, _ in figures.values())], rows if figures else [], note
    )


def regions_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    table, is_alone = by_region(run_set), len(run_set.profiles) == 1
    in_play = metrics_in_play(run_set)
    is_hidden = {"driver_earnings": "driver_pay" not in in_play, "public_revenue": "public_revenue" not in in_play}
    shown = {name: each for name, each in BY_REGION.items() if not is_hidden.get(name)}

    def cell(row: pd.Series, unit: str) -> str:
        gaps = (words.amount(unit, row[name], signed=True) for name in ("difference", "low", "high"))
        return words.amount(unit, row["mean"]) if is_alone else with_interval(*gaps)

    rows = [
        [policy, region, *(cell(group.set_index("metric").loc[name], unit) for name, (_, unit) in shown.items())]
        for (policy, region), group in table.groupby(["policy", "region"], sort=False)
        if (is_alone or policy != run_set.baseline) and group[["mean", "difference"]].any(axis=None)
    ]
    title = "Who gets what, by area" if is_alone else f"Who gains and who pays against {run_set.baseline}, by area"
    note = "By pickup, before repositioning: riders' surplus, drivers' earnings, profit and any public revenue."
    return Table(title, ["Policy", "Area", *(heading for heading, _ in shown.values())], rows, note)


def _fleet_note(run_set: RunSet) -> str:
    """Where the fleet's default size or its moves fail under every policy, say so."""
    totals, fleet, note = run_set.runs.groupby("policy").sum(numeric_only=True), run_set.scenario["fleet"], ""
    abandoning = (totals["abandoned"] / totals["accepted"]).min()
    is_varied = any(key.startswith("fleet") for key in run_set.settings.get(run_set.baseline, ()))
    if abandoning > NOTABLE_ABANDONMENT and not is_varied and all(fleet.get(key) is None for key in SIZING_KEYS):
        note += f" The default fleet is short here: at least {abandoning:.0%} of the riders who accepted gave up."
        note += " Set `fleet.size` or `fleet.supply_ratio`."
    if (moving := (totals["repositioning_cost"] / totals["cost"]).min()) > NOTABLE_REPOSITIONING:
        note += f" Repositioning is at least {moving:.0%} of the cost; `fleet.reposition: stay` turns it off."
    return note
