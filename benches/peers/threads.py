"""Time the Python package on one thread and on all, and find each phase's serial share.

A phase that used the processor time c in the wall time w on p cores was serial for (p w - c) / (p - 1)
seconds. A thread that spins for a moment counts as busy, so that is a lower bound.
"""

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import compare
import lowstretch
import peers
import systems
from systems import Array, Matrix

CORES = os.cpu_count() or 2


def seconds(case: compare.Case, solver: str, threads: int) -> float:
    def solve(a: Matrix, columns: Array, tol: float) -> Array:
        lowstretch.set_threads(threads)
        return case.compute(solver)

    return peers.time_peer(solve, case.a, case.columns, case.tol, case.accurate, 600)


def serial_and_total(phase: Callable[[], object]) -> Array:
    """Seconds of processor time, in the quickest of three runs."""
    runs = []
    for _ in range(3):
        wall, busy = time.perf_counter(), time.process_time()
        phase()
        runs.append((time.perf_counter() - wall, time.process_time() - busy))
    wall, busy = min(runs)
    return np.array([max(0, CORES * wall - busy) / max(1, CORES - 1), busy])


def print_phases(case: compare.Case, solver: str) -> None:
    a, b = case.a, np.ascontiguousarray(case.columns.T)
    chosen = lowstretch.solve(a, b, solver=solver).solver_spec
    prepare = partial(lowstretch.prepare, a, solver=chosen, columns=b.shape[1])
    set_up, solve = serial_and_total(prepare), serial_and_total(partial(prepare().solve, b))
    print(*(f"{serial / total:.0%} |" for serial, total in (set_up, solve)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", type=compare.workloads)
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--repeats", type=int, default=3)
    systems.add_arguments(parser)
    options = parser.parse_args()
    print(f"| Workload | {CORES} threads over one | Serial in set-up | In the solve |")
    for name in (name for group in options.names for name in group):
        if case := compare.load(name, options):
            timer = partial(seconds, case, options.solver)
            pairs = [(timer(1), timer(CORES)) for _ in range(options.repeats)]
            one, many = map(min, zip(*pairs, strict=True))
            print(f"| `{name}` | {one / many:.2f} | ", end="", flush=True)
            # In a child, so that this process stays without threads and can fork.
            fork = multiprocessing.get_context("fork")
            child = fork.Process(target=print_phases, args=(case, options.solver))
            child.start()
            child.join()


if __name__ == "__main__":
    main()
