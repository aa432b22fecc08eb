"""`detect` on large labelled networks beside four simple methods, for seeds that are a share of each class."""

import argparse
import os
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.optimize import minimize
from scipy.special import softmax
from sklearn.metrics import f1_score

import lowstretch
from large_networks import NETWORKS
from systems import Array, Matrix

Method = Literal["refined", "harmonic", "poisson"]
#: Each node's class, and the confidence in it.
Answer = tuple[Array, Array]


def detect(a: Matrix, seeds: Array, labels: Array, method: Method = "refined") -> Answer:
    found = lowstretch.detect(
        a, dict(zip(seeds.tolist(), labels.tolist(), strict=True)), method=method
    )
    table = sp.csr_matrix(found.confidence)
    return np.array(found.communities)[np.asarray(table.argmax(1)).ravel()], table.max(
        1
    ).toarray().ravel()


def vote(a: Matrix, seeds: Array, labels: Array) -> Answer:
    """Breadth first from the seeds, each node takes the commonest class of its labelled neighbours."""
    found, prior = np.full(a.shape[0], -1), np.bincount(labels) / len(labels) / 2
    found[seeds] = labels
    while len(waiting := np.flatnonzero(found < 0)):
        known = np.flatnonzero(found >= 0)
        votes = (
            a[waiting]
            @ sp.csr_matrix((np.ones(len(known)), (known, found[known])), (len(found), len(prior)))
        ).toarray()
        found[waiting] = np.where(votes.any(1), (votes + prior * (votes > 0)).argmax(1), -1)
    return found, np.full(len(found), np.nan)


def features(scores: list[Array], counts: Array, prior: Array) -> Array:
    """For each node and class. `counts` holds the seeds of each class from which the scores came."""
    columns = []
    for score in scores:
        each = (np.maximum(score, 0) + 1e-30) / np.maximum(counts, 1)
        lift = each / (each @ prior)[:, None]
        columns += [np.log(lift + 0.01), lift * prior]
    slowest = columns[-2] - columns[-2].mean(1, keepdims=True)
    standard = slowest / (slowest.std(1, keepdims=True) + 1e-9)
    return np.stack([*columns, standard, np.broadcast_to(np.log(prior), lift.shape)], -1)


def regress(x: Array, labels: Array) -> tuple[Array, Array]:
    """A conditional logit: weights that all classes share, and a bias for each, both drawn to their start."""
    rows, width = np.arange(len(labels)), x.shape[2]
    start = np.r_[0, 0, 0, 0, 0.5, 0, 1, 0.5, np.zeros(x.shape[1])]

    def loss(w: Array) -> tuple[float, Array]:
        p = softmax(x @ w[:width] + w[width:], 1)
        value = -np.log(p[rows, labels] + 1e-300).sum() + 2.5 * (w - start) @ (w - start)
        p[rows, labels] -= 1
        return value, np.r_[np.tensordot(p, x, 2), p.sum(0)] + 5 * (w - start)

    w = minimize(loss, start, jac=True, method="L-BFGS-B").x
    return w[:width], w[width:]


def stack(a: Matrix, seeds: Array, labels: Array, folds: int = 5) -> Answer:
    """Three damped walks from the seeds, weighed by one regression on seeds that each walk did not see.

    A walk is linear in its sources, so the folds' solutions add up to the one from all seeds.
    """
    counts, fold = np.bincount(labels), np.empty(len(seeds), int)
    fold[np.argsort(labels, kind="stable")] = np.arange(len(seeds)) % folds
    prior, shape = counts / len(labels), (a.shape[0], len(counts))
    whole, hidden = np.zeros((3, *shape)), np.zeros((3, len(seeds), len(counts)))
    for walk, damping in enumerate((0.6, 0.9, 0.99)):
        solver = lowstretch.prepare(sp.diags(a.sum(1).A1) - damping * a)
        for own in fold == np.arange(folds)[:, None]:
            b = np.zeros(shape)
            b[seeds[own], labels[own]] = 1
            x = solver.solve(b, tol=1e-6).x
            whole[walk] += x
            hidden[walk, ~own] += x[seeds[~own]]
    others = np.array(
        [np.bincount(labels[fold != f], minlength=len(counts)) for f in range(folds)]
    )[fold]
    usable = others[np.arange(len(seeds)), labels] > 0
    weights, bias = regress(features(list(hidden), others, prior)[usable], labels[usable])
    parts = np.array_split(whole, 1 + shape[0] // 20000, axis=1)
    p = np.vstack(
        [softmax(features(list(part), counts, prior) @ weights + bias, 1) for part in parts]
    )
    return p.argmax(1), p.max(1)


METHODS: dict[str, Callable[[Matrix, Array, Array], Answer]] = {
    "default": detect,
    "poisson": partial(detect, method="poisson"),
    "harmonic": partial(detect, method="harmonic"),
    "vote": vote,
    "stack": stack,
}


def trial(a: Matrix, truth: Array, share: float, rng: Generator) -> dict[str, Array]:
    """Each method's accuracy, macro-F1, calibration error and seconds, on one draw of seeds."""
    classes = (np.flatnonzero(truth == c) for c in range(truth.max() + 1))
    seeds = np.concatenate(
        [rng.choice(c, int(np.ceil(share * len(c))), replace=False) for c in classes]
    )
    rest, results = np.setdiff1d(np.flatnonzero(truth >= 0), seeds), {}
    for name, method in METHODS.items():
        start = time.perf_counter()
        found, confidence = (values[rest] for values in method(a, seeds, truth[seeds]))
        seconds, right = time.perf_counter() - start, found == truth[rest]
        bins = (np.nan_to_num(confidence) * 9.999).astype(int)
        error = abs(np.bincount(bins, confidence - right)).sum() / len(rest)
        results[name] = np.array(
            [right.mean(), f1_score(truth[rest], found, average="macro"), error, seconds]
        )
    return results


def cells(results: dict[str, Array]) -> list[str]:
    """Every method's accuracy, and then the other measures of the default and of `stack`."""
    ours, theirs = results["default"], results["stack"]
    pairs = [
        f"{ours[at]:.{digits}f}, {theirs[at]:.{digits}f}" for at, digits in [(1, 3), (2, 3), (3, 1)]
    ]
    return [f"{own[0]:.3f}" for own in results.values()] + pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = Path(os.environ.get("LOWSTRETCH_DATA", "data")) / "communities"
    parser.add_argument("--data", type=Path, default=data, help="a folder for each network")
    parser.add_argument("--only", nargs="+", choices=NETWORKS, default=NETWORKS)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    rng, rows = np.random.default_rng(options.seed), []

    def show(*row: str) -> None:
        print("|", " | ".join(row), "|", flush=True)

    show("Network", "Seeds", *METHODS, "Macro-F1", "Calibration error", "Seconds")
    print("|---|" + "--:|" * (len(METHODS) + 4))
    for name in options.only:
        a, truth = NETWORKS[name](options.data)
        for share in (0.002, 0.02, 0.1):
            rows.append((share, trial(a, truth, share, rng)))
            show(name, f"{100 * share:g}%", *cells(rows[-1][1]))
    for title, shares in {"0.2%": [0.002], "2% and 10%": [0.02, 0.1]}.items():
        own = [results for share, results in rows if share in shares]
        show("Mean", title, *cells({m: np.mean([row[m] for row in own], axis=0) for m in METHODS}))


if __name__ == "__main__":
    main()
