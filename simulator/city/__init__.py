"""Zones and travel times."""
