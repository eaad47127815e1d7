"""Who leads a lineup, and against whom that is settled."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.statistics import Interval, unit_margin

STRESS_COLUMNS = ("case", "leader", "rival", "lead", "low", "high", "winner")


@dataclass(frozen=True)
class Standing:
    """The lists are in order of merit, and hold every other contender once."""

    leader: str
    leads: dict[str, Interval]  # over each other contender, jointly; positive is better
    twins: list[str]  # exactly the same in every replication
    equals: list[str]  # within the margin
    unsettled: list[str]
    beaten: list[str]

    @property
    def rivals(self) -> list[str]:
        """The first is the one that a verdict names."""
        return self.unsettled or self.equals[::-1] or self.beaten

    @classmethod
    def of(cls, lineup: Lineup) -> "Standing":
        sign = METRICS[lineup.metric].sign
        means = (
            lineup.runs.groupby("policy", sort=False)[lineup.metric]
            .mean()
            .sort_values(ascending=sign < 0, kind="stable")
        )
        leader, *others = means.index
        margin = (lineup.margin or 0.0) * abs(means[leader])
        standing = cls(leader=leader, leads={}, twins=[], equals=[], unsettled=[], beaten=[])
        for other in others:
            gaps = sign * lineup.gaps(leader, other, lineup.metric)
            lead = standing.leads[other] = lineup.joint_interval(gaps)
            if len(gaps) and (gaps == 0).all():
                standing.twins.append(other)
            elif -margin < lead.low and lead.high < margin:
                standing.equals.append(other)
            else:
                (standing.beaten if lead.low > 0 else standing.unsettled).append(other)
        return standing


def replications_needed(lineup: Lineup, precision: float) -> int:
    """For every joint interval's half-width to be within this share of the largest mean. Who leads plays no part."""
    level, needed = lineup.runs.groupby("policy")[lineup.metric].mean().abs().max(), 0.0
    for pair in combinations(lineup.profiles, 2):
        if len(gaps := lineup.gaps(*pair, lineup.metric).to_numpy()) > 1 and level > 0:
            needed = max(
                needed, float(np.square(unit_margin(gaps, lineup.pair_count, lineup.first_stage) / (precision * level)))
            )
    return math.ceil(min(needed, 1e12))


def stress_table(lineup: Lineup) -> pd.DataFrame:
    """For each case: the unstressed leader's lead over its best rival there, and who wins if anybody clearly does."""
    rows, sign = [], METRICS[lineup.metric].sign
    leader = Standing.of(lineup).leader if len(lineup.profiles) > 1 else ""
    for case, stressed in lineup.stresses.items():
        if leader in stressed.profiles and len(stressed.profiles) > 1:
            there = Standing.of(stressed)
            rival = next(name for name in (there.leader, *there.leads) if name != leader)
            lead = map(float, stressed.joint_interval(sign * stressed.gaps(leader, rival, lineup.metric)))
            winner = there.leader if len(there.beaten) == len(there.leads) else ""
            rows.append(dict(zip(STRESS_COLUMNS, (case, leader, rival, *lead, winner), strict=True)))
    return pd.DataFrame(rows, columns=STRESS_COLUMNS)
