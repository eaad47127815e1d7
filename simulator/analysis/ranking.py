"""Who leads a lineup, and against whom that is settled."""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from simulator.analysis.intervals import Interval, samples_needed
from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet

STRESS_COLUMNS = ("case", "leader", "rival", "lead", "low", "high", "winner", "outcome")


@dataclass(frozen=True)
class Ranking:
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
    def of(cls, run_set: RunSet, contenders: list[str] | None = None) -> "Ranking":
        """Among the given `contenders`, or else among all."""
        sign = METRICS[run_set.metric].sign
        means = run_set.metric_means if contenders is None else run_set.metric_means[contenders]
        leader, *others = means.sort_values(ascending=sign < 0, kind="stable").index
        margin = (run_set.margin or 0.0) * abs(means[leader])
        standing = cls(leader=leader, leads={}, twins=[], equals=[], unsettled=[], beaten=[])
        for other in others:
            gaps = sign * run_set.gaps(leader, other, run_set.metric)
            lead = standing.leads[other] = run_set.joint_interval(gaps)
            if len(gaps) and (gaps == 0).all():
                standing.twins.append(other)
            elif -margin < lead.low and lead.high < margin:
                standing.equals.append(other)
            else:
                (standing.beaten if lead.low > 0 else standing.unsettled).append(other)
        return standing


def replications_needed(run_set: RunSet, precision: float) -> int:
    """For every joint interval's half-width to be within this share of the largest mean. Who leads plays no part."""
    half_width = precision * run_set.metric_means.abs().max()
    needed = 0
    for pair in combinations(run_set.profiles, 2):
        gaps = run_set.gaps(*pair, run_set.metric)
        if len(gaps) > 1 and half_width > 0:
            needed = max(needed, samples_needed(gaps, run_set.judged_together, run_set.looking_since, half_width))
    return needed


def stress_table(run_set: RunSet) -> pd.DataFrame:
    """For each case: the unstressed leader's lead over its best rival there, and who wins if anybody clearly does."""
    rows, sign = [], METRICS[run_set.metric].sign
    leader = Ranking.of(run_set).leader if len(run_set.profiles) > 1 else ""
    for case, stressed in run_set.stresses.items():
        if leader in stressed.profiles and len(stressed.profiles) > 1:
            there = Ranking.of(stressed)
            rival = next(name for name in (there.leader, *there.leads) if name != leader)
            lead = map(float, stressed.joint_interval(sign * stressed.gaps(leader, rival, run_set.metric)))
            winner = there.leader if there.is_clear_win else ""
            values = (case, leader, rival, *lead, winner, _outcome_for(leader, there))
            rows.append(dict(zip(STRESS_COLUMNS, values, strict=True)))
    return pd.DataFrame(rows, columns=STRESS_COLUMNS)


def _outcome_for(contender: str, standing: Ranking) -> str:
    if contender in standing.beaten:
        return "beaten"
    if standing.unsettled:
        return "unclear"
    return "ahead" if standing.is_clear_win else "equal"
