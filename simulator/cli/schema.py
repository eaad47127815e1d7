"""The `schema` command, which prints or writes the JSON Schema of a scenario."""

import json
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import OverwriteOption


def schema(
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write it there. Default: print it.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Give the JSON Schema of a scenario, for completion in editors."""
    from simulator.files.storage import check_new_file, write_json
    from simulator.scenario.json_schema import json_schema

    if out is None:
        typer.echo(json.dumps(json_schema(), indent=2))
    else:
        check_new_file(out, overwrite=overwrite)
        write_json(out, json_schema())
