"""What a pricing policy sees and returns. The built-in policies are in the modules named after them."""

from pricing.policies.protocol import History, Outcome, Policy
from pricing.policies.window import Continuation, Window

__all__ = ["Continuation", "History", "Outcome", "Policy", "Window"]
