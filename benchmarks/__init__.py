"""Benchmarks of speed and memory. `python -m benchmarks` runs them all.

Each group of benchmarks is a module with a function `measure`, which yields the rows of a table. Machines differ, so
most figures are set beside a reference that is measured in the same run.
"""
