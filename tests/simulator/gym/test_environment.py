"""The Gymnasium environment plays the very day that `run` does."""

import runpy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import simulator
from tests import town
from tests.building import TINY

ID = "simulator.gym:fareflow/Pricing-v0"
MARKETPLACE = {
    "warm_up_minutes": 12,
    "cool_down_minutes": 7,
    "riders": {"cancellations": True, "abandonment_cost": 5, "value_of_time": 19},
    "drivers": {"pay": {"share": 0.5, "per_km": 0.2}, "declines": True},
}


def play(env, agent, seed):
    observation, _ = env.reset(seed=seed)
    rewards = []
    is_over = False
    while not is_over:
        observation, reward, is_over, _, info = env.step(agent(observation))
        assert observation in env.observation_space
        rewards.append(reward)
    return rewards, info


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
def test_gymnasiums_own_check_passes():
    check_env(gymnasium.make(ID, scenario=TINY).unwrapped)


@pytest.mark.parametrize(
    "overrides", [{}, MARKETPLACE, {"quoting": "posted", "riders.cancellations": True, "warm_up_minutes": 9}]
)
def test_a_constant_action_earns_what_flat_does(overrides):
    env = gymnasium.make(ID, scenario=TINY, overrides=overrides, step_minutes=7)
    rewards, info = play(env, lambda _: np.full(env.action_space.shape, 1.25, np.float32), seed=42)
    flat = simulator.run(TINY, "flat:multiplier=1.25", overrides=overrides | {"seed": 42}).summary
    assert (info["profit"], info["served"]) == (flat["profit"], flat["served"])
    assert sum(rewards) == pytest.approx(flat["profit"], abs=1e-8)


def test_an_agent_prices_as_it_did_in_the_environment():
    def agent(observation):
        idle, waiting, _, declined, _, last = observation[3:].reshape(6, -1)
        return last + 0.05 * (waiting + 1 - declined) - 0.01 * idle

    scenario = TINY | {"boroughs": ["Manhattan", "Queens"]}
    env = gymnasium.make(ID, scenario=scenario)
    assert env.unwrapped.areas == ["Manhattan", "Queens"]
    comparison = simulator.compare(
        scenario, {"agent": env.unwrapped.as_policy(agent), "mcf": "mcf"}, replications=1, workers=1
    )
    assert comparison.runs["profit"][0] == play(env, agent, seed=1)[1]["profit"]
    with pytest.raises(simulator.InputError, match="other zones or regions"):
        simulator.run(TINY | {"boroughs": "Brooklyn", "demand_scale": 0.5}, env.unwrapped.as_policy(agent))


def test_each_area_gets_its_own_multiplier(tmp_path):
    scenario = town.scenario(
        tmp_path, city={"zones": town.write_districts(tmp_path / "wijken.geojson"), "zone_id": "wijk"}
    )
    env = gymnasium.make(ID, scenario=scenario, areas={"north": town.DISTRICTS[:3], "south": town.DISTRICTS[3:]})
    requests = simulator.run(scenario, env.unwrapped.as_policy(lambda _: [1.0, 9.0])).requests
    multiples = np.where(requests["origin_zone"].isin(town.DISTRICTS[:3]), 1, 3)
    np.testing.assert_allclose(requests["price"], multiples * requests["reference_fare"])


def test_an_observation_holds_nothing_of_the_future_or_the_truth():
    def observations(**overrides):
        env = gymnasium.make(ID, scenario=TINY, overrides=overrides)
        return [env.reset(seed=3)[0], *(env.step([0.5])[0] for _ in range(4))]

    linear = {"acceptance": "linear"}
    others = {"acceptance": {"curve": "linear", "high": 3}, "events": [{"start": "18:20", "end": "18:40", "demand": 5}]}
    np.testing.assert_array_equal(observations(**linear), observations(**others))


def test_the_example_trains_in_a_vector_environment(capsys):
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "train_agent.py"))
    envs = gymnasium.make_vec(ID, 2, vectorization_mode="async", scenario=TINY, vector_kwargs={"context": "spawn"})
    agents = [example["LinearAgent"](np.eye(7)[0] * extra) for extra in (0.0, 0.25)]
    earned = example["play_day"](envs, agents, 5)
    envs.close()
    flat = [
        simulator.run(TINY, f"flat:multiplier={each}", overrides={"seed": 5}).summary["profit"] for each in (1, 1.25)
    ]
    assert earned == pytest.approx(flat)


def test_the_render_mode_that_stable_baselines_asks_for_draws_the_prices():
    env = gymnasium.make(ID, scenario=TINY, render_mode="rgb_array")
    frames = []
    for multiplier in (0.5, 3):
        env.reset(seed=1)
        env.step([multiplier])
        frames.append(env.render())
    assert (frames[0].shape, frames[0].dtype) == ((480, 480, 3), np.uint8)
    yellow_pixels = [(frame == (253, 231, 37)).all(axis=2).sum() for frame in frames]  # the top of the colour scale
    assert yellow_pixels[1] > yellow_pixels[0] + 500


def test_bad_input_names_its_cause():
    for arguments, cause in (
        ({"step_minutes": 1.5}, "whole number of windows"),
        ({"step_minutes": 1e9}, "at most 1,440"),
        ({"areas": {"one": [161]}}, "Zone 4 must be in exactly one area"),
    ):
        with pytest.raises(simulator.InputError, match=cause):
            gymnasium.make(ID, scenario=TINY, **arguments)
    env = gymnasium.make(ID, scenario=TINY).unwrapped
    env.reset()
    for action in ([np.nan], [1, 2], "high"):
        with pytest.raises(simulator.InputError, match="one for each area"):
            env.step(action)
