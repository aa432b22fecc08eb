"""Time lowstretch beside its peers, in one run.

Every time is set-up plus solve, in a fresh process, without file reading and writing. An answer
counts only when its accuracy, recomputed here, holds: a relative residual of 1e-8 for a system, an
absolute error of 1e-6 in the first and last column for affinities. A peer is stopped once it cannot
win. The ratio is the fastest peer's time over ours.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

import applications
import peers
import systems
from peers import Check, Solutions, scipy_cg, superlu
from systems import Array, Matrix

RESIDUAL, ERROR = 1e-8, 1e-6
GROUPS = {
    "applications": [f.__name__ for f in (*applications.REAL, *applications.SIMULATED)],
    "further": [f.__name__ for f in applications.FURTHER],
    "synthetic": list(systems.SYSTEMS),
}


@dataclass
class Case:
    """One workload: in memory for the peers, and through files for lowstretch."""

    a: Matrix
    columns: Array
    tol: float
    accurate: Check
    write_input: Callable[[Path], None]
    arguments: list[str]
    read_answer: Callable[[Path], Array]
    #: The answer of the Python package, by the solver of this name.
    compute: Callable[..., Array]
    #: Whether `compute` takes a `callback` for each iteration.
    calls_back: bool = False


@dataclass
class Run:
    """One correct run of lowstretch."""

    seconds: float
    wall: float
    report: dict[str, Any]


class Failure(Exception):
    """lowstretch gave no answer, or a wrong one."""


class Missing(Exception):
    """A workload's data are not installed."""


def application(name: str, seed: int) -> tuple[Matrix, Array]:
    """Built once, and in a child, because one workload calls CHOLMOD and so OpenMP."""
    matrix, columns = (systems.CACHE / f"{name}-{seed}.{end}" for end in ("npz", "npy"))

    def build() -> None:
        try:
            a, b = applications.workload(name, seed)
        except (ImportError, FileNotFoundError) as error:
            raise SystemExit(f"{name}: {error}") from None
        systems.CACHE.mkdir(parents=True, exist_ok=True)
        sp.save_npz(matrix, a, compressed=False)
        np.save(columns, b)

    if not columns.exists():
        child = multiprocessing.get_context("fork").Process(target=build)
        child.start()
        child.join()
        if child.exitcode:
            raise Missing
    return sp.load_npz(matrix), np.load(columns)


def system_case(name: str, options: argparse.Namespace) -> Case:
    if name in applications.WORKLOADS:
        a, b = application(name, options.seed)
    else:
        a, b = systems.system(name, options.scale, options.seed, options.point_source)
        b = b[:, None]

    def accurate(x: Solutions) -> bool:
        return bool(np.linalg.norm(b - a @ np.transpose(x), axis=0).max() <= 1.05 * RESIDUAL)

    return Case(
        a,
        np.ascontiguousarray(b.T),
        RESIDUAL,
        accurate,
        compute=lambda solver, **more: (
            import_module("lowstretch").solve(a, b, solver=solver, **more).x.T
        ),
        calls_back=True,
        write_input=lambda folder: systems.write_system(folder, a, b),
        arguments=["solve", "matrix.mtx", "rhs.mtx", "-o", "x.mtx"],
        read_answer=lambda folder: scipy.io.mmread(folder / "x.mtx").T,
    )


def problem_case(name: str, options: argparse.Namespace) -> Case:
    graph, truth, seeds = systems.problem(name, options.scale, options.seed)
    a = systems.laplacian(graph)[~seeds][:, ~seeds].tocsr()
    known = sp.csr_matrix(np.eye(truth.max() + 1)[truth[seeds]])
    columns = (graph[~seeds][:, seeds] @ known).T.toarray(order="C")
    reference, tol = (scipy_cg, 1e-6) if name == "social" else (superlu, 1e-8)
    exact = np.array(reference(a, columns[[0, -1]], 1e-12))

    def accurate(x: Solutions) -> bool:
        ends = np.array([x[0], x[-1]])
        free = ends[:, ~seeds] if ends.shape[1] == len(seeds) else ends
        return bool(np.abs(free - exact).max() <= ERROR)

    def compute(solver: str) -> Array:
        found = import_module("lowstretch").affinity(graph, labels, solver=solver, tol=ERROR)
        return np.asarray(found.values).T

    labels = np.where(seeds, truth, -1)
    return Case(
        a,
        columns,
        tol,
        accurate,
        compute=compute,
        write_input=lambda folder: systems.write_problem(folder, graph, truth, seeds),
        arguments=["affinity", "graph.txt", "--seeds", "seeds.txt", "-o", "x.npy"],
        read_answer=lambda folder: np.load(folder / "x.npy").T,
    )


def run_binary(binary: str, solver: str, case: Case, folder: Path) -> Run:
    command = [binary, *case.arguments, "--solver", solver, "--report", "report.json", "--quiet"]
    start = time.perf_counter()
    code = subprocess.run(command, cwd=folder, check=False).returncode
    wall = time.perf_counter() - start
    if code:
        raise Failure(f"FAILED with exit code {code}")
    if not case.accurate(case.read_answer(folder)):
        raise Failure("WRONG ANSWER")
    report = json.loads((folder / "report.json").read_text())
    return Run(report["seconds"]["compute"], wall, report)


