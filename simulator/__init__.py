"""A ride-hailing simulator."""
