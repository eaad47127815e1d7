import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import simulator
from tests.building import command

MULTIPLES = np.random.default_rng(0).uniform(0.7, 1.9, 2000)
DRAWS = np.random.default_rng(1).random(2000)
ACCEPTED = expit((1.3 - MULTIPLES) / 0.2) > DRAWS


@pytest.fixture
def log(tmp_path):
    def writing(multiples=MULTIPLES, accepted=ACCEPTED, price="price"):
        table = pd.DataFrame({price: 20 * multiples, "reference_fare": 20, "accepted": accepted})
        table.to_csv(tmp_path / "quotes.csv", index=False)
        return tmp_path / "quotes.csv"

    return writing


def loaded(summary, folder):
    (folder / "pasted.yaml").write_text("date: 2019-10-10\n" + summary["yaml"])
    return simulator.load_scenario(folder / "pasted.yaml").acceptance


def test_a_runs_own_requests_give_back_its_curve(tmp_path):
    truth = {"midpoint": 1.4, "scale": 0.25}
    simulator.run("small", overrides={"acceptance": truth}, out=tmp_path / "run")
    summary = simulator.fit_acceptance(tmp_path / "run" / "requests.parquet")
    for name, value in truth.items():
        low, high = summary["intervals"][name]
        assert abs(summary[name] - value) < high - low < 0.2


def test_a_sound_log_gives_yaml_that_loads_and_only_the_standing_warning(log, tmp_path):
    summary = simulator.fit_acceptance(log())
    acceptance = loaded(summary, tmp_path)
    assert acceptance.curve == summary["best"]
    assert acceptance.parameters == pytest.approx(summary["families"][summary["best"]]["parameters"], abs=1e-6)
    (warning,) = summary["warnings"]
    assert "in response to demand" in warning


@pytest.mark.parametrize(("name", "unit", "reference"), [("surge_multiplier", 1, None), ("percent", 100, 100)])
def test_a_log_of_multipliers_is_fitted_as_it_stands(tmp_path, name, unit, reference):
    """Half accept at 1.5, and the shares are symmetric around it."""
    rows = [(unit * multiple, at < share) for multiple, share in ((1, 9), (1.5, 5), (2, 1)) for at in range(10)]
    pd.DataFrame(rows, columns=[name, "converted"]).to_csv(tmp_path / "quotes.csv")
    summary = simulator.fit_acceptance(tmp_path / "quotes.csv", price=name, reference=reference, out=tmp_path / "fit")
    assert (summary["midpoint"], summary["scale"]) == pytest.approx((1.5, 0.5 / np.log(9)))
    assert (summary["constant_reference"], summary["median_price"]) == (unit, None)


def test_a_curve_beyond_the_ranges_gives_the_best_within_them(log, tmp_path):
    accepted = expit((-1 - MULTIPLES) / 1.5) > DRAWS
    summary = simulator.fit_acceptance(log(accepted=accepted))
    acceptance = loaded(summary, tmp_path)
    assert summary["midpoint"] < 0 == acceptance.midpoint
    assert expit(-MULTIPLES / acceptance.scale).mean() == pytest.approx(accepted.mean(), abs=0.02)
    assert any("outside the ranges" in warning for warning in summary["warnings"])


def test_rising_acceptance_gives_nothing_to_paste(log):
    summary = simulator.fit_acceptance(log(accepted=~ACCEPTED))
    assert (summary["scale"], summary["yaml"]) == (pytest.approx(-0.2, rel=0.1), None)
    assert "rises with price" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("multiples", "accepted", "phrase"),
    [
        (1 + MULTIPLES / 1000, DRAWS < 0.8, "hardly vary"),
        (MULTIPLES, DRAWS < 0.5, "cannot be told from chance"),
        (MULTIPLES, expit((2.5 - MULTIPLES) / 0.5) > DRAWS, "extrapolated"),
        (MULTIPLES[:30], ACCEPTED[:30], "intervals are rough"),
        (np.append(MULTIPLES, 5000), np.append(ACCEPTED, True), "1 extreme quote"),
        (MULTIPLES, np.where(MULTIPLES < 1.3, 0.7, 0.3) > DRAWS, "No family fits well"),
    ],
)
def test_doubts_are_said(log, tmp_path, multiples, accepted, phrase):
    summary = simulator.fit_acceptance(log(multiples, accepted), out=tmp_path / "fit")
    assert any(phrase in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("multiples", "accepted", "message"),
    [
        (MULTIPLES, DRAWS < 2, r"all alike \(2,000 accepted"),
        (1.2 + MULTIPLES * 1e-12, ACCEPTED, "prices do not vary"),
        (MULTIPLES, MULTIPLES < 1.3, "perfectly separated"),
        (MULTIPLES, MULTIPLES > 1.3, "perfectly separated.* rises with price"),
        (np.array([1, 2, 2, 3]), [1, 1, 0, 0], "perfectly separated"),
        (np.array([1, 1, 2, 2]), [1, 0, 1, 0], "does not change with price"),
    ],
)
def test_logs_with_no_estimate_are_refused(log, multiples, accepted, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.fit_acceptance(log(multiples, accepted))


def test_the_command_prints_only_json_and_never_replaces_results(log, tmp_path):
    name = r"$\bad{$ [/bold]"
    arguments = ("fit-acceptance", log(price=name), "--price", name)
    process = command(*arguments, "--json", cwd=tmp_path)
    printed = json.loads(process.stdout)
    folder = tmp_path / printed.pop("folder")
    assert (process.stderr, folder.parent.name) == ("", "outputs")
    assert printed == json.loads((folder / "summary.json").read_text())
    assert (printed["format_version"], printed["midpoint"]) == (1, pytest.approx(1.3, abs=0.03))
    assert (folder / "acceptance.yaml").read_text() == printed["yaml"]
    assert (folder / "calibration.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv(folder / "calibration.csv")["quotes"].sum() == 2000
    again = command(*arguments, "--out", folder)
    assert (again.returncode, "never replaced" in again.stderr) == (2, True)


def test_the_command_shows_the_curves_and_the_warning(log, tmp_path):
    process = command("fit-acceptance", log(), cwd=tmp_path)
    assert all(text in process.stdout for text in ("Kept 2,000 of 2,000", "midpoint 1.", "high ", "acceptance:\n"))
    assert "in response to demand" in process.stderr
