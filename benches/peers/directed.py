"""Time directed systems, and directed PageRank, beside their peers, by the rules of compare.py."""

import argparse
import os
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.random import Generator
from scipy import spatial

import boomeramg
import lowstretch
import peers
from compare import RESIDUAL
from compiled_peers import refined
from graphs import System, grid_edges
from jobs import timed
from peers import Solutions
from systems import Array, Matrix


def arcs(n: int, u: Array, v: Array, w: Array) -> Matrix:
    keep = (u != v) & (w > 0)
    return sp.csr_matrix((w[keep], (u[keep], v[keep])), (n, n))


def absorbing(a: Matrix, labels: Array) -> System:
    """The chance of ending in each class, for the nodes from which a labelled one can be reached."""
    seeds = labels >= 0
    steps = sp.csgraph.dijkstra(a.T, indices=np.flatnonzero(seeds), unweighted=True, min_only=True)
    free = np.isfinite(steps) & ~seeds
    walk = (sp.diags(1 / a[free].sum(1).A1) @ a[free]).tocsr()
    b = walk[:, seeds] @ np.eye(labels.max() + 1)[labels[seeds]]
    return (sp.identity(free.sum()) - walk[:, free]).tocsr(), b


def cells(rng: Generator, n: int = 200_000) -> tuple[Matrix, Array]:
    """Simulated cells on a trajectory with three branches, and the branch that each last one ends."""
    time, branch = rng.random(n), rng.integers(0, 3, n)
    x = np.c_[time, np.maximum(time - 0.4, 0)[:, None] * np.eye(3)[branch]]
    x += 0.02 * rng.standard_normal(x.shape)
    distance, near = spatial.KDTree(x).query(x, range(2, 17))
    drift = np.exp(0.5 * (x[near, 0] - x[:, None, 0]) / distance)
    labels = np.full(n, -1)
    for end in range(3):
        labels[np.argsort(-x[:, 0] * (branch == end))[:30]] = end
    return arcs(n, np.repeat(np.arange(n), 15), near.ravel(), drift.ravel()), labels


def upwind(shape: tuple[int, ...], peclet: float) -> System:
    """Convection and diffusion in a box whose flow circles; the walls are cold, the source is even."""
    u, v, axis = grid_edges(*shape)
    place = np.indices(shape).reshape(len(shape), -1) / (shape[0] - 1)
    y, x = np.pi * (place[:2, u] + place[:2, v]) / 2
    flow = peclet * np.choose(axis, [np.sin(y) * np.cos(x), -np.cos(y) * np.sin(x), 0 * x])
    n = place.shape[1]
    a = arcs(n, np.r_[u, v], np.r_[v, u], 1 + np.maximum(np.r_[-flow, flow], 0))
    walls = ((place == 0) | (place == 1)).sum(0)
    return (sp.diags(a.sum(1).A1 + walls) - a).tocsr(), np.ones((n, 1))


def roads(rng: Generator) -> Matrix:
    """The roads of the north-eastern US, of which a fiftieth are made one-way."""
    path = Path(os.environ.get("LOWSTRETCH_DATA", "$LOWSTRETCH_DATA")) / "roads/NE.gr.xz"
    u, v = np.loadtxt(path, int, skiprows=1).T - 1
    there, back = rng.uniform(0.8, 1.25, (2, len(u)))
    back *= rng.random(len(u)) > 0.02
    return arcs(max(u.max(), v.max()) + 1, np.r_[u, v], np.r_[v, u], np.r_[there, back])


def oneway(rng: Generator) -> System:
    """Which of four kinds of depot a walk on those roads meets first."""
    a = roads(rng)
    labels = np.full(a.shape[0], -1)
    labels[rng.choice(len(labels), 200, replace=False)] = np.arange(200) % 4
    return absorbing(a, labels)


