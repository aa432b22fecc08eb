"""Time `auto` on awkward systems, beside the best of CHOLMOD, diagonal CG and our own `kmp`.

They are mixtures, tiny components, and semidefinite matrices that are far from SDD. Each time is the best of
a few runs in fresh processes, with set-up, to a recomputed relative residual of 1e-8.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

import lowstretch
import peers
from graphs import System, adjacency, grid_edges
from peers import Solutions
from systems import Array, Matrix, laplacian

TOLERANCE = 1e-8


def grounded(a: Matrix, nodes: Array | list[int], conductance: float) -> Matrix:
    return (laplacian(a) + sp.diags(conductance * np.isin(np.arange(a.shape[0]), nodes))).tocsr()


def expander_with_mesh(rng: Generator, n: int = 100_000, side: int = 120) -> System:
    """A random graph of mean degree 16, with a grid hanging on one edge."""
    u, v = rng.integers(n, size=(2, 8 * n))
    p, q, _ = grid_edges(side, side)
    a = adjacency(n + side**2, np.r_[u, p + n, 0], np.r_[v, q + n, n])
    return grounded(a, [1], 1), rng.standard_normal((a.shape[0], 1))


def small_components(rng: Generator, count: int = 4000, side: int = 7) -> System:
    u, v, _ = grid_edges(side, side)
    first = np.arange(count)[:, None] * side**2
    weights = 10 ** rng.uniform(-1, 1, count * len(u))
    a = adjacency(count * side**2, (u + first).ravel(), (v + first).ravel(), weights)
    return grounded(a, first, 1e-2), rng.standard_normal((a.shape[0], 1))


def three_way_effects(rng: Generator, workers: int = 20_000, years: int = 6) -> System:
    """Worker, firm and occupation effects. It is singular, and not SDD."""

    def career(choices: int, reach: int, chance: float) -> Array:
        moves = rng.integers(-reach, reach + 1, (workers, years)) * (
            rng.random((workers, years)) < chance
        )
        places: Array = rng.integers(choices, size=(workers, 1)) + moves.cumsum(1)
        return places.ravel() % choices

    rows = workers * years
    firms, jobs = workers + career(2000, 15, 0.08), workers + 2000 + career(300, 3, 0.1)
    columns = np.c_[np.arange(rows) // years, firms, jobs].ravel()
    design = sp.csr_matrix((np.ones(3 * rows), columns, np.arange(0, 3 * rows + 1, 3)))
    return (design.T @ design).tocsr(), design.T @ rng.standard_normal((rows, 1))


def stretched_elements(rng: Generator, side: int = 300, aspect: float = 1000) -> System:
    """Bilinear finite elements. It is not SDD."""
    stiffness, mass = (
        sp.diags(row, [-1, 0, 1], (side, side)) for row in ([-1.0, 2, -1], [1.0, 4, 1])
    )
    a = (aspect * sp.kron(stiffness, mass) + sp.kron(mass, stiffness) / aspect) / 6
    return a.tocsr(), rng.standard_normal((side**2, 1))


def matern(rng: Generator, side: int = 200) -> System:
    """The precision matrix of a Matern field, (L + 1e-4 I)^2. It is not SDD."""
    a = laplacian(adjacency(side**2, *grid_edges(side, side)[:2])) + 1e-4 * sp.identity(side**2)
    return (a @ a).tocsr(), rng.standard_normal((side**2, 1))


WORKLOADS: list[Callable[[Generator], System]] = [
    expander_with_mesh,
    small_components,
    three_way_effects,
    stretched_elements,
    matern,
]


def cholmod(shift: float, a: Matrix, columns: Array, tol: float) -> Solutions:
    """A shift lets it through a singular matrix."""
    factor = import_module("sksparse.cholmod").cholesky(a.T, beta=shift)
    return [factor(b) for b in columns]


def ours(solver: str, a: Matrix, columns: Array, tol: float) -> Solutions:
    return lowstretch.solve(a, columns.T, solver=solver, tol=tol).x.T


def race(workload: Callable[[Generator], System], seed: int, repeats: int) -> str:
    a, b = workload(np.random.default_rng(seed))

    def accurate(x: Solutions) -> bool:
        return bool(np.linalg.norm(b - a @ np.transpose(x)) <= 1.05 * TOLERANCE * np.linalg.norm(b))

    entrants: dict[str, peers.Peer] = {"auto": partial(ours, "auto"), "kmp": partial(ours, "kmp")}
    entrants["CG"] = peers.scipy_cg
    # A direct factor of an expander would fill the machine.
    if workload is not expander_with_mesh:
        entrants["CHOLMOD"] = partial(cholmod, 1e-10 * (workload is three_way_effects))
    times = dict.fromkeys(entrants, np.inf)
    for _ in range(repeats):
        for name, peer in entrants.items():
            limit = min(60, 0.5 + 3 * times["auto"])
            seconds = peers.time_peer(
                peer, a, np.ascontiguousarray(b.T), TOLERANCE, accurate, limit
            )
            times[name] = min(times[name], seconds)
    auto = times.pop("auto")
    best = min(times, key=lambda name: times[name])
    return f"{auto:.3f} | {times[best]:.3f} {best} | {auto / times[best]:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    import_module("sksparse.cholmod")
    print("| System | `auto` | Best other | Ratio |\n|---|--:|---|--:|")
    for workload in WORKLOADS:
        row = race(workload, options.seed, options.repeats)
        print(f"| `{workload.__name__}` | {row} |", flush=True)


if __name__ == "__main__":
    main()
