"""An agent is judged with its wrappers and its memory, so it earns what it does in its environment."""

import threading
from typing import ClassVar

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers

import simulator
from tests.building import TINY

ID = "simulator.gym:fareflow/Pricing-v0"


def make(**arguments):
    return gymnasium.make(ID, scenario=TINY, **arguments)


def rescaled(env):
    return wrappers.RescaleAction(env, np.float32(-1), np.float32(1))


def earned(env, agent):
    """On the day that `run` plays."""
    observation, _ = env.reset(seed=1)
    is_over = False
    while not is_over:
        observation, _, is_over, _, info = env.step(agent(observation))
    return info["profit"]


def judged(policy, **overrides):
    return simulator.run(TINY, policy, overrides=overrides).summary["profit"]


def sensitive(observation):
    """An action from -0.7 to -0.3 that depends on every figure of the observation, and on their order."""
    figures = np.ravel(observation)
    return np.array([-0.5 + 0.2 * np.sin(figures @ np.arange(1, len(figures) + 1))], np.float32)


class RepeatsActions(gymnasium.Wrapper):
    """Takes three steps for each action, and shows their mean observation."""

    def step(self, action):
        steps = [self.env.step(action) for _ in range(3)]
        return np.mean([step[0] for step in steps], axis=0), *steps[-1][1:]


class Drifts(wrappers.TransformAction):
    """Keeps its state behind a closure, which `deepcopy` would share between runs."""

    def __init__(self, env):
        self.steps = 0
        super().__init__(env, lambda action: action + self.count() / 100, env.action_space)

    def count(self):
        self.steps += 1
        return self.steps

    def reset(self, **arguments):
        self.steps = 0
        return super().reset(**arguments)


class ShowsReward(gymnasium.Wrapper):
    def step(self, action):
        observation, reward, *rest = self.env.step(action)
        return observation + reward, reward, *rest


WRAPPINGS = {
    "rescaled": rescaled,
    "clipped": lambda env: wrappers.ClipAction(rescaled(env)),
    "stacked": lambda env: wrappers.FlattenObservation(wrappers.FrameStackObservation(rescaled(env), 3)),
    "delayed": lambda env: wrappers.DelayObservation(rescaled(env), 2),
    "timed": lambda env: wrappers.TimeAwareObservation(wrappers.TimeLimit(rescaled(env), 100)),
    "rewards": lambda env: wrappers.ClipReward(wrappers.NormalizeReward(rescaled(env)), -1, 1),
    "repeated": lambda env: RepeatsActions(rescaled(env)),
    "drifting": lambda env: Drifts(rescaled(env)),
}


@pytest.mark.parametrize("name", WRAPPINGS)
def test_an_agent_is_judged_through_its_wrappers(name, caplog):
    env = WRAPPINGS[name](make())
    expected = earned(env, sensitive)
    policy = env.unwrapped.as_policy(sensitive, env=env)
    assert [judged(policy), judged(policy)] == [expected, expected]
    assert "agent" not in caplog.text


def test_wrappers_travel_to_a_worker_from_the_middle_of_a_day():
    env = WRAPPINGS["stacked"](wrappers.RecordEpisodeStatistics(make()))
    expected = earned(env, sensitive)
    env.reset(seed=5)
    policies = {"agent": env.unwrapped.as_policy(sensitive, env=env), "meter": "meter"}
    assert simulator.compare(TINY, policies, replications=1, workers=1).runs["profit"][0] == expected
    assert env.step(np.zeros(1, np.float32))[2] is False  # the user's own day goes on


def test_normalised_observations_keep_the_statistics_of_training():
    env = wrappers.NormalizeObservation(rescaled(make()))
    earned(env, sensitive)
    policy = env.unwrapped.as_policy(sensitive, env=env)
    assert env.update_running_mean
    env.update_running_mean = False
    assert judged(policy) == earned(env, sensitive)


def test_a_random_wrapper_repeats_with_the_run():
    env = wrappers.StickyAction(rescaled(make()), 0.5)
    policy = env.unwrapped.as_policy(sensitive, env=env)
    assert judged(policy) == judged(policy) != earned(rescaled(make()), sensitive)


def test_forgotten_wrappers_and_clipped_actions_are_reported(caplog):
    env = wrappers.RecordEpisodeStatistics(rescaled(make()))
    env.reset()
    policy = env.unwrapped.as_policy(lambda _: [-0.44])
    assert "last reset through RescaleAction, and" in caplog.text
    assert judged(policy) == judged("flat:multiplier=0.5")
    assert caplog.text.count("action was [-0.44], which is outside the range of 0.5 to 3") == 1


