"""report.html: one file that holds its data and its scripts, and fetches nothing."""

import base64
import datetime
import gzip
import importlib.util
import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import yaml
from markupsafe import Markup, escape

from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet, city_of
from simulator.report.charts import chart_groups, contrasts, day
from simulator.report.charts.chart import Chart
from simulator.report.charts.maps import outlines_and_note, zone_maps
from simulator.report.colours import policy_colours
from simulator.report.headline import headline
from simulator.report.tables import build_tables
from simulator.report.tables.levels import metrics_in_play
from simulator.report.verdict import stress_verdict, verdict
from simulator.report.wording import Wording, demand_notes
from simulator.results.animation import Animation

MOST_ILLUSTRATED = 12  # swept cases; the rest get their tables
ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("text", "charts", "zones", "maps", "replay", "page")


def report_page(run_sets: list[RunSet], summary: dict[str, Any], replays: Mapping[str, Animation] | None = None) -> str:
    charts, outlines = list[Chart](), list[Any]()

    def placed(more: Iterable[Chart]) -> list[int]:
        """Their positions in the page's list of charts."""
        first = len(charts)
        charts.extend(more)
        return list(range(first, len(charts)))

    cases, drawn = [_case(run_set, summary) for run_set in run_sets], [_timing(run_set) for run_set in run_sets]
    for run_set, case, data in zip(run_sets[:MOST_ILLUSTRATED], cases, drawn, strict=False):
        if run_set.profiles:
            first = contrasts.standings(run_set) if len(run_set.profiles) > 1 else day.cumulative_profit(run_set)
            case["first_charts"] = placed([first, day.course(run_set)])
            case["groups"] = [vars(group) | {"charts": placed(group.charts)} for group in chart_groups(run_set)]
            shapes, case["map_note"] = outlines_and_note(run_set)
            if shapes:
                outlines += [shapes] * (shapes not in outlines)
                data["maps"], case["has_maps"] = zone_maps(run_set) | {"outlines": outlines.index(shapes)}, True
    overview = placed(contrasts.sweep(run_sets)) if len(run_sets) > 1 else []
    colours = policy_colours(run_sets[0].entered)
    watched = [replay.for_the_page() | {"policy": name} for name, replay in (replays or {}).items() if outlines]
    data = {
        "colours": list(colours.items()),
        "charts": charts,
        "cases": drawn,
        "outlines": outlines,
        "replays": watched,
    }
    metrics = {name: METRICS[name].title for each in run_sets for name in (*metrics_in_play(each), each.metric)}
    if len(colours) == len(run_sets) == 1:  # only a metric's course could change
        metrics = {name: title for name, title in metrics.items() if name in charts[1].by_metric} if charts else {}
    return _template("report.html.jinja").render(
        **_overall(run_sets, summary),
        cases=cases,
        overview=overview,
        metrics=metrics,
        metric=run_sets[0].metric,
        replays=watched,
        style=(ASSETS / "page.css").read_text(encoding="utf-8"),
        script="\n".join((ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS),
        data=_packed(json.dumps(data, default=vars, separators=(",", ":"), allow_nan=False).encode()),
        library=_plotly(),
    )


def summary_html(run_sets: list[RunSet], summary: dict[str, Any]) -> str:
    """The words and the main tables, with no script, as a notebook shows a result."""
    cases = [_case(run_set, summary) for run_set in run_sets]
    return _template("summary.html.jinja").render(**_overall(run_sets, summary), cases=cases)


def _overall(run_sets: list[RunSet], summary: dict[str, Any]) -> dict[str, Any]:
    warnings = [*(text for each in run_sets for text in each.demand["warnings"]), summary.get("precision_note")]
    return {
        "colours": policy_colours(run_sets[0].entered),
        "demands": dict.fromkeys(run_set.demand["description"] for run_set in run_sets),
        "warnings": dict.fromkeys(filter(None, warnings)),
        "failures": summary.get("failures", []),
        "versions": summary["versions"],
        "is_new_york": any(not run_set.scenario.get("city") for run_set in run_sets),
    }


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(ASSETS), autoescape=True)
    environment.filters["with_code"] = lambda text: Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
    return environment.get_template(name)


def _case(run_set: RunSet, summary: dict[str, Any]) -> dict[str, Any]:
    whose, tiles = headline(run_set)
    return {
        "label": run_set.label,
        "setting": _setting(run_set),
        "verdict": f"{verdict(run_set)} {stress_verdict(run_set)}".strip() if len(run_set.entered) > 1 else "",
        "whose": whose,
        "tiles": tiles,
        "tables": build_tables(run_set, summary.get("design")),
        "notes": list(demand_notes(run_set.demand)),
        "scenario": yaml.safe_dump(run_set.scenario, sort_keys=False, allow_unicode=True, default_flow_style=None),
    }


def _setting(run_set: RunSet) -> str:
    scenario, date = run_set.scenario, datetime.date.fromisoformat(run_set.scenario["date"])
    name, last_day = (
        city_of(run_set.demand)["name"],
        f" on day {scenario['days']}" if scenario.get("days", 1) > 1 else "",
    )
    places = [name] * (name != "the city") + [each for each in scenario["boroughs"] if each != "City"]
    parts = [f"{date:%A} {date.day} {date:%B %Y}, {scenario['start']} to {scenario['end']}{last_day}"]
    parts.append(": ".join(filter(None, [*places[:1], ", ".join(places[1:])])))
    if run_set.profiles:
        requests, taxis = run_set.runs[["requests", "mean_taxis"]].mean()
        share = f" ({100 * scenario['demand_scale']:g}% of the demand)" * (scenario["demand_scale"] != 1)
        parts.append(f"{requests:,.0f} requests{share} and {taxis:,.0f} taxis on average")
    return ". ".join(filter(None, parts)) + "."


def _timing(run_set: RunSet) -> dict[str, Any]:
    start, end = run_set.span_seconds if run_set.profiles else (0.0, 0.0)
    return {
        "date": run_set.scenario["date"],
        "sign": Wording.of(run_set.demand).sign,
        "span": [float(start), float(end)],
        "clock_changes": np.column_stack([run_set.clock.changes_at, run_set.clock.offsets_seconds[1:]]).tolist(),
        "first_offset": float(run_set.clock.offsets_seconds[0]),
    }


@cache
def _plotly() -> str:
    """From the installed package, which need not be imported."""
    package = importlib.util.find_spec("plotly")
    assert package is not None and package.origin is not None
    return _packed(Path(package.origin).with_name("package_data").joinpath("plotly.min.js").read_bytes())


def _packed(content: bytes) -> str:
    """Under half the size, and no text in it can end the element that holds it."""
    return base64.b64encode(gzip.compress(content, 1, mtime=0)).decode()
