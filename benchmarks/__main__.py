"""Usage: python -m benchmarks [GROUP]..."""

import importlib
import os
import platform
import sys

GROUPS = ("solver", "release", "tuning", "day", "roads", "agent", "report", "startup", "scaling", "paper", "loading")


def main() -> None:
    chosen = sys.argv[1:] or GROUPS
    if unknown := set(chosen) - set(GROUPS):
        sys.exit(f"Unknown group {', '.join(sorted(unknown))}. Choose from {', '.join(GROUPS)}.")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| benchmark | measured |\n|---|---|")
    for group in chosen:
        for name, measured in importlib.import_module(f"benchmarks.{group}").measure():
            print(f"| {name} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
