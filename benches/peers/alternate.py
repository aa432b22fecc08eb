"""Time two builds of the Python package by turns, so that a noisy machine slows both alike.

Each build is a folder that holds the package, as `pip install --target FOLDER` makes it. Each run is set-up plus
solve in a fresh process, and its answer is checked. The ratio is the old time over the new one: the median over
the turns, with the least and the greatest.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from importlib import import_module

import numpy as np

import compare
import systems


def run_here(options: argparse.Namespace) -> None:
    """Prints the seconds of one run, by whichever build is on the path."""
    if not (case := compare.load(options.only, options)):
        raise SystemExit(1)
    import_module("lowstretch")
    start = time.perf_counter()
    x = case.compute(options.solver)
    seconds = time.perf_counter() - start
    if not case.accurate(x):
        raise SystemExit(f"{options.only}: wrong answer")
    print(json.dumps(seconds))


def seconds_of(build: str, name: str) -> float:
    command, environment = [sys.executable, *sys.argv, "--only", name], {"PYTHONPATH": build}
    done = subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, check=True)
    return float(done.stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=os.path.abspath)
    parser.add_argument("new", type=os.path.abspath)
    parser.add_argument("names", nargs="+", type=compare.workloads, help="as for compare.py")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about a million nodes")
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--only", help=argparse.SUPPRESS)
    systems.add_arguments(parser)
    options = parser.parse_args()
    if options.only:
        return run_here(options)
    print("| Workload | Old | New | Ratio | Least | Greatest |\n|---|--:|--:|--:|--:|--:|")
    medians = []
    for name in (name for group in options.names for name in group):
        times = np.zeros((options.turns, 2))
        for turn, side in np.ndindex(times.shape):
            # The builds take turns to go first.
            side ^= turn % 2
            times[turn, side] = seconds_of((options.old, options.new)[side], name)
        ratios = times[:, 0] / times[:, 1]
        medians.append(np.median(ratios))
        figures = *np.median(times, axis=0), medians[-1], ratios.min(), ratios.max()
        print(f"| `{name}` |", *(f"{figure:.2f} |" for figure in figures), flush=True)
    print(f"\nGeometric mean of the ratios: {np.exp(np.log(medians).mean()):.2f}")


if __name__ == "__main__":
    main()