def describe(run: Run, nonzeros: int) -> str:
    """The memory is the whole process's peak, so it includes reading the input."""
    memory = (run.report.get("peak_memory_bytes") or np.nan) / nonzeros
    return (
        f"{run.seconds:.4g} (whole process {run.wall:.4g})  ran {run.report['solver']}  "
        f"{run.report['iterations']} iterations  {memory:.0f} bytes per nonzero"
    )


def fastest_peer(name: str, case: Case, options: argparse.Namespace) -> tuple[str, float]:
    """Its name and seconds. If none finishes, the limit stands in, which understates our lead."""
    arguments = case.a, case.columns, case.tol, case.accurate
    timers = peers.installed()
    names = [peer for peer in timers if name != "social" or peer in peers.WITHOUT_FILL]
    winner, best = "none", options.limit * (1 if len(case.columns) == 1 else 5)
    # A short try of the likely winners lets the others be stopped early.
    likely = (
        [("scipy_cg", 1.5), ("amgcl", 4), ("approx_chol_pcg", np.inf)]
        if name != "social"
        else [("scipy_cg", np.inf)]
    )
    tries = [*likely, *((peer, np.inf) for peer in names if (peer, np.inf) not in likely)]
    for peer, limit in (each for each in tries if each[0] in names):
        if (seconds := timers[peer](*arguments, min(limit, best + 0.5))) < best:
            winner, best = peer, seconds
    for _ in range(options.repeats - 1 if winner in timers else 0):
        best = min(best, timers[winner](*arguments, best + 0.5))
    return winner, best


def time_package(solver: str, case: Case, repeats: int) -> tuple[float, str]:
    def solve(a: Matrix, columns: Array, tol: float) -> Array:
        return case.compute(solver)

    timer = partial(peers.time_peer, solve, case.a, case.columns, case.tol, case.accurate, 600)
    seconds = min(timer() for _ in range(repeats))
    if seconds == np.inf:
        raise Failure("FAILED or WRONG ANSWER")
    return seconds, f"{seconds:.4g}"


def time_binary(binary: str, solver: str, case: Case, repeats: int) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        case.write_input(Path(folder))
        runs = [run_binary(binary, solver, case, Path(folder)) for _ in range(repeats)]
    best = min(runs, key=lambda run: run.seconds)
    return best.seconds, describe(best, case.a.nnz)


def load(name: str, options: argparse.Namespace) -> Case | None:
    try:
        return (problem_case if name in systems.PROBLEMS else system_case)(name, options)
    except Missing:
        print(f"{name:12} is skipped: its data are missing; see benches/peers/install")
        return None


def compare(name: str, options: argparse.Namespace) -> dict[str, float]:
    """Each of our solvers' ratio, which is 0 for a failure."""
    if not (case := load(name, options)):
        return {}
    winner, best = fastest_peer(name, case, options)
    print(f"{Path(name).name:12} {case.a.nnz} nonzeros  {winner} {best:.4g}", flush=True)
    if not (options.binary or find_spec("lowstretch")):
        return {}
    timer = partial(time_binary, options.binary) if options.binary else time_package
    if not options.binary:
        import_module("lowstretch")
    ratios = dict.fromkeys(options.solver.split(","), 0.0)
    for solver in ratios:
        try:
            seconds, verdict = timer(solver, case, options.repeats)
            ratios[solver] = best / seconds
            verdict += f"  ratio {ratios[solver]:.2f}"
        except Failure as failure:
            verdict = str(failure)
        print(f"{'':12} lowstretch {solver} {verdict}", flush=True)
    return ratios


def workloads(name: str) -> list[str]:
    """Checks a command-line argument."""
    if name in GROUPS:
        return GROUPS[name]
    return [name if name in applications.WORKLOADS else systems.workload(name)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        type=workloads,
        default=[[*systems.SYSTEMS, *systems.PROBLEMS]],
        help="`applications`, `further`, `synthetic`, single workloads, Matrix Market files or edge lists; "
        "by default the synthetic systems and the affinity problems",
    )
    parser.add_argument("--binary", type=os.path.abspath, help="time this, not the Python package")
    parser.add_argument("--solver", default="auto", help="one or several, as in auto,kmp")
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about a million nodes")
    parser.add_argument("--repeats", type=int, default=2, help="each side keeps its best")
    parser.add_argument("--limit", type=float, default=15, help="seconds a peer gets for a system")
    systems.add_arguments(parser)
    options = parser.parse_args()
    results = [compare(name, options) for group in options.names for name in group]
    for solver in options.solver.split(","):
        if ratios := [result[solver] for result in results if result]:
            mean = np.prod(ratios) ** (1 / len(ratios))
            print(f"{solver}: geometric mean {mean:.2f}, worst {min(ratios):.2f}")


if __name__ == "__main__":
    main()
