"""What the varied settings do under each policy, where both are crossed."""

from dataclasses import replace

import pandas as pd

from simulator.results.lineup import DIFFERENCE_COLUMNS, Lineup


def effects_by_policy(lineup: Lineup) -> pd.DataFrame:
    """Each contender's paired differences from its own policy under the first values."""
    families: dict[str, list[str]] = {}
    for name, settings in lineup.settings.items():
        families.setdefault(settings["policy"], []).append(name)
    tables = [
        replace(lineup, entered={name: lineup.entered[name] for name in names}).differences()
        for names in families.values()
        if len(names) > 1 and len(families) > 1
    ]
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=DIFFERENCE_COLUMNS)
