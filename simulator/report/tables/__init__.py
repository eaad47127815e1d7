"""A lineup's tables as tidy cells, for the terminal and the page alike."""

from simulator.analysis.run_set import RunSet
from simulator.report.tables import contrasts, levels
from simulator.report.tables.cells import Table


def build_tables(run_set: RunSet, design: str | None = None) -> list[Table]:
    if not run_set.profiles:
        return []
    tables = [
        levels.means_table(run_set),
        levels.everyone_table(run_set),
        levels.welfare_table(run_set),
        levels.recorded_table(run_set),
        contrasts.differences_table(run_set),
        contrasts.effects_table(run_set),
        contrasts.levers_table(run_set),
        contrasts.belief_table(run_set),
        contrasts.stress_cases_table(run_set),
        levels.regions_table(run_set),
        contrasts.snapshots_table(run_set),
        contrasts.experiment_table(run_set, design),
    ]
    return [table for table in tables if table.rows]
