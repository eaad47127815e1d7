"""A released name of `pricing.policies.riders_and_taxis`. It stays so that older programs keep working."""

from pricing.policies.riders_and_taxis import Riders, Taxis

__all__ = ["Riders", "Taxis"]