def test_an_agent_that_needs_no_wrappers_gets_no_warning(caplog):
    for env, arguments in ((make(), {}), (rescaled(make()), {"env": make()})):
        env.reset()
        assert judged(env.unwrapped.as_policy(lambda _: [3.0], **arguments)) == judged("flat:multiplier=3")
    assert "agent" not in caplog.text


def test_another_length_of_step_is_reported(caplog):
    make().unwrapped.as_policy(sensitive, env=make(step_minutes=10))
    assert "steps of 10 minutes, and it will be judged with this one's of 5" in caplog.text


def test_the_environment_counts_clipped_actions():
    env = make(step_minutes=20)
    env.reset()
    assert [env.step([multiplier]) for multiplier in (0.1, 3, 4)][-1][4]["clipped_actions"] == 2


def test_wrappers_that_cannot_be_judged_are_refused():
    bare = make().unwrapped
    with pytest.raises(simulator.InputError, match="A policy gets no reward"):
        judged(bare.as_policy(lambda _: [1.0], env=ShowsReward(make())))
    locked = RepeatsActions(make())
    locked.lock = threading.Lock()
    for env, cause in (
        (locked, "cannot be copied"),
        (gymnasium.make("CartPole-v1"), "must be one pricing environment"),
        (gymnasium.make_vec(ID, 1, scenario=TINY), "not SyncVectorEnv"),
        (make(areas="zones"), "same `areas`"),
    ):
        with pytest.raises(simulator.InputError, match=cause):
            bare.as_policy(sensitive, env=env)


class Recurrent:
    """Has the `predict` of a recurrent model. Its price rises with the number of steps that it remembers."""

    calls: ClassVar[list] = []

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        self.calls.append((state, episode_start.tolist(), deterministic))
        steps = state or 0
        return np.array([1 + steps / 32], np.float32), steps + 1


def test_a_model_gets_its_memory_back_and_starts_each_run_without_one():
    multipliers = iter(1 + np.arange(12) / 32)
    expected = earned(make(), lambda _: [next(multipliers)])
    policy = make().unwrapped.as_policy(Recurrent())
    assert [judged(policy), judged(policy)] == [expected, expected]
    assert Recurrent.calls[:2] == [(None, [True], True), (1, [False], True)]


def test_a_model_is_asked_in_every_step_even_if_nobody_rides():
    Recurrent.calls.clear()
    judged(make(step_minutes=1).unwrapped.as_policy(Recurrent()), demand_scale=0.0005)
    assert len(Recurrent.calls) >= 60


def test_a_predict_that_takes_no_memory_is_given_none():
    class Forgetful:
        def predict(self, observation, deterministic):
            return [1.25], None

    assert judged(make().unwrapped.as_policy(Forgetful())) == judged("flat:multiplier=1.25")


class VectorEnv:
    """This and the next two classes have the attributes of Stable-Baselines3's that `as_policy` reads."""

    def __init__(self, env):
        self.envs = [env]
        self.unwrapped = self
        self.observation_space = env.observation_space
        self.action_space = env.action_space

    def env_is_wrapped(self, kind):
        return [isinstance(self.envs[0], kind)]


class Halves(VectorEnv):
    def __init__(self, venv):
        super().__init__(venv.envs[0])
        self.venv = venv
        self.unwrapped = venv

    def __reduce__(self):
        return object.__new__, (type(self),)

    def normalize_obs(self, observation):
        return observation / 2


class Model:
    def __init__(self, env):
        self.env = env
        self.observation_space = env.observation_space
        self.action_space = env.action_space

    def get_env(self):
        return self.env

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        return sensitive(observation), None


def test_a_model_brings_the_wrappers_of_its_own_environment():
    env = rescaled(make())
    expected = earned(env, lambda observation: sensitive(observation / 2))
    env.reset()  # a vector environment is always in the middle of a day
    assert judged(make().unwrapped.as_policy(Model(Halves(VectorEnv(env))))) == expected


def test_a_model_that_has_lost_its_wrappers_is_noticed(caplog):
    model = Model(VectorEnv(rescaled(make())))
    model.env = None
    with pytest.raises(simulator.InputError, match=r"action_space is a Box .* from -1 to 1, .* from 0\.5 to 3"):
        make().unwrapped.as_policy(model)
    model._last_original_obs = np.zeros((1, 9))
    make().unwrapped.as_policy(model, env=rescaled(make()))
    assert "trained with VecNormalize" in caplog.text
