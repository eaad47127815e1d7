from pathlib import Path

import pytest

import simulator
from pricing.policies import Lookahead
from simulator.plugins.source_files import SourceFile
from simulator.scenario.levers import parse_choice
from tests.building import TINY

SHORT = TINY | {"end": "18:15"}
ORDINARY = """
from __future__ import annotations
import functools
from dataclasses import dataclass
import numpy as np
import rules.markups

rng = np.random.default_rng(0)

@functools.lru_cache
def markup():
    from settings import MARKUP
    return MARKUP

@dataclass
class Mine:
    bonus: float = 0.0

    def prepare(self, history):
        self.bonus, self.rule = 0.01 * (len(history.riders(0)) > 0), rules.markups.Rule()

    def prices(self, window):
        return window.riders.reference_fare * (markup() + self.bonus + self.rule.extra + 1e-6 * rng.random())
"""


def write_policy(folder, markup):
    (folder / "rules").mkdir(parents=True, exist_ok=True)
    (folder / "mine.py").write_text(ORDINARY)
    (folder / "settings.py").write_text(f"MARKUP = {markup}")
    (folder / "rules" / "markups.py").write_text("from .base import EXTRA\nclass Rule:\n    extra = EXTRA")
    (folder / "rules" / "base.py").write_text("EXTRA = 0.02")
    return f"{folder / 'mine.py'}:Mine"


def test_two_versions_keep_their_own_modules_and_no_state_passes_between_runs(tmp_path):
    policies = [write_policy(tmp_path / "version 1", 1.1), write_policy(tmp_path / "version 2", 1.2)]
    one, two = (simulator.compare(SHORT, policies, replications=2, workers=count).runs for count in (1, 2))
    assert one["price_level"].tolist() == pytest.approx([1.13, 1.13, 1.23, 1.23], abs=1e-5)
    assert one.equals(two)


def test_a_change_in_an_imported_constant_stops_a_resume(tmp_path):
    options = {"replications": 1, "workers": 1, "out": tmp_path / "out", "resume": True}
    simulator.compare(SHORT, write_policy(tmp_path, 1.1), **options)
    with pytest.raises(simulator.InputError, match="policies or their code changed"):
        simulator.compare(SHORT, write_policy(tmp_path, 1.4), **options)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("class Mine(:", "SyntaxError.*line 1"),
        ("import absent_library", r"ModuleNotFoundError.*mine\.py, line 1"),
        ("class mine: pass", "Did you mean `mine`"),
        ("class Mine: pass", "no method `prices"),
    ],
)
def test_a_broken_file_is_explained(tmp_path, code, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(simulator.InputError, match=message):
        simulator.run(SHORT, f"{tmp_path / 'mine.py'}:Mine")


NEEDLE = """
class Mine:
    tunable = {"markup": (0, 100)}

    def __init__(self, markup=1.1):
        self.markup = markup

    def prices(self, window):
        return window.riders.reference_fare * (self.markup if self.markup == 1.1 else float("inf"))
"""


def test_tuning_a_policy_file_starts_from_its_own_defaults(tmp_path):
    (tmp_path / "mine.py").write_text(NEEDLE)
    table = simulator.snapshot(SHORT, f"{tmp_path / 'mine.py'}:Mine:tuned", overrides={"demand_scale": 0.5})
    assert table["tuned"].tolist() == ["markup=1.1"]


def test_a_prepared_policy_that_cannot_be_copied_is_named(tmp_path):
    code = "class Mine:\n    prices = print\n    def prepare(self, history): self.numbers = (n for n in [1])"
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(simulator.InputError, match="Mine cannot be copied after prepare"):
        simulator.run(TINY, f"{tmp_path / 'mine.py'}:Mine")


def test_a_built_in_policy_can_be_subclassed_or_wrapped(tmp_path):
    (tmp_path / "mine.py").write_text("from pricing.policies import Lookahead\nclass Same(Lookahead): pass")

    class Wrapped:
        def __init__(self):
            inner = Lookahead()
            self.inner = inner
            self.continuation = inner.continuation
            self.learn = inner.learn

        def prices(self, window):
            return self.inner.prices(window)

    learned = simulator.run(TINY, "lookahead", out=tmp_path / "learned")
    assert simulator.run(TINY, Wrapped).summary["profit"] == learned.summary["profit"]
    given = f"values={tmp_path / 'learned' / 'values.npz'}"
    ours, theirs = (simulator.run(TINY, f"{name}:{given}") for name in ("lookahead", f"{tmp_path / 'mine.py'}:Same"))
    assert theirs.summary["profit"] == ours.summary["profit"] != learned.summary["profit"]


def test_a_file_that_differs_from_a_library_by_case_does_not_hide_it(tmp_path, monkeypatch):
    def is_file_ignoring_case(path):
        return path.name.lower() == "numpy.py"

    (tmp_path / "Numpy.py").write_text("from numpy import ndarray as Mine")
    monkeypatch.setattr(Path, "is_file", is_file_ignoring_case)
    assert SourceFile.read(tmp_path / "Numpy.py", "Mine").load_class().__module__ == "numpy"


def test_a_drive_letter_is_part_of_the_path():
    spec = parse_choice(r"C:\work\mine.py:Mine:table=D:\fares.csv")
    assert (str(spec.file), spec.name, spec.parameters) == (r"C:\work\mine.py", "Mine", {"table": r"D:\fares.csv"})
    with pytest.raises(simulator.InputError, match=r"names no class. Write it as C:\\work\\mine.py:ClassName"):
        parse_choice(r"C:\work\mine.py")
