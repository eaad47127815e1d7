"""Checking that a log of quotes can support a curve, and fitting every family to it."""

import numpy as np

from simulator.acceptance.estimation.estimate import Estimate
from simulator.acceptance.estimation.linear import fit_linear
from simulator.acceptance.estimation.s_shaped import fit_s_shaped

ROUNDING_TOLERANCE = 1e-6  # two multiples count as equal if they differ by less than this share of the median
TIE_DECIMALS = 4  # two log-likelihoods count as equal if they agree to this many decimals


def fit_families(multiples: np.ndarray, accepted: np.ndarray) -> dict[str, Estimate]:
    """Return each family's estimate by name, with the most likely first.

    Every family has two parameters, so this is also their order by AIC.
    """
    # The sigmoid is the default curve, so it comes first and wins a tie. A log with only two prices gives such a tie.
    estimates = [
        fit_s_shaped("sigmoid", multiples, accepted),
        fit_s_shaped("gaussian", multiples, accepted),
        fit_linear(multiples, accepted),
    ]
    estimates.sort(key=lambda estimate: -round(estimate.log_likelihood, TIE_DECIMALS))
    return {estimate.curve: estimate for estimate in estimates}


def find_obstacle_to_fitting(multiples: np.ndarray, accepted: np.ndarray) -> str | None:
    """Return the reason why these quotes have no most likely curve, or None if they have one."""
    accepted_multiples = multiples[accepted]
    declined_multiples = multiples[~accepted]
    tolerance = ROUNDING_TOLERANCE * np.median(multiples)
    if not len(accepted_multiples) or not len(declined_multiples):
        return (
            f"the answers are all alike ({len(accepted_multiples):,} accepted, {len(declined_multiples):,} declined), "
            "so no curve can be fitted. The log needs both answers. Check --accepted."
        )
    if np.ptp(multiples) <= tolerance:
        return (
            f"prices do not vary: every quote is {multiples[0]:.4g} times its reference, so no curve can be fitted. "
            "The log needs quotes at several multiples."
        )
    if accepted_multiples.max() <= declined_multiples.min() + tolerance:
        return _describe_separation("accepted", accepted_multiples.max(), "declined", declined_multiples.min())
    if declined_multiples.max() <= accepted_multiples.min() + tolerance:
        separation = _describe_separation("declined", declined_multiples.max(), "accepted", accepted_multiples.min())
        return f"{separation} Acceptance also rises with price: check --accepted."
    if abs(accepted_multiples.mean() - declined_multiples.mean()) <= 1e-3 * tolerance:
        return "acceptance does not change with price at all, so a curve has no midpoint. Check the columns."
    return None


def _describe_separation(cheap_answer: str, cheap_up_to: float, dear_answer: str, dear_from: float) -> str:
    return (
        f"the answers are perfectly separated by price: {cheap_answer} up to {cheap_up_to:.4g} times the reference, "
        f"and {dear_answer} from {dear_from:.4g}. A steeper curve always fits better, so there is no estimate. "
        "The log needs more quotes near those prices, answered by riders and not by a rule."
    )
