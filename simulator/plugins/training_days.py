"""Training days. Their random numbers are never those of a scored day."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pricing.policies.riders_and_taxis import Riders
from simulator.analysis.metrics import METRICS
from simulator.engine.simulation import simulate
from simulator.engine.snapshots import SnapshotPlan, score_snapshots
from simulator.plugins.contenders import Contender
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.time.clock import DAY_SECONDS
from simulator.world.day import Day
from simulator.world.seeds import Purpose, Seeds
from simulator.world.world import World

EXCERPT_SECONDS = 5400
LONG_RUN_SECONDS = 8 * EXCERPT_SECONDS
WORST_SCORE = -1e18  # of a mean over nobody. It is finite, since the search subtracts scores.


@dataclass(frozen=True, eq=False)
class TrainingDays:
    """The simulator's side of pricing.policies.History, for one lever. With a protocol, a day is its snapshots."""

    _world: World
    _purpose: Purpose
    _protocol: SnapshotPlan | None
    _contender: Contender
    _lever: str = "policy"
    _metric: str = "profit"
    _drawn: dict[int, Day] = field(default_factory=dict)

    @property
    def windows_per_day(self) -> int:
        return len(self._protocol.start_times(self._world)) if self._protocol else self._world.timeline.window_count

    def riders(self, day: int) -> Riders:
        return self._day(day).riders

    def rehearse(self, policy: Any, day: int) -> float:
        """The day's profit, or its score on another metric. More is better."""
        name = f"{self._contender.plugins[self._lever].name} (in training)"
        contender, requests = self._contender.with_plugin(self._lever, name=name), self._day(day)
        if self._protocol is None:
            log = simulate(requests, contender.platform(**{self._lever: policy}))
            return self._score(Accounts(Ledger(requests, log)))
        guarded = contender.guarded("policy", policy)
        # A learner's own draw has to be matched anyway, and is enough to score a day by.
        scores = score_snapshots(requests, guarded, replace(self._protocol, draws=0 if guarded.learns else 3))
        return float(sum(score.profits.mean() for score in scores))

    def excerpt(self) -> "TrainingDays":
        """The time around the first day's middle request, for a rough answer. Short runs and snapshots stay whole."""
        timeline, trips = self._world.timeline, self._day(0).trips
        times = trips.requested_at[trips.between(timeline.start, min(timeline.end, timeline.start + DAY_SECONDS))]
        if self._protocol or timeline.end - timeline.start < LONG_RUN_SECONDS or not len(times):
            return self
        opens = np.clip(np.median(times) - EXCERPT_SECONDS / 2, timeline.start, timeline.end - EXCERPT_SECONDS)
        hours = {"start": (start := int(timeline.clock.wall(opens))), "end": start + EXCERPT_SECONDS, "days": 1}
        world = self._world.with_settings(**hours, warm_up_minutes=0, cool_down_minutes=0)
        return replace(self, _world=world, _drawn={})

    def _score(self, accounts: Accounts) -> float:
        if self._metric == "profit":  # which is quicker to add up than all the totals
            return accounts.profit
        value = accounts.totals()[self._metric]
        return WORST_SCORE if value is None else METRICS[self._metric].sign * float(value)

    def _day(self, number: int) -> Day:
        if number not in self._drawn:
            if self._purpose != Purpose.TUNING:  # which plays the same few days again and again
                self._drawn.clear()
            self._drawn[number] = Day.draw(self._world, Seeds(0, number, self._purpose))
        return self._drawn[number]
