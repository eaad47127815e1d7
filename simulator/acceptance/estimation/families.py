"""Fitting every family to quotes that can support a curve."""

import numpy as np

from simulator.acceptance.estimation.estimate import Estimate
from simulator.acceptance.estimation.linear import fit_linear
from simulator.acceptance.estimation.s_shaped import fit_s_shaped

SAME_MULTIPLE = 1e-6  # of the median; closer than this is rounding


def find_obstacle_to_fitting(multiples: np.ndarray, accepted: np.ndarray) -> str | None:
    """Why no curve is the most likely, if none is."""
    yes, no, tolerance = multiples[accepted], multiples[~accepted], SAME_MULTIPLE * np.median(multiples)
    if not len(yes) or not len(no):
        return (
            f"the answers are all alike ({len(yes):,} accepted, {len(no):,} declined), so no curve can be fitted. "
            "The log needs both answers. Check --accepted."
        )
    if np.ptp(multiples) <= tolerance:
        return (
            f"prices do not vary: every quote is {multiples[0]:.4g} times its reference, so no curve can be fitted. "
            "The log needs quotes at several multiples."
        )
    for cheap, dear, first, second in ((yes, no, "accepted", "declined"), (no, yes, "declined", "accepted")):
        if cheap.max() <= dear.min() + tolerance:
            rising = " Acceptance also rises with price: check --accepted." if cheap is no else ""
            return (
                f"the answers are perfectly separated by price: {first} up to {cheap.max():.4g} times the reference, "
                f"and {second} from {dear.min():.4g}. A steeper curve always fits better, so there is no estimate. "
                f"The log needs more quotes near those prices, answered by riders and not by a rule.{rising}"
            )
    if abs(yes.mean() - no.mean()) <= 1e-3 * tolerance:
        return "acceptance does not change with price at all, so a curve has no midpoint. Check the columns."
    return None


def fit_families(multiples: np.ndarray, accepted: np.ndarray) -> dict[str, Estimate]:
    """The most likely first. Each has two parameters, so that is also their order by AIC."""
    estimates = [fit_s_shaped(curve, multiples, accepted) for curve in ("sigmoid", "gaussian")]
    estimates.append(fit_linear(multiples, accepted))
    # Rounding lets the default curve win a tie, as when only two prices were quoted.
    return {each.curve: each for each in sorted(estimates, key=lambda each: -round(each.log_likelihood, 4))}
