"""Wherever a user's code raises or exits, the mistake is reported as that policy's."""

import sys

import pytest

import simulator
from tests.building import TINY, command

SHORT = TINY | {"end": "18:05"}
POLICY = """
import sys

def leave(*_):
    {leaving}

class Hostile:
    __array__ = __iter__ = keys = leave

class Base:
    def prices(self, window):
        return window.riders.reference_fare

class Mine(Base):
    {body}
"""
PREPARES = "def prepare(self, history): self.ready = True\n    "
PLACES = {
    "import": "leave()",
    "constructor": "def __init__(self): leave()",
    "prepare": "prepare = leave",
    "copying": PREPARES + "__getstate__ = leave",
    "restoring": PREPARES + "__setstate__ = leave",
    "tunable": "tunable = Hostile()",
    "prices": "prices = leave",
    "learn": "learn = leave",
    "property for a hook": "learn = property(leave)",
    "any missing attribute": "__getattr__ = leave",
    "returned object": "def prices(self, window): return Hostile()",
}


def write_policy(folder, body, leaving="sys.exit()"):
    (folder / "mine.py").write_text(POLICY.format(body=body, leaving=leaving))
    return f"{folder / 'mine.py'}:Mine"


def compare_or_raise(scenario, policy, workers=1):
    comparison = simulator.compare(scenario, ["meter", policy], replications=1, workers=workers)
    assert comparison.runs["policy"].tolist() == ["meter"]
    (failure,) = comparison.summary["failures"]
    assert failure["is_bad_input"]
    raise simulator.InputError(f"{failure['policy']}: {failure['message']}")


@pytest.mark.parametrize("experiment", [simulator.run, simulator.snapshot, compare_or_raise])
@pytest.mark.parametrize("place", PLACES)
def test_an_exit_anywhere_in_a_policy_file_is_bad_input(tmp_path, place, experiment):
    with pytest.raises(simulator.InputError, match=r"mine\.py.*(SystemExit.*line 5|returned Hostile)"):
        experiment(SHORT, write_policy(tmp_path, PLACES[place]))


@pytest.mark.parametrize("leaving", ["sys.exit()", "raise GeneratorExit", "1 / 0"])
@pytest.mark.parametrize(
    "body", [*map(PLACES.get, ["prepare", "copying", "tunable"]), "value_table = property(leave)", "prices = leave"]
)
def test_any_exception_is_traced_to_its_line(tmp_path, body, leaving):
    with pytest.raises(simulator.InputError, match=r"Policy .* raised .*\(mine\.py, line 5\)"):
        simulator.run(SHORT, write_policy(tmp_path, body, leaving))


def test_ctrl_c_in_a_policy_still_interrupts(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        simulator.run(SHORT, write_policy(tmp_path, PLACES["prepare"], "raise KeyboardInterrupt"))


@pytest.mark.parametrize(
    ("method", "when_prepared", "workers"),
    [("__getstate__", False, 1), ("__setstate__", False, 2), ("__getstate__", True, 1), ("__setstate__", True, 1)],
)
def test_an_object_that_exits_on_its_way_to_or_from_a_worker_fails_alone(method, when_prepared, workers):
    class Mine:
        def __init__(self):
            self.prepared = False

        def prepare(self, history):
            self.prepared = True

        def prices(self, window):
            return window.riders.reference_fare

        def __getstate__(self):
            return sys.exit() if (method, when_prepared) == ("__getstate__", self.prepared) else vars(self)

        def __setstate__(self, state):
            vars(self).update(state)
            if (method, when_prepared) == ("__setstate__", self.prepared):
                sys.exit()

    with pytest.raises(simulator.InputError, match=r"Mine: .*pickling .* raised SystemExit"):
        compare_or_raise(SHORT, Mine(), workers)


@pytest.mark.parametrize("span", ["3", "(1, 2, 3)", "(1, 1)", "('low', 'high')"])
def test_a_range_that_cannot_be_tuned_is_named(tmp_path, span):
    policy = write_policy(tmp_path, f"tunable = {{'markup': {span}}}\n    def __init__(self, markup=1): pass")
    with pytest.raises(simulator.InputError, match="must give `markup` a range"):
        simulator.run(SHORT, f"{policy}:tuned")


def test_an_exit_that_no_guard_foresaw_still_fails_the_command(tmp_path):
    policy = write_policy(tmp_path, "class Odd(Exception): __str__ = leave\n    def prices(self, _): raise self.Odd")
    done = command("run", "small", "--policy", policy, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "SystemExit" in done.stderr
    with pytest.raises(simulator.InputError, match="the policy raised SystemExit"):
        compare_or_raise(SHORT, policy)
