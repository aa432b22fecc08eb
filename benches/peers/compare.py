"""Time lowstretch beside its peers on the workloads of systems.py, in one run.

Every time is set-up plus solve, without file reading and writing. An answer counts only when
its accuracy, recomputed here, holds: a relative residual of 1e-8 for a system, an absolute
error of 1e-6 in the first and last column for affinities. The ratio is the fastest peer's time
over ours.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

import systems
from peers import PEERS, Check, Solutions, scipy_cg, superlu
from systems import Array, Matrix

RESIDUAL, ERROR = 1e-8, 1e-6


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


@dataclass
class Run:
    """One correct run of lowstretch."""

    seconds: float
    wall: float
    report: dict[str, Any]


class Failure(Exception):
    """lowstretch gave no answer, or a wrong one."""


def system_case(name: str, options: argparse.Namespace) -> Case:
    a, b = systems.system(name, options.scale, options.seed, options.point_source)
    return Case(
        a,
        b[None, :],
        RESIDUAL,
        accurate=lambda x: bool(np.linalg.norm(b - a @ x[0]) <= 1.05 * RESIDUAL),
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
        return bool(np.abs(np.array([x[0], x[-1]]) - exact).max() <= ERROR)

    return Case(
        a,
        columns,
        tol,
        accurate,
        write_input=lambda folder: systems.write_problem(folder, graph, truth, seeds),
        arguments=["affinity", "graph.txt", "--seeds", "seeds.txt", "-o", "x.npy"],
        read_answer=lambda folder: np.load(folder / "x.npy")[~seeds].T,
    )


def run_ours(binary: str, solver: str, case: Case, folder: Path) -> Run:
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


def compare(name: str, options: argparse.Namespace) -> dict[str, float]:
    """Each of our solvers' ratio, which is 0 for a failure."""
    case = (problem_case if name in systems.PROBLEMS else system_case)(name, options)
    limit = options.limit * (1 if len(case.columns) == 1 else 5)
    repeats = range(options.repeats)
    peers = {
        peer: min(timer(case.a, case.columns, case.tol, case.accurate, limit) for _ in repeats)
        for peer, timer in PEERS.items()
    }
    times = (f"{peer} {seconds:.4g}" for peer, seconds in peers.items())
    print(f"{Path(name).name:11}", *times, sep="  ", flush=True)
    if not options.binary:
        return {}
    ratios = dict.fromkeys(options.solver.split(","), 0.0)
    with tempfile.TemporaryDirectory() as folder:
        case.write_input(Path(folder))
        for solver in ratios:
            try:
                runs = [run_ours(options.binary, solver, case, Path(folder)) for _ in repeats]
                best = min(runs, key=lambda run: run.seconds)
                ratios[solver] = min(*peers.values(), limit) / best.seconds
                verdict = f"{describe(best, case.a.nnz)}  ratio {ratios[solver]:.2f}"
            except Failure as failure:
                verdict = str(failure)
            print(f"{'':11}  lowstretch {solver} {verdict}", flush=True)
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        type=systems.workload,
        default=[*systems.SYSTEMS, *systems.PROBLEMS],
        help=f"by default the reference workloads; also {', '.join(systems.FURTHER_SYSTEMS)}, "
        "Matrix Market files and edge lists",
    )
    parser.add_argument("--binary", type=os.path.abspath, help="without it, only the peers run")
    parser.add_argument("--solver", default="auto", help="one or several, as in auto,kmp")
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about a million nodes")
    parser.add_argument("--repeats", type=int, default=1, help="each side keeps its best")
    parser.add_argument("--limit", type=float, default=15, help="seconds a peer gets for a system")
    systems.add_arguments(parser)
    options = parser.parse_args()
    results = [compare(name, options) for name in options.names]
    for solver in results[0]:
        ratios = [result[solver] for result in results]
        mean = np.prod(ratios) ** (1 / len(ratios))
        print(f"{solver}: geometric mean {mean:.2f}, worst {min(ratios):.2f}")


if __name__ == "__main__":
    main()
