"""Statistics over finished runs: intervals, rankings, the gain from each lever, and the upper bound on profit."""
