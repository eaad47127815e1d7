"""A lineup's tables as tidy cells, for the terminal and the page alike."""

from simulator.report.tables import contrasts, levels
from simulator.report.tables.cells import Table
from simulator.results.lineup import Lineup


def lineup_tables(lineup: Lineup, design: str | None = None) -> list[Table]:
    if not lineup.profiles:
        return []
    tables = [
        levels.means_table(lineup),
        levels.everyone_table(lineup),
        levels.welfare_table(lineup),
        levels.recorded_table(lineup),
        contrasts.differences_table(lineup),
        contrasts.effects_table(lineup),
        contrasts.levers_table(lineup),
        contrasts.belief_table(lineup),
        contrasts.stress_cases_table(lineup),
        levels.regions_table(lineup),
        contrasts.snapshots_table(lineup),
        contrasts.experiment_table(lineup, design),
    ]
    return [table for table in tables if table.rows]
