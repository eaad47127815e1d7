"""Speed and memory, each beside a reference taken in the same run. `python -m benchmarks` runs them all."""
