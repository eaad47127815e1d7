"""Usage: python -m benchmarks [GROUP]..."""

import importlib
import os
import platform
import sys

GROUPS = ("solver", "day", "roads", "agent", "report", "release", "startup", "scaling", "paper", "loading")


def main() -> None:
    chosen = sys.argv[1:] or GROUPS
    if unknown := set(chosen) - set(GROUPS):
        sys.exit(f"Unknown group {', '.join(sorted(unknown))}. Choose from {', '.join(GROUPS)}.")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| benchmark | measured | target | |\n|---|---|---|---|")
    for group in chosen:
        for name, measured, target, met in importlib.import_module(f"benchmarks.{group}").measure():
            status = "skipped" if met is None else "met" if met else "MISSED"
            print(f"| {name} | {measured} | {target} | {status} |", flush=True)


if __name__ == "__main__":
    main()
