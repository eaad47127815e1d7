"""Tables of what each contender achieved, and for whom. A builder returns None if its table does not apply."""

from collections.abc import Sequence

from simulator.analysis.metrics import METRICS, RIVAL_METRICS, WELFARE_PARTS
from simulator.analysis.regions import by_region
from simulator.analysis.run_set import RunSet
from simulator.report.period import name_period_of
from simulator.report.tables.table import Table
from simulator.report.wording import Wording, format_number
from simulator.scenario.sections import SIZING_KEYS

NOTABLE_SHARE_GIVING_UP = 0.1  # This is a share of the riders who accepted.
NOTABLE_REPOSITIONING_SHARE = 1 / 3  # This is a share of the driving cost.

MAIN_METRICS = (
    "profit",
    "objective",
    "service_rate",
    "trip_level",
    "mean_wait_seconds",
    "price_level",
    "mean_price",
    "utilisation",
)
WELFARE_METRICS = (*WELFARE_PARTS, "welfare")
YARDSTICK_HEADINGS = {"fluid_plan": "Of fluid plan", "ceiling": "Of ceiling"}

# These two map a stored key to the heading and the unit of its column.
RECORDED_COLUMNS = {
    "p10_wait_seconds": ("Wait, 10th percentile", "seconds"),
    "median_wait_seconds": ("Wait, median", "seconds"),
    "p90_wait_seconds": ("Wait, 90th percentile", "seconds"),
    "take_rate": ("The platform's take", "share"),
}
REGION_COLUMNS = {
    "served": ("Trips", "count"),
    "rider_surplus": ("Riders", "money"),
    "driver_earnings": ("Drivers", "money"),
    "profit": ("Platform", "money"),
    "public_revenue": ("Public", "money"),
    "stranded": ("Number stranded", "count"),
}


def build_means_table(run_set: RunSet) -> Table:
    """Build the first table: each contender's means of the main metrics, and how near it comes to the best possible."""
    means = run_set.means()
    replication_count = means["replications"].max()
    title = f"Means over {replication_count} replications" if replication_count > 1 else "Results of one replication"
    title += f", with totals {name_period_of(run_set)}"
    metrics = [name for name in MAIN_METRICS if name in run_set.active_metrics]
    headings, rows = _tabulate_means(run_set, metrics)
    note = "Price level is fares paid over the same riders' reference fares."
    if "trip_level" in metrics:
        note += " The share served is of all who saw a price. Usual trips are those that the usual price would bring."
    if any(run_set.welfare_weights):
        note += f" {_explain_objective(run_set)}"
    for column, heading in YARDSTICK_HEADINGS.items():
        if means[column].notna().any():
            headings.append(heading)
            for row, share in zip(rows, means[f"share_of_{column}"], strict=True):
                row.append(format_number(share, "{:.1%}"))
            note += f" {_explain_yardstick(run_set, column)}"
    return Table(title, headings, rows, note + _advise_on_fleet(run_set))


def build_other_metrics_table(run_set: RunSet) -> Table | None:
    """Build a table of the metrics that are in neither the first table nor the table of welfare."""
    shown_elsewhere = MAIN_METRICS + WELFARE_METRICS if _has_welfare_parts(run_set) else MAIN_METRICS
    metrics = [name for name in run_set.active_metrics if name not in shown_elsewhere + RIVAL_METRICS]
    if not metrics:
        return None
    headings, rows = _tabulate_means(run_set, metrics)
    note = "Stranded riders accepted, and then gave up or cancelled. Earnings are net of driving costs."
    if "driver_pay" not in metrics:
        note += " Where no `drivers.pay` is set, they are what a taxi earns for the platform."
    elasticities = run_set.means()["elasticity"]
    if elasticities.notna().any():  # Runs that an earlier release saved have none.
        headings.append("Elasticity")
        for row, elasticity in zip(rows, elasticities, strict=True):
            row.append(format_number(elasticity, "{:.2f}"))
        note += " The elasticity is the riders' at the prices that were quoted."
    return Table("Everyone's outcome", headings, rows, note)


def build_welfare_table(run_set: RunSet) -> Table | None:
    if not _has_welfare_parts(run_set):
        return None
    headings, rows = _tabulate_means(run_set, WELFARE_METRICS)
    note = "Welfare is the sum of the four parts. Public revenue is fees, tolls and taxes."
    if "driver_pay" in run_set.active_metrics:
        note += " Driver surplus is pay and tips, less driving costs and reservation wages."
    else:
        note += " Without `drivers.pay`, any tips, tolls and taxes in the reference fare count as profit."
    return Table("Welfare and its parts", headings, rows, note)


