"""The `reproduce` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.cli.options import OutOption, SeedOption, WorkersOption, output_folder

app = typer.Typer(help="Rerun the tables of Hikima, Akagi and Kim.", no_args_is_help=True, rich_markup_mode=None)
RIDE_HEADINGS = {
    "mcf": "Proposed",
    "maps": "MAPS",
    "linucb": "LinUCB",
    "meter": "Meter",
    "flat:multiplier=tuned": "Flat",
}
CROWD_HEADINGS = {"mcf": "Proposed", "mrp": "MRP", "capped_mrp": "Capped MRP"}


@app.command()
def rides(
    trips: Annotated[
        list[str] | None,
        typer.Option("--trips", metavar="FILE", help="TLC's October 2019 files. Default: the built-in model."),
    ] = None,
    seed: SeedOption = 1,
    workers: WorkersOption = None,
    out: OutOption = None,
) -> None:
    """Tables 1 and 2: ride-hailing."""
    import simulator
    from simulator.cli.terminal import progress_bar, say, show_demand, show_table
    from simulator.report.tables import Table

    with output_folder(out, "rides") as folder, progress_bar() as progress:
        sizes, profits = simulator.reproduce_rides(
            trips or (), seed=seed, workers=workers, out=folder, progress=progress
        )
    show_demand(profits.attrs["demand"])
    columns = {"taxis": "Taxis", "taxis_sd": "SD", "riders": "Riders", "riders_sd": "SD"}
    rows = [
        [row["borough"], row["date"][5:], *(f"{row[name]:.1f} ({row[f'paper_{name}']:.1f})" for name in columns)]
        for _, row in sizes.iterrows()
    ]
    show_table(Table("Table 1. Market sizes: ours (the paper's)", ["Borough", "Day", *columns.values()], rows))
    keys = {"borough": "Borough", "date": "Day", "acceptance": "Curve"}
    _show_profits("Table 2", profits.assign(date=profits["date"].str[5:]), keys, RIDE_HEADINGS)
    say(f"Flat is the tuned multiplier. rides.csv adds times and MAPS as published. Results are in {folder}.")


@app.command()
def crowd(
    judgments: Annotated[Path, typer.Argument(metavar="JUDGMENTS", help="Your copy of trec-rf10-data.txt.")],
    instances: Annotated[int, typer.Option("--instances", metavar="N", help="Random markets for each row.")] = 1000,
    seed: SeedOption = 1,
    workers: WorkersOption = None,
    out: OutOption = None,
) -> None:
    """Tables 3 and 4: crowd-sourcing."""
    import simulator
    from simulator.cli.terminal import progress_bar, say, show_table
    from simulator.report.tables import Table

    with output_folder(out, "crowd") as folder, progress_bar() as progress:
        counts, profits = simulator.reproduce_crowd(
            judgments, instances=instances, seed=seed, workers=workers, out=folder, progress=progress
        )
    rows = [[what, f"{ours:,}", f"{published:,}"] for what, ours, published in counts.itertuples(index=False)]
    show_table(
        Table(
            "Table 3. The data",
            ["", "Ours", "The paper's"],
            rows,
            "The paper's fifth label, -1, occurs only in the unused gold column.",
        )
    )
    for weights, meaning in (("worker", "each worker's mean accuracy"), ("topic", "accuracy by topic")):
        keys = {"phi": "phi", "psi": "psi", "acceptance": "Curve"}
        _show_profits(f"Table 4, weighted by {meaning}", profits[profits["weights"] == weights], keys, CROWD_HEADINGS)
    say(f"The paper describes weights by topic, but its figures match the worker's mean. Results are in {folder}.")


def _show_profits(name: str, profits: Any, keys: dict[str, str], headings: dict[str, str]) -> None:
    from simulator.cli.terminal import show_table
    from simulator.report.tables import Table

    def cell(row: Any) -> str:
        ours = f"{row.profit:.{0 if row.profit >= 100 else 1 if 'borough' in keys else 2}f}"
        return f"{ours} ({row.paper_profit:g})" if row.paper_profit > 0 else ours

    rows = [
        [*map(str, where), *(cell(group.set_index("policy").loc[policy]) for policy in headings)]
        for where, group in profits.groupby(list(keys), sort=False)
    ]
    show_table(Table(f"{name}. Mean profit: ours (the paper's)", [*keys.values(), *headings.values()], rows))