def sites(rng: Generator, n: int = 500_000) -> Matrix:
    """Simulated sites of 100 pages, a tenth of which link only to themselves."""
    u = rng.integers(0, n, 8 * n)
    leaves = (rng.random(len(u)) < 0.1) & (u // 100 % 10 > 0)
    far, near = n * rng.random(len(u)) ** 3, u // 100 * 100 + 100 * rng.random(len(u)) ** 2
    return arcs(n, u, np.where(leaves, far, near).astype(int), np.ones(len(u)))


def papers(rng: Generator, n: int = 500_000) -> Matrix:
    """Simulated citations, mostly of recent papers. One in a thousand points forward."""
    u = np.repeat(np.arange(1, n), 10)
    v = (u * (1 - rng.random(len(u)) ** 3)).astype(int)
    ends = np.where(rng.random(len(u)) < 0.001, [v, u], [u, v])
    return arcs(n, ends[0], ends[1], np.ones(len(u)))


def ranks(a: Matrix) -> System:
    """PageRank at 0.99."""
    walk = sp.diags(1 / np.maximum(a.sum(1).A1, 1)) @ a
    return (sp.identity(a.shape[0]) - 0.99 * walk.T).tocsr(), np.ones((a.shape[0], 1))


def visits(system: System) -> System:
    """How often walks from all nodes pass each, which is the transposed system."""
    return system[0].T.tocsr(), np.ones((system[0].shape[0], 1))


def queues(_: Generator, side: int = 700) -> System:
    """The time until two queues in a row, with room for so many customers each, are empty."""
    at = np.arange(side * side).reshape(side, side)
    moves = [(at[:-1], at[1:], 0.64), (at[1:, :-1], at[:-1, 1:], 1.0), (at[:, 1:], at[:, :-1], 0.9)]
    u, v, w = np.hstack([[u.ravel(), v.ravel(), np.full(u.size, w)] for u, v, w in moves])
    a = arcs(at.size, u.astype(int), v.astype(int), w)
    return (sp.diags(a.sum(1).A1) - a).tocsr()[1:, 1:], np.ones((at.size - 1, 1))


def followers(rng: Generator, n: int = 500_000) -> System:
    """Which of eight groups of ten accounts a walk along simulated follows meets first."""
    u = np.repeat(np.arange(n), 8)
    far, near = n * rng.random(len(u)) ** 2, u // 2000 * 2000 + 2000 * rng.random(len(u)) ** 2
    v = np.where(rng.random(len(u)) < 0.2, far, near).astype(int)
    labels = np.full(n, -1)
    labels[rng.choice(n, 80, replace=False)] = np.arange(80) % 8
    return absorbing(arcs(n, u, v, np.ones(len(u))), labels)


Workload = Callable[[Generator], System]
GROUPS: dict[str, dict[str, Workload]] = {
    "systems": {
        "fates": lambda rng: absorbing(*cells(rng)),
        "convection2d": lambda _: upwind((800, 800), 10),
        "convection3d": lambda _: upwind((80, 80, 80), 10),
        "oneway": oneway,
        "web": lambda rng: ranks(sites(rng)),
    },
    "further": {
        "gale": lambda _: upwind((600, 600), 1000),
        "queues": queues,
        "citations": lambda rng: ranks(papers(rng)),
        "followers": followers,
        "traffic": lambda rng: visits(oneway(rng)),
    },
}
WORKLOADS = GROUPS["systems"] | GROUPS["further"]
GRAPHS: dict[str, Callable[[Generator], Matrix]] = {
    "web": sites,
    "oneway": roads,
    "fates": lambda rng: cells(rng)[0],
    "citations": papers,
}


def bicgstab(a: Matrix, columns: Array, tol: float) -> Solutions:
    return [spla.bicgstab(a, b, rtol=tol / 2, M=sp.diags(1 / a.diagonal()))[0] for b in columns]


def amgcl(a: Matrix, columns: Array, tol: float) -> Solutions:
    pyamgcl = import_module("pyamgcl")
    levels = pyamgcl.amg(a, {"coarsening.type": "aggregation", "relax.type": "ilu0"})
    solve = pyamgcl.solver(levels, {"type": "bicgstab", "tol": tol / 2, "maxiter": 1000})
    return [solve(b) for b in columns]


def pyamg(a: Matrix, columns: Array, tol: float) -> Solutions:
    cycle = import_module("pyamg").ruge_stuben_solver(a).aspreconditioner()
    return [spla.bicgstab(a, b, rtol=tol / 2, M=cycle, maxiter=500)[0] for b in columns]


def superlu(a: Matrix, columns: Array, tol: float) -> Solutions:
    factor = spla.splu(a.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return refined(factor.solve, a, columns, tol)


@cache
def load_pardiso() -> Any:  # noqa: ANN401
    return import_module("pypardiso").PyPardisoSolver(size_limit_storage=np.inf)


def pardiso(a: Matrix, columns: Array, tol: float) -> Solutions:
    load_pardiso().factorize(a)
    return refined(partial(load_pardiso().solve, a), a, columns, tol)


def ours(a: Matrix, columns: Array, tol: float) -> Solutions:
    return lowstretch.solve(a, np.transpose(columns), tol=tol).x.T


def race(name: str, options: argparse.Namespace) -> float:
    """The fastest peer's time over ours, which is 0 if we fail."""
    a, b = WORKLOADS[name](np.random.default_rng(options.seed))
    a.sort_indices()
    b = b / np.linalg.norm(b, axis=0)

    def accurate(x: Solutions) -> bool:
        return bool(np.linalg.norm(b - a @ np.transpose(x), axis=0).max() <= 1.05 * RESIDUAL)

    cap = partial(peers.cap_memory, peers.MEMORY // boomeramg.RANKS)
    timers: dict[str, peers.Timer] = {"boomeramg": partial(boomeramg.time, before=cap, gmres=True)}
    for peer in (amgcl, pardiso, pyamg, bicgstab, superlu):
        timers[peer.__name__] = partial(peers.time_peer, peer)
    arguments = a, np.ascontiguousarray(b.T), RESIDUAL, accurate
    winner, best = "none", float(options.limit)
    for peer_name, timer in timers.items():
        if (seconds := timer(*arguments, best + 0.5)) < best:
            winner, best = peer_name, seconds
    if winner in timers:
        best = min(best, timers[winner](*arguments, best + 0.5))
    own = min(peers.time_peer(ours, *arguments, 60) for _ in range(2))
    print(f"| `{name}` | {a.nnz / 1e6:.1f} | {best:.2f} {winner} | {own:.2f} | {best / own:.1f} |")
    return best / own


def pagerank(name: str, seed: int) -> None:
    """igraph's graph is built beforehand, and ours within the time."""
    graph = GRAPHS[name](np.random.default_rng(seed))
    edges = graph.tocoo()
    network = import_module("igraph").Graph(graph.shape[0], np.c_[edges.row, edges.col], True)
    weights = None if (edges.data == 1).all() else edges.data.tolist()

    def own(damping: float) -> Array:
        return lowstretch.pagerank(graph, damping=damping, directed=True).values

    for damping in (0.85, 0.99):
        works = [partial(own, damping), partial(network.pagerank, damping=damping, weights=weights)]
        (seconds, found), (theirs, expected) = (
            min((timed(work, 60) for _ in range(2)), key=lambda run: run[0]) for work in works
        )
        if expected is not None and abs(found - expected).sum() > 1e-6:
            raise SystemExit(f"the ranks of {name} differ")
        print(f"| `{name}` | {damping} | {theirs:.2f} | {seconds:.2f} | {theirs / seconds:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=[*GROUPS, *WORKLOADS, "pagerank"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=30, help="seconds a peer gets")
    options = parser.parse_args()
    for module in ("pyamg", "pyamgcl"):
        import_module(module)
    load_pardiso()
    for group in options.names:
        if group == "pagerank":
            for name in GRAPHS:
                pagerank(name, options.seed)
        else:
            ratios = [race(name, options) for name in GROUPS.get(group, [group])]
            print(f"Geometric mean: {np.prod(ratios) ** (1 / len(ratios)):.2f}", flush=True)


if __name__ == "__main__":
    main()
