"""Profit as it is booked, read from the log of a run that is still going."""

from typing import Any

import numpy as np

from simulator.behaviour.money import profit
from simulator.engine.events import EventLog
from simulator.results.ledger import Ledger
from simulator.world.day import Day


class RunningProfit:
    """Over a whole run they add up to the profit of its `Accounts`."""

    def __init__(self, day: Day, log: EventLog) -> None:
        self._ledger, self._prices, self._read = Ledger(day, log), np.zeros(len(day.trips)), dict[str, int]()

    def collect_new_profit(self) -> float:
        world, is_scored, total = self._ledger.world, self._ledger.is_scored, 0.0
        for quotes in self._new("quotes"):
            self._prices[quotes.request] = quotes.price
        for rides in self._new("assignments"):
            earned = profit(world.pay, fares=self._prices[rides.request], driver_pay=rides.driver_pay, cost=rides.cost)
            total += earned[is_scored(rides.request)].sum()
        for cut in self._new("cancellations"):
            lost = profit(world.pay, cost=cut.cost) - world.scenario.riders.abandonment_cost
            total += lost[is_scored(cut.request)].sum()
        for window in self._new("windows"):
            total -= world.scenario.riders.abandonment_cost * is_scored(window.abandoned).sum()
        for moves in self._new("repositionings"):
            total += profit(world.pay, cost=moves.cost)[self._ledger.is_move_scored(moves)].sum()
        return float(total)

    def _new(self, name: str) -> list[Any]:
        entries = getattr(self._ledger.log, name)
        first, self._read[name] = self._read.get(name, 0), len(entries)
        return entries[first:]
