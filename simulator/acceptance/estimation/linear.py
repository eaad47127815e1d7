"""Fitting the linear curve.

Its likelihood has corners. So the search uses no derivatives, and the intervals come from the profile likelihood.

`low` must lie below the cheapest declined quote, and `high` above the dearest accepted quote. Otherwise those answers
would be impossible. The search is therefore over the two gaps in this picture:

    low <- low gap -> cheapest declined <- overlap -> dearest accepted <- high gap -> high

A *log gap* is the logarithm of a gap divided by the overlap.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import optimize

from simulator.acceptance.estimation.estimate import Z_95, Estimate

MAX_GROUPS = 2000
MIN_LOG_GAP = -30.0
MAX_LOG_GAP = 20.0


class _Distances(NamedTuple):
    """Distances between multiples, and the number of quotes that each distance stands for."""

    values: np.ndarray
    counts: np.ndarray


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """The likelihood of the answers, as a function of the two log gaps.

    Attributes:
        cheapest_declined: The lowest multiple that was declined.
        dearest_accepted: The highest multiple that was accepted.
        accepted: How far each accepted quote lies below `dearest_accepted`.
        declined: How far each declined quote lies above `cheapest_declined`.
    """

    cheapest_declined: float
    dearest_accepted: float
    accepted: _Distances
    declined: _Distances

    @classmethod
    def from_quotes(cls, multiples: np.ndarray, accepted: np.ndarray) -> Self:
        cheapest_declined = multiples[~accepted].min()
        dearest_accepted = multiples[accepted].max()
        below = dearest_accepted - multiples[accepted]
        above = multiples[~accepted] - cheapest_declined
        return cls(
            cheapest_declined,
            dearest_accepted,
            accepted=_Distances(below, np.ones(len(below))),
            declined=_Distances(above, np.ones(len(above))),
        )

    @property
    def overlap(self) -> float:
        return self.dearest_accepted - self.cheapest_declined

    def grouped(self) -> Self:
        """Return an approximation that is quick to compute however long the log is."""
        return replace(self, accepted=_merge_neighbours(self.accepted), declined=_merge_neighbours(self.declined))

    def low(self, log_gap: float) -> float:
        return float(self.cheapest_declined - self.overlap * np.exp(log_gap))

    def high(self, log_gap: float) -> float:
        return float(self.dearest_accepted + self.overlap * np.exp(log_gap))

    def loss(self, low_log_gap: float, high_log_gap: float) -> float:
        """Return minus the log-likelihood."""
        low_gap = self.overlap * np.exp(low_log_gap)
        high_gap = self.overlap * np.exp(high_log_gap)
        width = low_gap + self.overlap + high_gap
        return -(_log_likelihood(self.accepted, high_gap, width) + _log_likelihood(self.declined, low_gap, width))

    def profile_low(self, low_log_gap: float) -> float:
        """Return the smallest loss that any `high` gives with this `low`."""
        return _minimise(lambda high_log_gap: self.loss(low_log_gap, high_log_gap)).fun

    def profile_high(self, high_log_gap: float) -> float:
        """Return the smallest loss that any `low` gives with this `high`."""
        return _minimise(lambda low_log_gap: self.loss(low_log_gap, high_log_gap)).fun


def fit_linear(multiples: np.ndarray, accepted: np.ndarray) -> Estimate:
    """Find the most likely linear curve. The accepted and the declined multiples must overlap."""
    rises_with_price = multiples[accepted].mean() > multiples[~accepted].mean()
    if rises_with_price:
        return _mirror(fit_linear(-multiples, accepted))

    exact = _Likelihood.from_quotes(multiples, accepted)
    grouped = exact.grouped()
    best = _minimise(grouped.profile_low)
    low_log_gap = best.x
    high_log_gap = _minimise(lambda log_gap: grouped.loss(low_log_gap, log_gap)).x

    max_loss = best.fun + Z_95**2 / 2  # the 95% limit of the likelihood-ratio test
    low_near, low_far = _find_log_gap_interval(grouped.profile_low, low_log_gap, max_loss)
    high_near, high_far = _find_log_gap_interval(grouped.profile_high, high_log_gap, max_loss)
    return Estimate(
        curve="linear",
        parameters={"low": exact.low(low_log_gap), "high": exact.high(high_log_gap)},
        intervals={
            "low": (None if low_far is None else exact.low(low_far), exact.low(low_near)),
            "high": (exact.high(high_near), None if high_far is None else exact.high(high_far)),
        },
        log_likelihood=-exact.loss(low_log_gap, high_log_gap),
    )


def _log_likelihood(distances: _Distances, gap: float, width: float) -> float:
    """Return the log-likelihood of the quotes that got one of the two answers."""
    probabilities = np.minimum((distances.values + gap) / width, 1)
    return float(distances.counts @ np.log(probabilities))


def _merge_neighbours(distances: _Distances) -> _Distances:
    """Replace groups of neighbouring single quotes by their means.

    The groups shrink to one quote at both ends, where the likelihood is steepest.
    """
    quote_count = len(distances.values)
    if quote_count <= MAX_GROUPS:
        return distances
    quantiles = (1 - np.cos(np.linspace(0, np.pi, MAX_GROUPS))) / 2
    edges = np.union1d(np.round(quantiles * quote_count).astype(int), [1])
    sizes = np.diff(edges)
    sums = np.add.reduceat(np.sort(distances.values), edges[:-1])
    return _Distances(sums / sizes, sizes.astype(float))


def _minimise(function: Callable[[float], float]) -> optimize.OptimizeResult:
    """Minimise a function of one log gap."""
    bounds = (MIN_LOG_GAP, MAX_LOG_GAP)
    return optimize.minimize_scalar(function, bounds=bounds, method="bounded", options={"xatol": 1e-7})


def _find_log_gap_interval(
    profile: Callable[[float], float], best_log_gap: float, max_loss: float
) -> tuple[float, float | None]:
    """Return the smallest and the largest log gap whose loss is within `max_loss`. There may be no largest."""

    def find_crossing(search_limit: float) -> float | None:
        if not profile(best_log_gap) < max_loss < profile(search_limit):
            return None
        return optimize.brentq(lambda log_gap: profile(log_gap) - max_loss, best_log_gap, search_limit, xtol=1e-4)

    smallest = find_crossing(MIN_LOG_GAP)
    largest = find_crossing(MAX_LOG_GAP)
    if smallest is None:
        smallest = MIN_LOG_GAP
    return smallest, largest


def _mirror(estimate: Estimate) -> Estimate:
    """Turn an estimate for the negated multiples into one for the multiples themselves."""

    def negate(bound: float | None) -> float | None:
        return None if bound is None else -bound

    parameters = {name: -value for name, value in estimate.parameters.items()}
    intervals = {name: (negate(upper), negate(lower)) for name, (lower, upper) in estimate.intervals.items()}
    return replace(estimate, parameters=parameters, intervals=intervals)
