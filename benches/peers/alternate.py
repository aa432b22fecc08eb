"""Time the working tree's Python package against the release's, by turns, so that a noisy machine slows both alike.

Both are built first. Each run is set-up plus solve in a fresh process, and its answer is checked. The ratio is the
release's time over the tree's: the median over the turns, with its quartiles.

The second table says where the tree's build spends its time. The set-up ends with the first iteration, but for
affinities it is the whole. Fresh memory
is what a phase touched for the first time; it is counted for the whole machine, so run nothing else. A pass is the
time in which all cores could read the matrix, at 12 bytes a nonzero. These counts need Linux.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np

import compare
import systems
from systems import Array

RELEASE = "e058bed99b62ac1f791411100ada7b7125baa6f2"
ROOT = Path(__file__).resolve().parents[2]
HUGE_PAGE = 2 << 20


def build(revision: str | None) -> Path:
    """The folder that holds the package of a commit, or of the working tree."""
    folder = systems.CACHE / "builds" / (revision or "tree")
    source = folder / "source" if revision else ROOT
    if revision and (folder / "lowstretch").exists():
        return folder
    if revision:
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=source, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--upgrade"]
    subprocess.run([*install, "--target", str(folder), str(source)], check=True)
    return folder


def field(path: str, key: str) -> int:
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return next((int(line.split()[1]) for line in lines if line.split()[0] == key), 0)


def counters() -> Array:
    """Seconds, page faults and bytes of fresh memory so far."""
    faults = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    fresh = faults * resource.getpagesize() + field("/proc/vmstat", "thp_fault_alloc") * HUGE_PAGE
    return np.array([time.perf_counter(), faults, fresh])


def run_here(package: Path, case: compare.Case, solver: str) -> Array:
    """The counters of each phase. This process must not have imported a build yet."""
    sys.path.insert(0, str(package))
    import_module("lowstretch")
    marks = [counters()]

    def mark_first(*_: object) -> None:
        if len(marks) == 1:
            marks.append(counters())

    x = case.compute(solver, callback=mark_first) if case.calls_back else case.compute(solver)
    mark_first()
    marks.append(counters())
    if not case.accurate(x):
        raise SystemExit(f"the answer of {package} is wrong")
    return np.diff(marks, axis=0)


def run(package: Path, case: compare.Case, solver: str) -> Array:
    """The same in a child, which inherits the workload."""
    fork = multiprocessing.get_context("fork")
    receiver, sender = fork.Pipe(duplex=False)
    child = fork.Process(target=lambda: sender.send(run_here(package, case, solver)))
    child.start()
    child.join()
    if child.exitcode:
        raise SystemExit(1)
    return np.asarray(receiver.recv())


def bytes_per_second() -> float:
    """The best speed at which all cores read an array that no cache holds."""
    cores = os.cpu_count() or 1
    pieces, seconds = np.ones((cores, (1 << 27) // cores), np.int64), []
    with ThreadPoolExecutor(cores) as pool:
        for _ in range(5):
            start = time.perf_counter()
            list(pool.map(np.max, pieces))
            seconds.append(time.perf_counter() - start)
    return pieces.nbytes / min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", type=compare.workloads, help="as for compare.py")
    parser.add_argument("--against", default=RELEASE, help="a commit; by default the release")
    parser.add_argument(
        "--builds", nargs=2, type=Path, help="two folders of packages: the old, the new"
    )
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about a million nodes")
    parser.add_argument("--turns", type=int, default=7)
    systems.add_arguments(parser)
    options = parser.parse_args()
    commit = ["git", "rev-parse", options.against]
    builds = options.builds or [
        build(subprocess.check_output(commit, cwd=ROOT, text=True).strip()),
        build(None),
    ]
    speed, medians, phase_rows = bytes_per_second(), [], []
    print("| Workload | Release | Tree | Ratio | Quartiles |\n|---|--:|--:|--:|--:|")
    for name in (name for group in options.names for name in group):
        if not (case := compare.load(name, options)):
            continue
        # By turn, build, phase and counter.
        counts = np.zeros((options.turns, 2, 2, 3))
        for turn, side in np.ndindex(options.turns, 2):
            # The builds take turns to go first.
            side ^= turn % 2
            counts[turn, side] = run(builds[side], case, options.solver)
        times = counts[..., 0].sum(axis=2)
        old, new = np.median(times, axis=0)
        low, ratio, high = np.percentile(times[:, 0] / times[:, 1], [25, 50, 75])
        medians.append(ratio)
        print(
            f"| `{name}` | {old:.2f} | {new:.2f} | {ratio:.2f} | {low:.2f} to {high:.2f} |",
            flush=True,
        )
        phases = (
            f"{s:.2f} | {faults:,.0f} | {fresh / 1e6:.0f}"
            for s, faults, fresh in np.median(counts[:, 1], axis=0)
        )
        phase_rows.append(
            f"| `{name}` | {' | '.join(phases)} | {new * speed / (12 * case.a.nnz):.0f} |"
        )
    print(f"\nGeometric mean of the ratios: {np.exp(np.log(medians).mean()):.2f}")
    print(f"Memory delivers {speed / 1e9:.0f} GB/s.\n")
    print(
        "| Workload | Set-up | Page faults | Fresh MB | The rest | Page faults | Fresh MB | Passes |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|", *phase_rows, sep="\n")


if __name__ == "__main__":
    main()
