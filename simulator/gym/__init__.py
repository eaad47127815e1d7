"""A Gymnasium environment that steps the simulator, and a way to enter a trained agent as a policy."""

from simulator.errors import import_extra

_gymnasium = import_extra("gymnasium", "gym", "The environment")  # first, so that a missing library is explained

from simulator.gym.environment import PricingEnv  # noqa: E402

__all__ = ["PricingEnv"]

_gymnasium.register("fareflow/Pricing-v0", "simulator.gym:PricingEnv")
