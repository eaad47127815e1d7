"""Writing report.html, and the shorter summary that a notebook shows.

The page is one file, which holds its own data and scripts and fetches nothing. The templates in `assets` write its
words and tables as HTML. The numbers for its charts, maps and animation go into the page as JSON, and the scripts in
`assets` draw them in the browser.
"""

import base64
import datetime
import gzip
import importlib.util
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import yaml
from markupsafe import Markup, escape

from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet, city_of
from simulator.report.answers import answer_question
from simulator.report.charts import build_chart_groups
from simulator.report.charts.chart import Chart
from simulator.report.charts.comparisons import build_sweep_charts
from simulator.report.charts.maps import build_zone_maps, find_outlines
from simulator.report.colours import policy_colours
from simulator.report.result_warnings import list_warnings
from simulator.report.short_names import explain_short_values, with_short_names
from simulator.report.tables import Table, build_tables
from simulator.report.verdict import full_verdict
from simulator.report.verdict.variation import describe_variation
from simulator.report.wording import Wording, demand_notes, split_first_sentence
from simulator.results.animation import Animation
from simulator.results.zone_outlines import Outlines

# Only this many cases of a sweep get charts and maps. The later ones get only their tables.
MAX_ILLUSTRATED_CASES = 12

ASSETS = Path(__file__).with_name("assets")

# The page joins these into one script, in this order, so each can use the names that the others define.
SCRIPTS = ("helpers.js", "text.js", "charts.js", "zones.js", "maps.js", "stage.js", "animation.js", "page.js")


class _GroupSection(NamedTuple):
    """A group of charts as the template needs it, with each chart given by its position in the page's data."""

    title: str
    note: str
    chart_positions: list[int]


@dataclass
class _CaseSection:
    """Everything that the templates show for one case.

    Attributes:
        label: The swept values.
        setting: A line on the date, the place and the size of the market.
        verdict: The verdict, which is empty if there is only one contender.
        tables: The tables, with the most important first.
        notes: Sentences on how the inputs were prepared.
        scenario: The scenario as YAML.
        groups: The charts.
        has_maps: Whether the page's data holds maps for this case.
        has_area: Whether those maps outline the area of a change.
        map_note: Where the outlines of the zones come from.
    """

    label: str
    setting: str
    verdict: str
    tables: list[Table]
    notes: list[str]
    scenario: str
    groups: list[_GroupSection] = field(default_factory=list)
    has_maps: bool = False
    has_area: bool = False
    map_note: str = ""


@dataclass
class _PageData:
    """The numbers that the page's scripts draw. They receive this object as JSON.

    Attributes:
        colours: Each contender's name and colour, in order.
        cases: Each case's times and currency sign, and its maps if it has any.
        charts: The charts of all cases. The HTML refers to a chart by its position here.
        outlines: Each different set of zone outlines. A case's maps refer to theirs by its position here.
        animations: The animation of each run that has one.
    """

    colours: list[tuple[str, str]]
    cases: list[dict[str, Any]]
    charts: list[Chart] = field(default_factory=list)
    outlines: list[Outlines] = field(default_factory=list)
    animations: list[dict[str, Any]] = field(default_factory=list)

    def add_charts(self, charts: Iterable[Chart]) -> list[int]:
        """Add the charts, and return their positions."""
        first_position = len(self.charts)
        self.charts.extend(charts)
        return list(range(first_position, len(self.charts)))

    def add_maps(self, case: int, maps: dict[str, Any], outlines: Outlines) -> None:
        """Add a case's maps. Outlines are large, so cases that have the same ones share one copy."""
        if outlines not in self.outlines:
            self.outlines.append(outlines)
        self.cases[case]["maps"] = maps | {"outlines": self.outlines.index(outlines)}

    def to_json(self) -> bytes:
        return json.dumps(self, default=vars, separators=(",", ":"), allow_nan=False).encode()


