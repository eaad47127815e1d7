"""How a scenario has its trip files read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from simulator.city.zone_files import zones_path
from simulator.demand.records.finding import find_trip_files
from simulator.demand.records.options import ReadOptions
from simulator.scenario.columns import column_names
from simulator.scenario.loading import ScenarioSource, load_undated
from simulator.scenario.schema import Scenario


def trip_files(entries: Iterable[str | Path] | str | Path, scenario: Scenario | None) -> list[Path]:
    mapped = column_names(scenario.columns.given) if scenario and scenario.columns else []
    return find_trip_files(entries, Path(), mapped)


def read_options(scenario: Scenario, paths: Sequence[Path], of_model: dict[str, Any], **flags: Any) -> ReadOptions:
    """With its city. `of_model` describes the city of the scenario's model, if it has one."""
    settings = scenario.model_dump(include={"date_order", "decimal", "encoding", "sheet", "times"})
    settings |= {"fare": scenario.reference_fare, "zones": zones_path(scenario.zones)}
    options = ReadOptions(**settings | flags, columns=scenario.columns.given if scenario.columns else None)
    if scenario.city is None and not (scenario.columns and paths):
        return options
    from simulator.demand.records import cities  # GeoPandas is slow to import

    if scenario.city is not None:
        return replace(options, city=cities.own_city(scenario.city, paths, options, of_model))
    if len((seen := cities.survey(paths, options)).degrees):
        cities.check_lie_in(options.city, seen.degrees, seen.files, f"the zones of {options.city.name}")
    return options


def files_and_options(
    entries: Iterable[str | Path] | str | Path, source: ScenarioSource | None, flags: dict[str, Any]
) -> tuple[list[Path], ReadOptions]:
    """For a command whose flags outrank its scenario, if it has one. A flag at its default is not given."""
    scenario = None if source is None else load_undated(source)
    paths = trip_files(entries, scenario)
    if scenario is None:
        return paths, ReadOptions(**flags)
    return paths, read_options(
        scenario, paths, {}, **{key: each for key, each in flags.items() if each not in (None, "total")}
    )
