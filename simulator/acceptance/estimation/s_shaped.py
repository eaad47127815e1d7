"""The sigmoid and gaussian curves, which are logit and probit regressions on the multiple."""

from functools import lru_cache

import numpy as np
from scipy import optimize, special

from simulator.acceptance.estimation.estimate import Z_95, Estimate, Interval

Terms = tuple[np.ndarray, np.ndarray, np.ndarray]  # log F(score), its derivative, and minus its second derivative


def _logit_terms(scores: np.ndarray) -> Terms:
    other = special.expit(-scores)
    return special.log_expit(scores), other, other * (1 - other)


def _probit_terms(scores: np.ndarray) -> Terms:
    hazard = np.sqrt(2 / np.pi) / special.erfcx(-scores / np.sqrt(2))  # density over F, with no 0 / 0 in the tails
    return special.log_ndtr(scores), hazard, np.clip(hazard * (hazard + scores), 0, 1)


TERMS = {"sigmoid": _logit_terms, "gaussian": _probit_terms}


def fit_s_shaped(curve: str, multiples: np.ndarray, accepted: np.ndarray) -> Estimate:
    """The accepted and the declined multiples must overlap."""
    # Standardised by medians, since a few wild multiples would squeeze the rest together.
    centre = float(np.median(multiples))
    distances = np.abs(multiples - centre)
    unit = float(np.median(distances[distances > 1e-9 * centre]))
    design = np.stack([np.ones(len(multiples)), (centre - multiples) / unit]) * np.where(accepted, 1, -1)

    @lru_cache(maxsize=2)
    def loss(intercept: float, slope: float) -> tuple[float, np.ndarray, np.ndarray]:
        logs, gradients, curvatures = TERMS[curve](intercept * design[0] + slope * design[1])
        return -float(logs.sum()), -design @ gradients, (design * curvatures) @ design.T

    intercept, slope = optimize.minimize(
        lambda point: loss(*point)[:2],
        np.zeros(2),
        jac=True,
        hess=lambda point: loss(*point)[2],
        method="trust-exact",
        options={"gtol": 1e-9 * len(multiples)},
    ).x
    value, _, information = loss(intercept, slope)
    covariance = np.linalg.inv(information)
    midpoint: Interval = (None, None)
    scale: Interval = (None, None)
    margin = Z_95 * np.sqrt(covariance[1, 1])
    if abs(slope) > margin:  # otherwise a flat curve fits too, and it has no midpoint or scale
        lower, upper = _fieller_interval(intercept, slope, covariance)
        midpoint = (centre + unit * lower, centre + unit * upper)
        scale = (float(unit / (slope + margin)), float(unit / (slope - margin)))
    parameters = {"midpoint": float(centre + unit * intercept / slope), "scale": float(unit / slope)}
    return Estimate(curve, parameters, {"midpoint": midpoint, "scale": scale}, -value)


def _fieller_interval(top: float, bottom: float, covariance: np.ndarray) -> tuple[float, float]:
    """For top / bottom. Unlike the delta method's, it holds when the bottom is uncertain."""
    form = np.outer([top, bottom], [top, bottom]) - Z_95**2 * covariance
    root = np.sqrt(max(form[0, 1] ** 2 - form[0, 0] * form[1, 1], 0))
    return float((form[0, 1] - root) / form[1, 1]), float((form[0, 1] + root) / form[1, 1])