def report_page(
    run_sets: list[RunSet], summary: dict[str, Any], animations: Mapping[str, Animation] | None = None
) -> str:
    """Return the HTML of the whole report.

    Args:
        run_sets: One for each case.
        summary: The summary of the run or the comparison.
        animations: The animations to show side by side, by contender.
    """
    name_notes = explain_short_values(run_sets[0])
    run_sets = [with_short_names(run_set) for run_set in run_sets]
    variables = _build_shared_variables(run_sets, summary)
    sections = [_build_section(run_set) for run_set in run_sets]
    data = _PageData(
        colours=list(policy_colours(run_sets[0].entered).items()),
        cases=[_build_case_data(run_set) for run_set in run_sets],
    )
    for case, run_set in enumerate(run_sets[:MAX_ILLUSTRATED_CASES]):
        if run_set.profiles:
            _add_charts_and_maps(run_set, case, sections[case], data)
    sweep_chart_positions = data.add_charts(build_sweep_charts(run_sets)) if len(run_sets) > 1 else []
    if animations and data.outlines:
        data.animations = [animation.for_the_page() | {"policy": name} for name, animation in animations.items()]
    return load_template("report.html.jinja").render(
        **variables,
        cases=sections,
        name_notes=name_notes,
        picture_positions=data.add_charts(variables["answer"].charts),
        sweep_chart_positions=sweep_chart_positions,
        metric_titles=_list_selectable_metrics(run_sets, data.charts),
        selected_metric=run_sets[0].metric,
        animations=data.animations,
        style=read_asset("page.css"),
        script="\n".join(read_asset(name) for name in SCRIPTS),
        packed_data=_pack(data.to_json()),
        packed_plotly=_pack_plotly(),
    )


def summary_html(run_sets: list[RunSet], summary: dict[str, Any]) -> str:
    """Return the HTML with which a notebook shows a result. It has the words and the tables, and no script."""
    run_sets = [with_short_names(run_set) for run_set in run_sets]
    sections = [_build_section(run_set) for run_set in run_sets]
    return load_template("summary.html.jinja").render(**_build_shared_variables(run_sets, summary), cases=sections)


def _build_shared_variables(run_sets: list[RunSet], summary: dict[str, Any]) -> dict[str, Any]:
    """Return the variables that both templates use, and that belong to no single case."""
    descriptions = [run_set.demand["description"] for run_set in run_sets]
    answer = answer_question(run_sets)
    return {
        "answer": answer,
        "is_comparison": len(run_sets) > 1 or len(run_sets[0].entered) > 1,
        "colours": policy_colours(run_sets[0].entered),
        "demands": list(dict.fromkeys(descriptions)),
        "warnings": [*answer.doubts, *list_warnings(run_sets, summary)],
        "versions": summary["versions"],
        "is_new_york": any(not run_set.scenario.get("city") for run_set in run_sets),
    }


