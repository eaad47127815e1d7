"""Logs of quotes: the prices that were offered, and whether each was accepted."""
