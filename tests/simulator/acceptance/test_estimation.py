import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, stats

from pricing import Gaussian, Linear, Sigmoid
from simulator.acceptance.estimation.families import fit_families
from simulator.acceptance.estimation.linear import fit_linear
from simulator.acceptance.estimation.price_bands import price_band_table
from simulator.acceptance.estimation.s_shaped import fit_s_shaped

TRUTHS = {
    "sigmoid": (Sigmoid, {"midpoint": 1.3, "scale": 0.1654}),
    "gaussian": (Gaussian, {"midpoint": 1.3, "scale": 0.3}),
    "linear": (Linear, {"low": 1.0, "high": 1.5}),
}


def draw(curve, count, seed=0, span=(0.7, 1.9)):
    random = np.random.default_rng(seed)
    make, parameters = TRUTHS[curve]
    multiples = random.uniform(*span, count)
    return multiples, random.random(count) < make(**parameters).acceptance(multiples)


def heavy_tailed(count):
    random = np.random.default_rng(1)
    multiples = np.exp(0.5 * random.standard_t(3, count)).clip(max=40)  # CVXPY fails on wilder ones
    return multiples, random.random(count) < 1 / (1 + multiples**2)


def convex_fit(log_likelihood, multiples):
    intercept = cp.Variable()
    slope = cp.Variable()
    problem = cp.Problem(cp.Maximize(log_likelihood(intercept - slope * multiples)))
    problem.solve(solver=cp.CLARABEL)
    return float(intercept.value), float(slope.value), problem.value


@pytest.mark.parametrize("quotes", [draw("sigmoid", 1000), heavy_tailed(1000)], ids=["plain", "heavy-tailed"])
def test_the_sigmoid_is_cvxpys_logistic_regression(quotes):
    multiples, accepted = quotes
    signs = np.where(accepted, 1, -1)
    intercept, slope, value = convex_fit(lambda score: -cp.sum(cp.logistic(cp.multiply(-signs, score))), multiples)
    estimate = fit_s_shaped("sigmoid", multiples, accepted)
    assert estimate.parameters == pytest.approx({"midpoint": intercept / slope, "scale": 1 / slope}, rel=1e-4)
    assert estimate.log_likelihood == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("count", [500, 6000], ids=["whole", "grouped"])
def test_the_linear_curve_is_cvxpys(count):
    multiples, accepted = draw("linear", count)

    def log_likelihood(share):
        return sum(cp.sum(cp.log(cp.minimum(chance, 1))) for chance in (share[accepted], 1 - share[~accepted]))

    intercept, slope, value = convex_fit(log_likelihood, multiples)
    estimate = fit_linear(multiples, accepted)
    assert estimate.parameters == pytest.approx({"low": (intercept - 1) / slope, "high": intercept / slope}, rel=2e-4)
    assert estimate.log_likelihood == pytest.approx(value, abs=1e-2)


def test_the_gaussian_is_scipys_fit_of_censored_willingness_to_pay():
    multiples, accepted = draw("gaussian", 1000)

    def search(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-9, ftol=1e-12, disp=disp)

    mean, deviation = stats.norm.fit(
        stats.CensoredData(right=multiples[accepted], left=multiples[~accepted]), optimizer=search
    )
    estimate = fit_s_shaped("gaussian", multiples, accepted)
    assert estimate.parameters == pytest.approx({"midpoint": mean, "scale": deviation}, rel=1e-6)


@pytest.mark.parametrize("curve", TRUTHS)
def test_intervals_cover_about_95_percent(curve):
    truth = TRUTHS[curve][1]
    covered = []
    for seed in range(200 if curve == "linear" else 1000):
        quotes = draw(curve, 500, seed)
        intervals = (fit_linear(*quotes) if curve == "linear" else fit_s_shaped(curve, *quotes)).intervals
        covered.append([intervals[name][0] <= value <= intervals[name][1] for name, value in truth.items()])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / len(covered)))


@pytest.mark.parametrize("curve", TRUTHS)
def test_the_true_family_wins_and_means_what_a_scenario_means(curve):
    multiples, accepted = draw(curve, 60_000, span=(0.3, 2.3))
    best = next(iter(fit_families(multiples, accepted).values()))
    make, truth = TRUTHS[curve]
    assert (best.curve, best.parameters) == (curve, pytest.approx(truth, rel=0.03))
    chances = make(**best.parameters).acceptance(multiples)
    assert best.acceptance(multiples) == pytest.approx(chances)
    assert best.log_likelihood == pytest.approx(np.log(np.where(accepted, chances, 1 - chances)).sum())


def test_a_declined_wild_price_changes_nothing():
    multiples, accepted = draw("sigmoid", 500)
    wild = fit_families(np.append(multiples, 9e5), np.append(accepted, False))
    for curve, estimate in fit_families(multiples, accepted).items():
        assert wild[curve].parameters == pytest.approx(estimate.parameters, rel=1e-5)


def test_swapped_answers_give_the_opposite_curves():
    multiples, accepted = draw("sigmoid", 500)
    rising = fit_families(multiples, ~accepted)
    for curve, estimate in fit_families(multiples, accepted).items():
        assert rising[curve].acceptance(multiples) == pytest.approx(1 - estimate.acceptance(multiples), abs=1e-5)
        assert all(low < rising[curve].parameters[name] < high for name, (low, high) in rising[curve].intervals.items())


def test_calibration_keeps_equal_prices_together_with_wilsons_intervals():
    multiples = np.repeat([1.0, 1.5], [90, 10])
    accepted = np.repeat([True, False, True, False], [72, 18, 3, 7])
    estimates = fit_families(multiples, accepted)
    table = price_band_table(multiples, accepted, estimates.values())
    assert next(iter(estimates)) == "sigmoid"
    assert table["quotes"].tolist() == [90, 10]
    for column in ("observed", *TRUTHS):
        assert table[column].tolist() == pytest.approx([0.8, 0.3], abs=1e-5)
    wilson = stats.binomtest(3, 10).proportion_ci(method="wilson")
    assert table.loc[1, ["observed_low", "observed_high"]].tolist() == pytest.approx(list(wilson))