def _build_section(run_set: RunSet) -> _CaseSection:
    is_comparison = len(run_set.entered) > 1
    return _CaseSection(
        label=run_set.label,
        setting=_describe_setting(run_set),
        verdict=full_verdict(run_set) if is_comparison else "",
        tables=build_tables(run_set),
        notes=list(demand_notes(run_set.demand)),
        scenario=yaml.safe_dump(run_set.scenario, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )


def _add_charts_and_maps(run_set: RunSet, case: int, section: _CaseSection, data: _PageData) -> None:
    """Put a case's charts and maps into the page's data, and tell its section where they are."""
    for group in build_chart_groups(run_set):
        section.groups.append(_GroupSection(group.title, group.note, data.add_charts(group.charts)))
    outlines, section.map_note = find_outlines(run_set)
    if outlines:
        maps = build_zone_maps(run_set)
        data.add_maps(case, maps, outlines)
        section.has_maps = True
        section.has_area = any(maps["outlined"].values())


def _list_selectable_metrics(run_sets: list[RunSet], charts: list[Chart]) -> dict[str, str]:
    """Return the title of each metric that the reader can choose."""
    metrics = [metric for run_set in run_sets for metric in (*run_set.active_metrics, run_set.metric)]
    if len(run_sets) == 1 and len(run_sets[0].entered) == 1:
        # With nothing to compare, the choice changes only the chart through the day, which may lack some metrics.
        metrics = [metric for metric in metrics if any(metric in chart.by_metric for chart in charts)]
    return {metric: METRICS[metric].title for metric in metrics}


def _build_case_data(run_set: RunSet) -> dict[str, Any]:
    """Return what the scripts need to format one case's times and money."""
    start_seconds, end_seconds = run_set.span_seconds if run_set.profiles else (0.0, 0.0)
    clock = run_set.clock
    return {
        "date": run_set.scenario["date"],
        "currency_sign": Wording.of(run_set.demand).currency_sign,
        "span": [float(start_seconds), float(end_seconds)],
        "clock_changes": np.column_stack([clock.changes_at, clock.offsets_seconds[1:]]).tolist(),
        "first_offset": float(clock.offsets_seconds[0]),
    }


def _describe_setting(run_set: RunSet) -> str:
    """Return the line that gives the time, the place, the market's size and what varied."""
    parts = [_describe_time(run_set), _describe_place(run_set)]
    if run_set.profiles:
        parts.append(_describe_market_size(run_set))
    return f"{'. '.join(filter(None, parts))}. {describe_variation(run_set)}".strip()


def _describe_time(run_set: RunSet) -> str:
    scenario = run_set.scenario
    dates = sorted(set(run_set.runs["date"].dropna())) if "date" in run_set.runs else [scenario["date"]]
    first = datetime.date.fromisoformat(dates[0])
    days = f"{first:%A} {first.day} {first:%B %Y}"
    if len(dates) > 1:
        days = f"{len(dates)} recorded days from {dates[0]} to {dates[-1]}"
    text = f"{days}, {scenario['start']} to {scenario['end']}"
    if scenario.get("days", 1) > 1:
        text += f" on day {scenario['days']}"
    return text


def _describe_place(run_set: RunSet) -> str:
    """Name the city and its simulated regions, but leave out the default names of a user's own city."""
    city_name = city_of(run_set.demand)["name"]
    places = [] if city_name == "the city" else [city_name]
    places += [region for region in run_set.scenario["boroughs"] if region != "City"]
    if not places:
        return ""
    return ": ".join(filter(None, [places[0], ", ".join(places[1:])]))


def _describe_market_size(run_set: RunSet) -> str:
    requests, taxis = run_set.runs[["requests", "mean_taxis"]].mean()
    demand_scale = run_set.scenario["demand_scale"]
    share = "" if demand_scale == 1 else f" ({100 * demand_scale:g}% of the demand)"
    if run_set.has_any("latent_requests"):
        share += f", of which {run_set.runs['latent_requests'].mean():,.0f} are from latent riders,"
    owner = ", on our platform" if run_set.has_rival else ""
    return f"{requests:,.0f} requests{share} and {taxis:,.0f} taxis on average{owner}"


def load_template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(ASSETS)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["with_code"] = _mark_up_code
    environment.filters["split_first_sentence"] = split_first_sentence
    return environment.get_template(name)


def _mark_up_code(text: str) -> Markup:
    """Escape the text for HTML, and turn each part between backticks into a code element."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def read_asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


@cache
def _pack_plotly() -> str:
    """Pack Plotly.js, which is read from the installed `plotly` package without importing it."""
    package = importlib.util.find_spec("plotly")
    assert package is not None and package.origin is not None
    library_path = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return _pack(library_path.read_bytes())


def _pack(content: bytes) -> str:
    """Compress the content and encode it as base64.

    The result is under half the size, and no text in it can end the HTML element that holds it.
    """
    return base64.b64encode(gzip.compress(content, compresslevel=1, mtime=0)).decode()
