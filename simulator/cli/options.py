"""The options and exit codes that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.errors import InputError

FAILURE_EXIT_CODE = 1
BAD_INPUT_EXIT_CODE = 2
INTERRUPTED_EXIT_CODE = 130  # the shell's code for Ctrl-C

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a bundled name such as small or oct10.")
]
POLICY_HELP = (
    "mcf, lookahead, maps, linucb, meter, flat, surge, table or FILE.py:CLASS; parameters as in flat:multiplier=1.2."
)
PoliciesOption = Annotated[
    list[str] | None, typer.Option("--policy", metavar="P", help=f"Repeat for each of {POLICY_HELP}")
]
# Typer would silently keep the last of several values, so this takes a list too.
PolicyOption = Annotated[list[str] | None, typer.Option("--policy", metavar="P", help=f"One of {POLICY_HELP}")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. Repeatable.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="A new folder. Default: one in outputs/.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. Default: one a core.")
]
SchedulerOption = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster.")]
ResumeOption = Annotated[bool, typer.Option("--resume", help="Continue the work in --out.")]
VerboseOption = Annotated[bool, typer.Option("--verbose", "-v", help="Print every table.")]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="The random seed.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace the --out file if it exists.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]

# The options for reading data files. `ReadOptions` checks their values, so that scenarios and commands refuse them
# in the same words.
FareOption = Annotated[
    str, typer.Option("--fare", metavar="total|meter", help="The reference fare: the total paid, or the metered fare.")
]
DateOrderOption = Annotated[
    str | None,
    typer.Option("--date-order", metavar="month-first|day-first", help="How to read a date such as 03/10/2019."),
]
DecimalOption = Annotated[
    str | None, typer.Option("--decimal", metavar="point|comma", help="The decimal mark in a number such as 1,250.")
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The encoding of text files, such as cp1252.")
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet to read, in a workbook that has several.")
]
TimesOption = Annotated[
    str | None,
    typer.Option("--times", metavar="local|utc", help="The clock that times are really on, whatever their label."),
]
ZonesOption = Annotated[
    Path | None, typer.Option("--zones", metavar="FILE", help="Zone polygons, for files that have coordinates.")
]
ScenarioOption = Annotated[
    str | None,
    typer.Option("--scenario", metavar="SCENARIO", help="Take `city`, `columns` and these settings from it."),
]


def parse_and_check_overrides(
    scenario: str,
    settings: list[str] | None,
    policies: list[str] | None,
    values_by_key: dict[str, list[Any]] | None = None,
) -> dict[str, Any]:
    """Return the values of --set, after checking them together with the scenario and the policies' names.

    This finds most mistakes before the slow imports. Only the first swept or varied value of each key is checked.
    """
    from simulator.scenario.levers import parse_choice
    from simulator.scenario.loading import load_scenario, parse_setting

    overrides = dict(parse_setting(setting) for setting in settings or ())
    first_values = {key: values[0] for key, values in (values_by_key or {}).items() if values}
    load_scenario(scenario, overrides | first_values)
    for policy in policies or ():
        parse_choice(policy)
    return overrides


def choose_one_policy(policies: list[str] | None, command: str) -> str | None:
    if policies and len(policies) > 1:
        raise InputError(f"`{command}` takes one --policy. Use `compare` for several.")
    return policies[0] if policies else None


@contextmanager
def open_output_folder(out: Path | None, name: str) -> Iterator[Path]:
    """Yield `out`, or else a new folder in outputs/. That new folder is removed again if nothing is written to it."""
    from simulator.files.storage import new_output_folder

    folder = out or new_output_folder(name)
    try:
        yield folder
    finally:
        if out is None and not any(folder.iterdir()):
            folder.rmdir()
