"""Runs, snapshots, comparisons and the paper's tables, and the executors that spread them over cores."""