def build_records_table(run_set: RunSet) -> Table | None:
    """Build a table that compares the simulated waits and take rate with those in the replayed trip records."""
    recorded = run_set.demand.get("recorded", {})
    columns = {key: column for key, column in RECORDED_COLUMNS.items() if key in recorded}
    if not columns:
        return None
    wording = Wording.of(run_set.demand)
    means = run_set.runs.groupby("policy", sort=False).mean(numeric_only=True)
    rows = []
    for label, values in [("the records", recorded), *means.iterrows()]:
        # If nobody was served, the runs have no waits.
        cells = [wording.amount(unit, values.get(key)) for key, (_, unit) in columns.items()]
        rows.append([label, *cells])
    headings = ["", *(heading for heading, _ in columns.values())]
    note = "The take is fares less driver pay, over fares. It is 100% unless `drivers.pay` is set."
    return Table("Simulated against recorded", headings, rows, note)


def build_regions_table(run_set: RunSet) -> Table:
    """Build a table of each region's differences from the baseline, or of its totals if there is only one contender."""
    wording = Wording.of(run_set.demand)
    is_alone = len(run_set.profiles) == 1
    columns = dict(REGION_COLUMNS)
    if "driver_pay" not in run_set.active_metrics:
        del columns["driver_earnings"]
    if "public_revenue" not in run_set.active_metrics:
        del columns["public_revenue"]

    rows = []
    for (contender, region), group in by_region(run_set).groupby(["policy", "region"], sort=False):
        is_all_zero = not group[["mean", "difference"]].any(axis=None)
        if is_all_zero or (contender == run_set.baseline and not is_alone):
            continue
        by_metric = group.set_index("metric")
        row = [contender, region]
        for metric, (_, unit) in columns.items():
            values = by_metric.loc[metric]
            if is_alone:
                row.append(wording.amount(unit, values["mean"]))
            else:
                row.append(wording.with_interval(unit, values[["difference", "low", "high"]], signed=True))
        rows.append(row)

    title = "Who gets what, by area" if is_alone else f"Who gains and who pays against {run_set.baseline}, by area"
    headings = ["Policy", "Area", *(heading for heading, _ in columns.values())]
    note = "Each ride counts in the area of its pickup. The cost of repositioning is left out."
    if run_set.has_any("shift_cost"):
        note += " So is the cost of shifts."
    if run_set.scenario.get("areas"):
        note += " A ride in one of the scenario's `areas` counts in its region's row too."
    return Table(title, headings, rows, note)


def _explain_objective(run_set: RunSet) -> str:
    weights = run_set.welfare_weights
    if len(weights) > 1:
        return "Each contender has its own objective, which blends profit and welfare by its weight."
    [weight] = weights
    return f"The objective is {1 - weight:g} x profit + {weight:g} x welfare."


def _explain_yardstick(run_set: RunSet, column: str) -> str:
    amounts = run_set.means()[column]
    amount = Wording.of(run_set.demand).money(amounts.iloc[0]) if amounts.nunique(dropna=False) == 1 else "by contender"
    subject = "objective" if any(run_set.welfare_weights) else "profit"
    if column == "ceiling":
        return f"The ceiling ({amount}) is a proven but loose bound: no policy can expect more."
    return f"The fluid plan ({amount}) is an estimate of the best possible {subject}, and not a bound."


def _has_welfare_parts(run_set: RunSet) -> bool:
    """Tell whether the runs have every part of welfare. Runs that an earlier release saved do not."""
    return set(WELFARE_PARTS) <= set(run_set.metrics)


def _tabulate_means(run_set: RunSet, metrics: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of a table with each contender's means of these metrics."""
    wording = Wording.of(run_set.demand)
    headings = ["Policy", *(METRICS[metric].title for metric in metrics)]
    rows = []
    for _, means in run_set.means().iterrows():
        cells = [wording.metric(metric, means[metric]) for metric in metrics]
        rows.append([means["policy"], *cells])
    return headings, rows


def _advise_on_fleet(run_set: RunSet) -> str:
    """Return advice if, under every contender, the default fleet is too small or repositioning costs too much."""
    totals = run_set.runs.groupby("policy").sum(numeric_only=True)
    advice = ""
    share_giving_up = (totals["abandoned"] / totals["accepted"]).min()
    is_fleet_varied = any(key.startswith("fleet") for key in run_set.settings.get(run_set.baseline, ()))
    has_default_size = all(run_set.scenario["fleet"].get(key) is None for key in SIZING_KEYS)
    if share_giving_up > NOTABLE_SHARE_GIVING_UP and has_default_size and not is_fleet_varied:
        advice += (
            f" The default fleet is short here: {share_giving_up:.0%} or more of the riders who accepted gave up."
            " Set `fleet.size` or `fleet.supply_ratio`."
        )
    repositioning_share = (totals["repositioning_cost"] / totals["cost"]).min()
    if repositioning_share > NOTABLE_REPOSITIONING_SHARE:
        advice += (
            f" Repositioning is at least {repositioning_share:.0%} of the cost; `fleet.reposition: stay` turns it off."
        )
    return advice
