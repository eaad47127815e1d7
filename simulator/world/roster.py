"""Who is to work when. Each shift is one driver, and no policy has a say in it."""

from dataclasses import dataclass

import numpy as np

from simulator.time.clock import HOUR_SECONDS
from simulator.world.fleet_plan import FleetPlan

# Yellow-cab drivers worked 7.7 hours a day in October 2019, by TLC's monthly indicators. The spread is a guess.
SHIFT_HOURS, SHIFT_SPREAD_HOURS = 7.7, 2.0
SHORTEST_HOURS, LONGEST_HOURS = 4.0, 12.0


@dataclass(frozen=True, eq=False)
class Roster:
    """By driver id. A driver takes no new ride from `end` on."""

    start: np.ndarray
    end: np.ndarray  # inf for those who outlast the run
    cab: np.ndarray  # drivers who relieve each other share one
    start_zone: np.ndarray  # 0 unless an event brought the driver out

    def __len__(self) -> int:
        return len(self.start)

    @property
    def cab_count(self) -> int:
        return int(self.cab.max(initial=-1)) + 1

    def cab_spans(self) -> tuple[np.ndarray, np.ndarray]:
        """When cabs come out, and when they go in, whoever drives them between."""
        out, back = np.full(self.cab_count, np.inf), np.full(self.cab_count, -np.inf)
        np.minimum.at(out, self.cab, self.start)
        np.maximum.at(back, self.cab, self.end)
        return out, back

    def joined_by(self, start: np.ndarray, end: np.ndarray, start_zone: np.ndarray) -> "Roster":
        added = {"start": start, "end": end, "cab": self.cab_count + np.arange(len(start)), "start_zone": start_zone}
        return Roster(**{name: np.append(getattr(self, name), column) for name, column in added.items()})


def draw_roster(plan: FleetPlan, rng: np.random.Generator) -> Roster:
    """A driver whose hours are up is relieved. When the fleet shrinks, those nearest the end of their shift stop."""
    start, end, due_at, cab = np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
    working = np.zeros(0, np.int64)  # in the order in which their shifts are due to end
    for now, wanted in zip(plan.edges, plan.sizes, strict=False):
        leaving, working = np.split(working, [max(len(working) - wanted, due_at[working].searchsorted(now, "right"))])
        end[leaving], count = now, wanted - len(working)
        if count:
            hours = np.clip(rng.normal(SHIFT_HOURS, SHIFT_SPREAD_HOURS, count), SHORTEST_HOURS, LONGEST_HOURS)
            cab = np.concatenate([cab, np.append(cab[leaving], cab.max(initial=-1) + 1 + np.arange(count))[:count]])
            working, due_at = (
                np.append(working, len(start) + np.arange(count)),
                np.append(due_at, now + hours * HOUR_SECONDS),
            )
            start, end = np.append(start, np.full(count, now)), np.append(end, np.full(count, np.inf))
            working = working[np.argsort(due_at[working], kind="stable")]
    order = rng.permutation(len(start))  # so that an id says nothing about a shift
    return Roster(start=start[order], end=end[order], cab=cab[order], start_zone=np.zeros(len(start), np.int64))
