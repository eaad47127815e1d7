"""Riders who are described by an elasticity and a conversion."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simulator
from simulator.errors import InputError
from simulator.scenario.loading import load_scenario
from tests.building import TINY, day_of, made_up_trips, replay_of, world_of

FAMILIES = ("linear", "sigmoid", "gaussian")
DAY = {"date": "2019-10-10"}


def share_accepting(world, multiple=1.0):
    """Of every rider, when all that they pay apart from the tip is multiplied."""
    riders = day_of(world).riders
    prices = multiple * (riders.reference_fare + riders.tolls_and_taxes) - riders.tolls_and_taxes
    return world.willingness.of(riders).acceptance(prices)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from(FAMILIES), st.floats(-5, -0.05), st.floats(0.05, 0.95))
def test_the_curve_has_the_conversion_and_the_elasticity_that_were_asked_for(curve, elasticity, conversion):
    world = world_of(acceptance={"curve": curve, "elasticity": elasticity, "conversion": conversion})
    assert share_accepting(world) == pytest.approx(conversion)
    slope = np.log(share_accepting(world, 1.0001) / share_accepting(world, 0.9999)) / 0.0002
    assert slope == pytest.approx(elasticity, rel=1e-4)


@pytest.mark.parametrize("curve", FAMILIES)
def test_two_runs_at_prices_one_percent_apart_show_the_elasticity(curve):
    scenario = TINY | {"demand_scale": 8, "fleet": 0, "acceptance": {"curve": curve, "elasticity": -1.5}}
    before = simulator.run(scenario, "meter").summary
    after = simulator.run(scenario, "flat:multiplier=1.01").summary
    assert np.log(after["accepted"] / before["accepted"]) / np.log(1.01) == pytest.approx(-1.5, rel=0.08)
    assert before["elasticity"] == pytest.approx(-1.5, abs=1e-3)


def test_the_reported_elasticity_is_that_of_the_quoted_prices():
    # Acceptance is 2 - x, so at x = 1.5 the elasticity is -1.5 / 0.5.
    summary = simulator.run(TINY | {"acceptance": {"curve": "linear", "high": 2}}, "flat:multiplier=1.5").summary
    assert summary["elasticity"] == pytest.approx(-3, abs=1e-3)


def test_recorded_taxes_are_part_of_the_usual_price_and_a_fee_is_not(tmp_path):
    trips = made_up_trips(200).assign(fare_amount=8.0, total_amount=12.0, tip_amount=2.0)
    riders = {"curve": "linear", "elasticity": -0.5, "conversion": 0.6}
    scenario = replay_of(trips, tmp_path / "trips.parquet", fare="meter", acceptance=riders)
    assert share_accepting(world_of(scenario)) == pytest.approx(0.6)
    # $1 is a tenth of the $8 fare and the $2 of taxes, so 5% fewer accept.
    assert share_accepting(world_of(scenario, fees=[{"amount": 1}])) == pytest.approx(0.6 * 0.95)


def test_a_segment_changes_only_the_key_that_it_names():
    world = world_of(
        acceptance={"elasticity": -0.3, "conversion": 0.5, "segments": [{"zones": 161, "conversion": 0.8}]}
    )
    in_segment = day_of(world).riders.origin_zone == 161
    assert in_segment.any()
    assert share_accepting(world) == pytest.approx(np.where(in_segment, 0.8, 0.5))
    assert np.log(share_accepting(world, 1.0001) / share_accepting(world)) / 0.0001 == pytest.approx(-0.3, rel=1e-3)


def test_a_belief_takes_the_key_that_it_leaves_out_from_the_truth():
    scenario = load_scenario(
        DAY | {"acceptance": {"elasticity": -0.3, "conversion": 0.5}, "belief": {"elasticity": -1}}
    )
    assert scenario.belief.of(scenario.acceptance).response == (-1, 0.5)


def test_a_platform_that_learns_finds_the_true_elasticity():
    scenario = TINY | {"end": "22:00", "demand_scale": 0.3, "fleet": 1500, "acceptance": "apps"}
    wrong = {"elasticity": -2.0}
    profits = {
        name: simulator.run(scenario | {"belief": belief}, "mcf").summary["profit"]
        for name, belief in {"true": {}, "wrong": wrong, "learning": wrong | {"learn": True}}.items()
    }
    assert profits["learning"] - profits["wrong"] > 0.7 * (profits["true"] - profits["wrong"]) > 0


@pytest.mark.parametrize(("name", "elasticity"), [("apps", -0.5), ("Taxis", -0.22)])
def test_a_preset_is_saved_as_its_numbers_and_loads_again(name, elasticity):
    resolved = load_scenario(DAY, {"acceptance": name}).resolved()
    assert resolved["acceptance"] == {"curve": "sigmoid", "elasticity": elasticity, "conversion": 0.62}
    assert load_scenario(resolved).resolved() == resolved


def test_an_override_of_a_parameter_replaces_a_preset():
    scenario = load_scenario(DAY | {"acceptance": "apps"}, {"acceptance.midpoint": 1.5})
    assert not scenario.acceptance.is_by_elasticity
    assert scenario.acceptance.parameters["midpoint"] == 1.5


@pytest.mark.parametrize(
    ("acceptance", "message"),
    [
        ({"elasticity": 0.5}, "must be negative. Write -0.5"),
        ({"elasticity": 0}, "from -100 to -0.01"),
        ({"conversion": 62}, "a share between 0 and 1"),
        ({"conversion": 0}, "a share between 0 and 1"),
        ({"elasticity": -0.5, "midpoint": 1.3}, "give `elasticity` or `midpoint`, not both"),
        ({"segments": [{"conversion": 0.5, "scale": 0.2}]}, "give `conversion` or `scale`, not both"),
        ("app", "apps or taxis"),
    ],
)
def test_a_mistake_says_what_to_change(acceptance, message):
    with pytest.raises(InputError, match=message):
        load_scenario(DAY | {"acceptance": acceptance})


def test_stress_says_whether_the_verdict_survives_the_published_elasticities():
    def verdict_of(*policies):
        scenario = TINY | {"acceptance": {"elasticity": -3.0}, "end": "18:10", "demand_scale": 0.2}
        scenario |= {"window_seconds": 300, "fleet": {"size": 900, "reposition": "stay"}}
        return simulator.compare(scenario, policies, replications=5, stress=True, snapshots=False, workers=1).verdict

    # Elastic riders punish a high price, and the published ones do not.
    reversed_verdict = verdict_of("meter", "flat:multiplier=1.8")
    assert reversed_verdict.startswith("meter wins")
    assert "does not survive the published elasticities, from -0.22 to -0.6" in reversed_verdict
    assert "The verdict survives the published elasticities" in verdict_of("meter", "flat:multiplier=0.3")
