"""Who leads a lineup, and against whom that is settled."""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from simulator.results.joint_intervals import samples_needed
from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.statistics import Interval

STRESS_COLUMNS = ("case", "leader", "rival", "lead", "low", "high", "winner", "outcome")


@dataclass(frozen=True)
class Standing:
    """The best contender, and how it stands with each other one. The lists are in order of merit."""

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

    @property
    def is_clear_win(self) -> bool:
        return len(self.beaten) == len(self.leads)

    @classmethod
    def of(cls, lineup: Lineup, contenders: list[str] | None = None) -> "Standing":
        """Among the given `contenders`, or else among all."""
        sign = METRICS[lineup.metric].sign
        means = lineup.metric_means if contenders is None else lineup.metric_means[contenders]
        leader, *others = means.sort_values(ascending=sign < 0, kind="stable").index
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
    half_width = precision * lineup.metric_means.abs().max()
    needed = 0
    for pair in combinations(lineup.profiles, 2):
        gaps = lineup.gaps(*pair, lineup.metric)
        if len(gaps) > 1 and half_width > 0:
            needed = max(needed, samples_needed(gaps, lineup.judged_together, lineup.looking_since, half_width))
    return needed


def stress_table(lineup: Lineup) -> pd.DataFrame:
    """For each case: the unstressed leader's lead over its best rival there, and who wins if anybody clearly does."""
    rows, sign = [], METRICS[lineup.metric].sign
    leader = Standing.of(lineup).leader if len(lineup.profiles) > 1 else ""
    for case, stressed in lineup.stresses.items():
        if leader in stressed.profiles and len(stressed.profiles) > 1:
            there = Standing.of(stressed)
            rival = next(name for name in (there.leader, *there.leads) if name != leader)
            lead = map(float, stressed.joint_interval(sign * stressed.gaps(leader, rival, lineup.metric)))
            winner = there.leader if there.is_clear_win else ""
            values = (case, leader, rival, *lead, winner, _outcome_for(leader, there))
            rows.append(dict(zip(STRESS_COLUMNS, values, strict=True)))
    return pd.DataFrame(rows, columns=STRESS_COLUMNS)


def _outcome_for(contender: str, standing: Standing) -> str:
    if contender in standing.beaten:
        return "beaten"
    if standing.unsettled:
        return "unclear"
    return "ahead" if standing.is_clear_win else "equal"
