"""Compares our search with others on two policies of six parameters, which start far from their best values.

This takes several minutes. Optuna is not a dependency, so its rows are skipped unless it is installed.
"""

import contextlib
import importlib.util
from collections.abc import Callable, Iterator
from typing import ClassVar

import cmaes
import numpy as np
from scipy.optimize import minimize

from benchmarks.timing import Row
from pricing.policies import Window
from simulator.engine.solver_loading import load_solver
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.plugins.training_days import TrainingDays
from simulator.plugins.tuning import build_trials, count_days_per_trial
from simulator.scenario.loading import load_scenario
from simulator.search.stages import count_wanted_trials, search
from simulator.search.trials import Trials, Values
from simulator.world.loading import load_world
from simulator.world.seeds import Purpose

TIGHT_EVENING = {
    "start": "17:30",
    "end": "18:30",
    "warm_up_minutes": 40,
    "cool_down_minutes": 20,
    "window_seconds": 60,
    "demand_scale": 0.4,
    "fleet": 880,
}
FRESH_DAYS = range(100, 140)
AIRPORTS = (1, 132, 138)


class SixTerms:
    """The terms of this price overlap, so a change in one can be made up for by another."""

    tunable: ClassVar = {
        "base": (0.6, 2.0),
        "rent": (-10, 25),
        "scarcity": (-0.3, 0.8),
        "airport": (-0.5, 0.8),
        "short": (-0.4, 0.4),
        "long": (-0.4, 0.6),
    }
    far_start = (1.8, -8, -0.2, -0.4, 0.3, -0.3)

    def __init__(self, **values: float) -> None:
        self._values = values

    def prices(self, window: Window) -> np.ndarray:
        riders = window.riders
        terms = {
            "base": 1.0,
            "rent": (riders.trip_seconds - 900) / 3600 / riders.reference_fare,
            "scarcity": min(len(window.everyone) / (len(window.taxis) + 1) / 3, 1),
            "airport": np.isin(riders.destination_zone, AIRPORTS),
            "short": riders.distance_km < 2,
            "long": riders.distance_km > 5,
        }
        return riders.reference_fare * sum(self._values[name] * term for name, term in terms.items())


class SixBands:
    """Each band of distance has a multiplier. Over much of its range nobody accepts, so it changes nothing there."""

    tunable: ClassVar = {f"band_{number}": (0.5, 2.5) for number in range(6)}
    far_start = (2.2, 0.6) * 3

    def __init__(self, **values: float) -> None:
        self._multipliers = np.array(list(values.values()))

    def prices(self, window: Window) -> np.ndarray:
        bands = np.searchsorted([1, 1.6, 2.3, 3.5, 6], window.riders.distance_km)
        return window.riders.reference_fare * self._multipliers[bands]


Method = Callable[[Trials, np.ndarray, int], Values]


def measure() -> Iterator[Row]:
    load_solver()
    world = load_world(load_scenario("small", TIGHT_EVENING))
    days = TrainingDays(world, Purpose.TUNING, None, Contender.of(load_plugin("meter"), world.scenario))
    methods: dict[str, Method] = {
        "ours": search,
        "SciPy's Nelder-Mead": _restart_scipy("Nelder-Mead", {"xatol": 0.01, "fatol": np.inf}),
        "COBYQA alone": _restart_scipy("COBYQA", {"initial_tr_radius": 0.2, "final_tr_radius": 0.01}),
        "CMA-ES alone": _search_with_cma,
    }
    if importlib.util.find_spec("optuna"):
        methods["Optuna's TPE"] = _search_with_optuna
    for policy_class in (SixTerms, SixBands):
        trial_count = count_wanted_trials(len(policy_class.tunable))
        long_profit = _score_method(policy_class, days, search, 10 * trial_count)
        for name, method in methods.items():
            gap = _score_method(policy_class, days, method, trial_count) / long_profit - 1
            yield f"{policy_class.__name__}, {name}", f"{gap:+.2%} beside our search with ten times the trials"


def _score_method(policy_class: type, days: TrainingDays, method: Method, trial_count: int) -> float:
    """Return the profit, on fresh days, of the values that a method finds."""
    trials = build_trials(policy_class, policy_class.tunable, days, count_days_per_trial(days))
    best = method(trials, trials.position_of(policy_class.far_start), trial_count)
    policy = policy_class(**dict(zip(policy_class.tunable, best, strict=True)))
    return sum(days.rehearse(policy, day) for day in FRESH_DAYS)


def _restart_scipy(method: str, options: dict[str, float]) -> Method:
    def run(trials: Trials, start: np.ndarray, trial_count: int) -> Values:
        def loss(position: np.ndarray) -> float:
            if len(trials) >= trial_count:
                raise TimeoutError
            return -trials.play([position])[0].value

        with contextlib.suppress(TimeoutError):
            for _ in range(trial_count):
                minimize(loss, start, method=method, bounds=[(0, 1)] * len(start), options=options)
                start = trials.best_position
        return trials.rank()[0]

    return run


def _search_with_cma(trials: Trials, start: np.ndarray, trial_count: int) -> Values:
    strategy = cmaes.CMA(start, sigma=0.25, bounds=np.array([(0.0, 1.0)] * len(start)), seed=0)
    for _ in range(trial_count // strategy.population_size):
        positions = [strategy.ask() for _ in range(strategy.population_size)]
        strategy.tell([(each, -score.value) for each, score in zip(positions, trials.play(positions), strict=True)])
    return trials.rank()[0]


def _search_with_optuna(trials: Trials, start: np.ndarray, trial_count: int) -> Values:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    names = [str(number) for number in range(len(start))]

    def score(trial: optuna.Trial) -> float:
        return trials.play([np.array([trial.suggest_float(name, 0, 1) for name in names])])[0].value

    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=0, multivariate=True))
    study.enqueue_trial(dict(zip(names, start.tolist(), strict=True)))
    study.optimize(score, n_trials=trial_count)
    return trials.rank()[0]
