"""Fitting the sigmoid and the gaussian curve. These are a logit and a probit regression of the answer on the multiple.

A quote's *score* is the regression's linear term, negated if the quote was declined. The probability of its answer is
then F(score), where F is the logistic or the normal distribution function.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from simulator.acceptance.estimation.estimate import Z_95, Estimate, Interval


class _Terms(NamedTuple):
    """For each quote: log F(score), its derivative, and minus its second derivative."""

    log_probability: np.ndarray
    derivative: np.ndarray
    curvature: np.ndarray


class _Loss(NamedTuple):
    """Minus the log-likelihood, with its derivatives by the intercept and the slope."""

    value: float
    gradient: np.ndarray
    hessian: np.ndarray


class _Regression(NamedTuple):
    """The most likely intercept and slope, and their covariance."""

    intercept: float
    slope: float
    covariance: np.ndarray
    log_likelihood: float


def _logit_terms(scores: np.ndarray) -> _Terms:
    other_answer = special.expit(-scores)
    return _Terms(special.log_expit(scores), other_answer, other_answer * (1 - other_answer))


def _probit_terms(scores: np.ndarray) -> _Terms:
    # This is the density divided by F, written so that it is never 0 / 0 in the tails.
    hazard = np.sqrt(2 / np.pi) / special.erfcx(-scores / np.sqrt(2))
    return _Terms(special.log_ndtr(scores), hazard, np.clip(hazard * (hazard + scores), 0, 1))


_TERMS_BY_FAMILY = {"sigmoid": _logit_terms, "gaussian": _probit_terms}


def fit_s_shaped(curve: str, multiples: np.ndarray, accepted: np.ndarray) -> Estimate:
    """Find the most likely "sigmoid" or "gaussian" curve. The accepted and the declined multiples must overlap."""
    # The multiples are standardised with medians. With means, a few extreme multiples would squeeze the rest together.
    centre = float(np.median(multiples))
    distances = np.abs(multiples - centre)
    unit = float(np.median(distances[distances > 1e-9 * centre]))
    discounts = (centre - multiples) / unit
    intercept, slope, covariance, log_likelihood = _regress(_TERMS_BY_FAMILY[curve], discounts, accepted)

    parameters = {"midpoint": float(centre + unit * intercept / slope), "scale": float(unit / slope)}
    intervals: dict[str, Interval] = {"midpoint": (None, None), "scale": (None, None)}
    slope_margin = Z_95 * np.sqrt(covariance[1, 1])
    if abs(slope) > slope_margin:  # otherwise a flat curve fits too, and it has no midpoint or scale
        lower, upper = _fieller_interval(intercept, slope, covariance)
        intervals["midpoint"] = (centre + unit * lower, centre + unit * upper)
        intervals["scale"] = (float(unit / (slope + slope_margin)), float(unit / (slope - slope_margin)))
    return Estimate(curve, parameters, intervals, log_likelihood)


def _regress(terms_of: Callable[[np.ndarray], _Terms], predictor: np.ndarray, accepted: np.ndarray) -> _Regression:
    """Regress the answers on one predictor and a constant, by maximum likelihood."""
    design = np.stack([np.ones(len(predictor)), predictor]) * np.where(accepted, 1, -1)

    @lru_cache(maxsize=2)  # the optimiser asks for the value and for the Hessian in separate calls
    def loss(intercept: float, slope: float) -> _Loss:
        terms = terms_of(intercept * design[0] + slope * design[1])
        return _Loss(
            value=-float(terms.log_probability.sum()),
            gradient=-design @ terms.derivative,
            hessian=(design * terms.curvature) @ design.T,
        )

    def value_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
        result = loss(*point)
        return result.value, result.gradient

    intercept, slope = optimize.minimize(
        value_and_gradient,
        np.zeros(2),
        jac=True,
        hess=lambda point: loss(*point).hessian,
        method="trust-exact",
        options={"gtol": 1e-9 * len(predictor)},
    ).x
    best = loss(intercept, slope)
    return _Regression(intercept, slope, covariance=np.linalg.inv(best.hessian), log_likelihood=-best.value)


def _fieller_interval(numerator: float, denominator: float, covariance: np.ndarray) -> tuple[float, float]:
    """Return Fieller's 95% interval for a ratio. Unlike the delta method, it holds for an uncertain denominator."""
    estimates = [numerator, denominator]
    quadratic = np.outer(estimates, estimates) - Z_95**2 * covariance
    root = np.sqrt(max(quadratic[0, 1] ** 2 - quadratic[0, 0] * quadratic[1, 1], 0))
    lower = (quadratic[0, 1] - root) / quadratic[1, 1]
    upper = (quadratic[0, 1] + root) / quadratic[1, 1]
    return float(lower), float(upper)
