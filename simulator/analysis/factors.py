"""The effect of each varied key, when several vary together. Such a key is called a *factor*."""

from typing import Any, NamedTuple

import pandas as pd

from simulator.analysis.intervals import Interval, joint_interval
from simulator.analysis.run_set import RunSet

# Without a margin, a factor hardly matters if its effect is within this share of the largest factor's effect.
NEGLIGIBLE_SHARE = 0.1


class Pair(NamedTuple):
    """Two contenders that differ in one factor only, and the mean of the metric under `after` less `before`."""

    before: str
    after: str
    mean_gap: float


class FactorEffect(NamedTuple):
    """What it does to the run set's metric to change one factor from its first value to another.

    Attributes:
        key: The factor.
        before: Its first value.
        after: Its changed value.
        gap: The effect, averaged over all combinations of the other factors.
        pairs: The effect in each of those combinations, from the lowest to the highest.
    """

    key: str
    before: Any
    after: Any
    gap: Interval
    pairs: list[Pair]

    @property
    def strongest(self) -> Pair:
        return max(self.pairs, key=lambda pair: abs(pair.mean_gap))


def find_factor_effects(run_set: RunSet) -> list[FactorEffect]:
    """Return an effect for every changed value of every factor, with the largest first."""
    steps = [(key, values[0], value) for key, values in run_set.factors.items() for value in values[1:]]
    effects = []
    for key, before, after in steps:
        gaps_by_pair = _find_gaps(run_set, key, before, after)
        if not gaps_by_pair:
            continue
        daily_means = pd.concat(list(gaps_by_pair.values()), axis=1).dropna().mean(axis=1)
        if daily_means.empty:
            continue
        gap = joint_interval(daily_means, len(steps) * run_set.case_count, run_set.looking_since)
        pairs = [Pair(*names, float(gaps.mean())) for names, gaps in gaps_by_pair.items()]
        effects.append(FactorEffect(key, before, after, gap, sorted(pairs, key=lambda pair: pair.mean_gap)))
    return sorted(effects, key=lambda effect: -abs(effect.gap.mean))


def find_negligible_factors(run_set: RunSet, effects: list[FactorEffect]) -> list[str]:
    """Return the factors that hardly matter.

    A small average is not enough, because it may be chance, or hide a gain in one place and a loss in another.
    """
    if run_set.margin:
        limit = run_set.margin * run_set.metric_means.abs().max()
    else:
        limit = NEGLIGIBLE_SHARE * abs(effects[0].gap.mean)

    def is_small(effect: FactorEffect) -> bool:
        return all(abs(value) <= limit for value in (effect.gap.low, effect.gap.high, effect.strongest.mean_gap))

    notable_keys = {effect.key for effect in effects if not is_small(effect)}
    return list(dict.fromkeys(effect.key for effect in effects if effect.key not in notable_keys))


def _find_gaps(run_set: RunSet, key: str, before: Any, after: Any) -> dict[tuple[str, str], pd.Series]:
    """Return the gap on each day, for every pair of contenders that differ only in this step of this factor."""
    contender_by_values = {tuple(settings.values()): name for name, settings in run_set.settings.items()}
    gaps_by_pair = {}
    for contender, settings in run_set.settings.items():
        if settings[key] == before:
            changed = contender_by_values[tuple((settings | {key: after}).values())]
            gaps = run_set.gaps(changed, contender, run_set.metric)
            if len(gaps):
                gaps_by_pair[contender, changed] = gaps
    return gaps_by_pair
