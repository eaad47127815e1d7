"""The mathematics of one market."""
