"""profit.png, and report.html: one file with no scripts and nothing to fetch."""

import base64
import datetime
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import shapely
import yaml
from matplotlib.figure import Figure

from simulator.city.cells import approximate_cells
from simulator.city.new_york import NEW_YORK
from simulator.city.plane import Plane
from simulator.city.zone_files import named_polygons
from simulator.errors import InputError
from simulator.files.storage import write_text
from simulator.report.plots import style
from simulator.report.plots.beliefs import belief_cards
from simulator.report.plots.distributions import price_card, wait_card
from simulator.report.plots.fleet import fleet_card
from simulator.report.plots.intervals import experiment_cards, stress_cards
from simulator.report.plots.maps import ZoneMaps
from simulator.report.plots.profit import (
    Curve,
    daily_profit,
    difference_curves,
    profit_card,
    profit_curves,
    profit_panels,
)
from simulator.report.plots.snapshot_gap import snapshot_cards, snapshot_steps
from simulator.report.plots.sweep import sweep_cards
from simulator.report.plots.time_value import time_value_card
from simulator.report.tables import lineup_tables
from simulator.report.verdict import stress_verdict, verdict
from simulator.report.wording import demand_notes
from simulator.results.lineup import Lineup

MOST_ILLUSTRATED = 12  # swept scenarios; the rest get their tables


def write_pictures(folder: Path, lineups: list[Lineup], summary: dict[str, Any]) -> None:
    if finished := [lineup for lineup in lineups[:MOST_ILLUSTRATED] if lineup.profiles]:
        figure = daily_profit(profit_curves(finished)) if len(finished) == 1 else profit_panels(finished)
        style.save_figure(figure, folder / "profit.png")
    write_text(folder / "report.html", _page(lineups, summary))


@style.styled()
def _page(lineups: list[Lineup], summary: dict[str, Any]) -> str:
    colours, scenario = style.policy_colours(lineups[0].entered), lineups[0].scenario
    sections = [
        {
            "label": lineup.label,
            "scale": _scale(lineup),
            "verdict": f"{verdict(lineup)} {stress_verdict(lineup)}" if len(colours) > 1 else "",
            "tables": lineup_tables(lineup, summary.get("design")),
            "groups": _picture_groups(lineup, colours) if lineup.profiles and number < MOST_ILLUSTRATED else [],
        }
        for number, lineup in enumerate(lineups)
    ]
    dates = dict.fromkeys(datetime.date.fromisoformat(lineup.scenario["date"]) for lineup in lineups)
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    return environment.get_template("report.html.jinja").render(
        colours=colours,
        days="; ".join(f"{date:%A} {date.day} {date:%B %Y}" for date in dates),
        scenario=scenario,
        scenario_text=yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True, default_flow_style=None),
        sizings=dict.fromkeys(note for lineup in lineups for note in demand_notes(lineup.demand)),
        demands=dict.fromkeys(lineup.demand["description"] for lineup in lineups),
        warnings=dict.fromkeys(
            filter(
                None, [*(text for each in lineups for text in each.demand["warnings"]), summary.get("precision_note")]
            )
        ),
        failures=summary.get("failures", []),
        overview=_images(sweep_cards(lineups, colours)) if len(lineups) > 1 else [],
        sections=sections,
        versions=summary["versions"],
    )


def _scale(lineup: Lineup) -> str:
    demand = f"{100 * lineup.scenario['demand_scale']:g}% of the demand"
    if not lineup.profiles:
        return demand
    requests, taxis = lineup.runs[["requests", "mean_taxis"]].mean()
    return f"{demand}: {requests:,.0f} requests and {taxis:,.0f} taxis on average"


def _picture_groups(lineup: Lineup, colours: dict[str, str]) -> list[dict[str, Any]]:
    groups = []

    def add(title: str, note: str, charts: Iterable[Figure] = (), maps: Iterable[Figure] = ()) -> None:
        if images := _images(maps, "png") + _images(charts):
            groups.append({"title": title, "note": note, "images": images})

    def both_ways(curves: list[Curve], what: str) -> list[Figure]:
        titles = {f"Cumulative {what}": True, f"{what.capitalize()} per hour": False}
        return [profit_card(title, curves, colours, cumulative=way) for title, way in titles.items() if curves]

    shapes, map_note = _zone_shapes(lineup)
    maps = ZoneMaps(lineup, shapes)
    bands = "Bands are 95% intervals of the mean over replications." if len(lineup.runs) > len(lineup.profiles) else ""
    snapshots = chain(snapshot_steps(lineup, colours), snapshot_cards(lineup, colours))
    note = "A snapshot prices one window as if nothing came after it, with that window's drop-offs as its taxis. "
    note += "A real day has other taxis at hand, and each match has consequences for the next."
    add("Snapshot against rolling", note, snapshots)
    add("Profit", bands, both_ways(profit_curves([lineup]), "profit"))
    differences = both_ways(difference_curves(lineup), "difference")
    add(f"Difference from {lineup.baseline}", "Paired: the policies met the same riders.", differences)
    add(
        "Belief against truth",
        "Means over the riders of each interval. Dots lead from what was first told.",
        belief_cards(lineup, colours),
    )
    add("Under stress", "", stress_cards(lineup, colours))
    add("The field experiment", "", experiment_cards(lineup, colours))
    add("The fleet", "", (fleet_card(lineup, policy, colours[policy]) for policy in lineup.profiles))
    add("Waits and prices", "", [wait_card(lineup, colours), price_card(lineup, colours)])
    add("Prices by zone", map_note, maps=maps.prices())
    add("Unserved demand by zone", "Riders who declined or gave up, by pickup zone.", maps=maps.unserved())
    add("Riders' surplus by zone", f"For each request, less that under {lineup.baseline}.", maps=maps.surplus_gains())
    if lineup.having("zone_values"):
        note = "A place's value is relative to where the average taxi comes free."
        add("What a taxi is worth", note, [time_value_card(lineup, colours)], maps.values())
    return groups


def _zone_shapes(lineup: Lineup) -> tuple[np.ndarray, str]:
    note = "By pickup zone; grey zones had too few requests."
    scenario, city = lineup.scenario, NEW_YORK
    if lineup.outlines:
        shapes = np.array([shapely.geometry.shape(each["geometry"]) for each in lineup.outlines["features"]])
        plane = Plane.around(*shapely.get_coordinates(shapes).mean(axis=0))
        return np.append(
            np.array([shapely.Polygon()]), shapely.transform(shapes, lambda each: plane.from_degrees(*each.T))
        ), note
    try:
        if polygons := named_polygons(scenario["zones"], city):
            return polygons.shapes, f"{note} Outlines are the TLC taxi zones."
    except InputError:
        note += " The scenario's zones file could no longer be read."
    return (
        approximate_cells(city),
        f"{note} Outlines are approximate; name the TLC shapefile in the scenario for the real ones.",
    )


def _images(figures: Iterable[Figure], kind: str = "svg") -> list[dict[str, str]]:
    media_type = "image/svg+xml" if kind == "svg" else "image/png"
    return [
        {
            "source": f"data:{media_type};base64,{base64.b64encode(style.rendered(figure, kind, dpi=170)).decode()}",
            "description": figure.get_suptitle() or figure.axes[0].get_title("left"),
        }
        for figure in figures
    ]
