"""Doing jobs here, on local processes or on a cluster, with the same results."""
