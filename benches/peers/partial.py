"""Measures `lowstretch detect --partial` beside a PageRank sweep cut, as Markdown tables.

F1 compares each seeded community with what was found for it, over the nodes that have a label.
"""

import subprocess
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg

import labelling_data
from labelling import Bench, calibration_error, draw_seeds, main, means
from systems import Array, Matrix

DAMPING, RISE = 0.95, 1.2
# The members and the seeds of a community.
Case = tuple[Array, Array]


def sweep_cut(a: Matrix, seeds: Array) -> Array:
    """The seeds and the nodes of most PageRank for their degree, up to the first minimum of
    conductance that a rise of 20% follows. No cut has fewer nodes than there are seeds."""
    degrees = np.asarray(a.sum(axis=1)).ravel()
    restart = np.bincount(seeds, minlength=len(degrees)).astype(float)
    system = sp.diags(degrees) - DAMPING * a
    scores = cg(system, restart, rtol=1e-10, M=sp.diags(1 / degrees))[0]
    order: Array = np.argsort(-scores, kind="stable")[: min((scores > 0).sum(), len(scores) - 1)]
    earlier = np.asarray(sp.tril(a[order][:, order]).sum(axis=1)).ravel()
    volumes = np.cumsum(degrees[order])
    cuts = np.maximum(volumes - 2 * np.cumsum(earlier), 0)
    conductances = (cuts / np.minimum(volumes, degrees.sum() - volumes))[len(seeds) - 1 :]
    risen = np.flatnonzero(conductances > RISE * np.minimum.accumulate(conductances))
    before = conductances[: risen[0]] if len(risen) else conductances
    return np.union1d(order[: len(seeds) + int(np.argmin(before))], seeds)


def f1(found: Array, members: Array, known: Array) -> float:
    return float(2 * np.isin(found, members).sum() / (np.isin(found, known).sum() + len(members)))


def communities(truth: Array, least: int) -> list[Array]:
    return [truth[truth[:, 1] == c, 0] for c in np.flatnonzero(np.bincount(truth[:, 1]) >= least)]


def grow(bench: Bench, cases: list[Case], known: Array, flags: str = "") -> tuple[float, Array]:
    """The mean F1, and for each membership outside the seeds its confidence and its truth."""
    rows = [(node, number) for number, (_, seeds) in enumerate(cases) for node in seeds]
    bench.write("seeds.txt", np.array(rows))
    bench.detect(f"--partial {flags}")
    lines = (line.split("\t") for line in (bench.folder / "found.tsv").read_text().splitlines()[1:])
    found = np.array([line for line in lines if line[1]], float)
    scores, outcomes = [], []
    for number, (members, seeds) in enumerate(cases):
        nodes, _, confidences = found[found[:, 1] == number].T
        scores.append(f1(nodes, members, known))
        judged = np.isin(nodes, known) & ~np.isin(nodes, seeds)
        outcomes.append(np.column_stack([confidences, np.isin(nodes, members)])[judged])
    return float(np.mean(scores)), np.concatenate(outcomes)


def baseline(a: Matrix, cases: list[Case], known: Array) -> float:
    return float(np.mean([f1(sweep_cut(a, seeds), members, known) for members, seeds in cases]))


def compare(bench: Bench, a: Matrix, truth: Array, overlap: bool = False) -> list[float]:
    """A row of `networks`. With overlap the truth lists groups, so every node is judged."""
    bench.write_network(a, truth)
    known = np.arange(a.shape[0]) if overlap else truth[:, 0]
    large, scores, outcomes = communities(truth, 10), [], []
    for draw in bench.draws:
        rng = np.random.default_rng(draw)
        chosen = [large[number] for number in rng.permutation(len(large))[:3]]
        cases = [(members, rng.choice(members, 5, replace=False)) for members in chosen]
        flags = "--overlap" if overlap else ""
        alone = [grow(bench, [case], known, flags) for case in cases]
        together = grow(bench, cases, known, flags)
        one = sum(own[0] for own in alone) / len(alone)
        scores.append([baseline(a, cases, known), one, together[0]])
        outcomes += [own[1] for own in [*alone, together]]
    return [*np.mean(scores, axis=0), calibration_error(outcomes)]


def networks(bench: Bench) -> Iterator[list[str]]:
    yield ["Network", "Sweep cut", "One community", "Three", "Calibration error"]
    rows = []
    for name in bench.options.only or [*labelling_data.DISJOINT, "ego-facebook", "com-dblp"]:
        a, truth = labelling_data.network(bench.options.data, name)
        rows.append(compare(bench, a, truth, name in labelling_data.OVERLAPPING))
        yield [name, *means(rows[-1:])]
    yield ["Mean", *means(rows)]


def yeast(bench: Bench) -> Iterator[list[str]]:
    yield ["Sweep cut", "`--partial`", "`--partial --overlap`", "Calibration error"]
    a, truth = labelling_data.yeast(bench.options.data)
    bench.write_network(a, truth)
    known, scores, outcomes = np.arange(a.shape[0]), [], []
    for draw in bench.draws:
        rng = np.random.default_rng(draw)
        cases = [(own, rng.choice(own, 3, replace=False)) for own in communities(truth, 6)]
        plain, overlapping = grow(bench, cases, known), grow(bench, cases, known, "--overlap")
        scores.append([baseline(a, cases, known), plain[0], overlapping[0]])
        outcomes.append(overlapping[1])
    yield [*means(scores), f"{calibration_error(outcomes):.3f}"]


def warns(bench: Bench, seeds: Array) -> bool:
    """Whether `detect` without the flag recommends it."""
    bench.write("seeds.txt", seeds)
    arguments = "detect graph.txt --seeds seeds.txt --layout nodes -o found.tsv"
    command = [bench.options.binary.resolve(), *arguments.split()]
    said = subprocess.run(command, cwd=bench.folder, check=True, capture_output=True, text=True)
    return "--partial" in said.stderr


def warnings(bench: Bench) -> Iterator[list[str]]:
    """The share of runs with a warning. Three classes are seeded where there are ten or more."""
    yield ["Network", "All classes, 2 seeds", "All, 5 seeds", "All, 5%", "Three classes, 5 seeds"]
    for name in bench.options.only or labelling_data.DISJOINT:
        a, truth = labelling_data.network(bench.options.data, name)
        bench.write_network(a, truth)
        row = [name]
        for amount in ("2", "5", "5%"):
            alarms = [warns(bench, draw_seeds(truth, amount, draw)) for draw in bench.draws]
            row.append(f"{np.mean(alarms):.2f}")
        large, found = np.flatnonzero(np.bincount(truth[:, 1]) >= 10), []
        for draw in bench.draws if len(large) >= 10 else []:
            three = np.isin(truth[:, 1], np.random.default_rng(draw).permutation(large)[:3])
            found.append(warns(bench, draw_seeds(truth[three], "5", draw)))
        yield [*row, f"{np.mean(found):.2f}" if found else ""]


if __name__ == "__main__":
    main(__doc__, networks, yeast, warnings, draws=10)
