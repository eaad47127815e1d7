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

from simulator.report.charts import chart_groups, contrasts, day
from simulator.report.charts.chart import Chart
from simulator.report.charts.maps import outlines_and_note, zone_maps
from simulator.report.colours import policy_colours
from simulator.report.headline import headline
from simulator.report.tables import lineup_tables
from simulator.report.tables.levels import metrics_in_play
from simulator.report.verdict import stress_verdict, verdict
from simulator.report.wording import Wording, demand_notes
from simulator.results.lineup import Lineup, city_of
from simulator.results.metrics import METRICS
from simulator.results.replay import Replay

MOST_ILLUSTRATED = 12  # swept cases; the rest get their tables
ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("text", "charts", "zones", "maps", "replay", "page")


def report_page(lineups: list[Lineup], summary: dict[str, Any], replays: Mapping[str, Replay] | None = None) -> str:
    charts, outlines = list[Chart](), list[Any]()

    def placed(more: Iterable[Chart]) -> list[int]:
        """Their positions in the page's list of charts."""
        first = len(charts)
        charts.extend(more)
        return list(range(first, len(charts)))

    cases, drawn = [_case(lineup, summary) for lineup in lineups], [_timing(lineup) for lineup in lineups]
    for lineup, case, data in zip(lineups[:MOST_ILLUSTRATED], cases, drawn, strict=False):
        if lineup.profiles:
            first = contrasts.standings(lineup) if len(lineup.profiles) > 1 else day.cumulative_profit(lineup)
            case["first_charts"] = placed([first, day.course(lineup)])
            case["groups"] = [vars(group) | {"charts": placed(group.charts)} for group in chart_groups(lineup)]
            shapes, case["map_note"] = outlines_and_note(lineup)
            if shapes:
                outlines += [shapes] * (shapes not in outlines)
                data["maps"], case["has_maps"] = zone_maps(lineup) | {"outlines": outlines.index(shapes)}, True
    overview = placed(contrasts.sweep(lineups)) if len(lineups) > 1 else []
    colours = policy_colours(lineups[0].entered)
    watched = [replay.for_the_page() | {"policy": name} for name, replay in (replays or {}).items() if outlines]
    data = {
        "colours": list(colours.items()),
        "charts": charts,
        "cases": drawn,
        "outlines": outlines,
        "replays": watched,
    }
    metrics = {name: METRICS[name].title for each in lineups for name in (*metrics_in_play(each), each.metric)}
    if len(colours) == len(lineups) == 1:  # only a metric's course could change
        metrics = {name: title for name, title in metrics.items() if name in charts[1].by_metric} if charts else {}
    return _template("report.html.jinja").render(
        **_overall(lineups, summary),
        cases=cases,
        overview=overview,
        metrics=metrics,
        metric=lineups[0].metric,
        replays=watched,
        style=(ASSETS / "page.css").read_text(encoding="utf-8"),
        script="\n".join((ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS),
        data=_packed(json.dumps(data, default=vars, separators=(",", ":"), allow_nan=False).encode()),
        library=_plotly(),
    )


def summary_html(lineups: list[Lineup], summary: dict[str, Any]) -> str:
    """The words and the main tables, with no script, as a notebook shows a result."""
    cases = [_case(lineup, summary) for lineup in lineups]
    return _template("summary.html.jinja").render(**_overall(lineups, summary), cases=cases)


def _overall(lineups: list[Lineup], summary: dict[str, Any]) -> dict[str, Any]:
    warnings = [*(text for each in lineups for text in each.demand["warnings"]), summary.get("precision_note")]
    return {
        "colours": policy_colours(lineups[0].entered),
        "demands": dict.fromkeys(lineup.demand["description"] for lineup in lineups),
        "warnings": dict.fromkeys(filter(None, warnings)),
        "failures": summary.get("failures", []),
        "versions": summary["versions"],
        "is_new_york": any(not lineup.scenario.get("city") for lineup in lineups),
    }


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(ASSETS), autoescape=True)
    environment.filters["with_code"] = lambda text: Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
    return environment.get_template(name)


def _case(lineup: Lineup, summary: dict[str, Any]) -> dict[str, Any]:
    whose, tiles = headline(lineup)
    return {
        "label": lineup.label,
        "setting": _setting(lineup),
        "verdict": f"{verdict(lineup)} {stress_verdict(lineup)}".strip() if len(lineup.entered) > 1 else "",
        "whose": whose,
        "tiles": tiles,
        "tables": lineup_tables(lineup, summary.get("design")),
        "notes": list(demand_notes(lineup.demand)),
        "scenario": yaml.safe_dump(lineup.scenario, sort_keys=False, allow_unicode=True, default_flow_style=None),
    }


def _setting(lineup: Lineup) -> str:
    scenario, date = lineup.scenario, datetime.date.fromisoformat(lineup.scenario["date"])
    name, last_day = (
        city_of(lineup.demand)["name"],
        f" on day {scenario['days']}" if scenario.get("days", 1) > 1 else "",
    )
    places = [name] * (name != "the city") + [each for each in scenario["boroughs"] if each != "City"]
    parts = [f"{date:%A} {date.day} {date:%B %Y}, {scenario['start']} to {scenario['end']}{last_day}"]
    parts.append(": ".join(filter(None, [*places[:1], ", ".join(places[1:])])))
    if lineup.profiles:
        requests, taxis = lineup.runs[["requests", "mean_taxis"]].mean()
        share = f" ({100 * scenario['demand_scale']:g}% of the demand)" * (scenario["demand_scale"] != 1)
        parts.append(f"{requests:,.0f} requests{share} and {taxis:,.0f} taxis on average")
    return ". ".join(filter(None, parts)) + "."


def _timing(lineup: Lineup) -> dict[str, Any]:
    start, end = lineup.span_seconds if lineup.profiles else (0.0, 0.0)
    return {
        "date": lineup.scenario["date"],
        "sign": Wording.of(lineup.demand).sign,
        "span": [float(start), float(end)],
        "clock_changes": np.column_stack([lineup.clock.changes_at, lineup.clock.offsets_seconds[1:]]).tolist(),
        "first_offset": float(lineup.clock.offsets_seconds[0]),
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
