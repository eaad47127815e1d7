"""The options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a bundled name such as small or oct10.")
]
POLICY_HELP = "mcf, lookahead, maps, linucb, meter, flat, surge or FILE.py:CLASS; parameters as in flat:multiplier=1.2."
PoliciesOption = Annotated[
    list[str] | None, typer.Option("--policy", metavar="P", help=f"Repeat for each of {POLICY_HELP}")
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. Repeatable.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="A new folder. Default: one in outputs/.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. Default: one a core.")
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="The random seed.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace the --out file if it exists.")]


def checked_overrides(
    scenario: str, settings: list[str] | None, policies: list[str] | None, swept: dict[str, list[Any]] | None = None
) -> dict[str, Any]:
    """The --set values. Mistakes in them, the scenario or a policy's name are found here, before the slow imports."""
    from simulator.scenario.levers import parse_choice
    from simulator.scenario.loading import load_scenario, parse_setting

    overrides = dict(map(parse_setting, settings or ()))
    load_scenario(scenario, overrides | {key: values[0] for key, values in (swept or {}).items() if values})
    for policy in policies or ():
        parse_choice(policy)
    return overrides


@contextmanager
def output_folder(out: Path | None, name: str) -> Iterator[Path]:
    """`out`, or a new folder in outputs/ that is taken away again if nothing gets written to it."""
    from simulator.files.storage import new_output_folder

    folder = out or new_output_folder(name)
    try:
        yield folder
    finally:
        if out is None and not any(folder.iterdir()):
            folder.rmdir()
