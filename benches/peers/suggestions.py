"""Measures whether suggested seeds label a network better than random ones, as a Markdown table.

Each draw starts from one random seed in each class and adds the same number of true labels in three
ways: at random, from one call of `suggest`, and one by one, as `interactive` asks for them.
"""

import warnings
from collections.abc import Iterator

import numpy as np

import labelling_data
import lowstretch
from labelling import Bench, draw_seeds, judge, labels_of, main, means
from systems import Array, Matrix


def suggested(a: Matrix, truth: Array, first: Array, batches: list[int]) -> list[int]:
    """The first seeds, and the suggestions of each batch. Nodes without a class are skipped."""
    labels = labels_of(truth, a.shape[0])
    seeding = lowstretch.Seeding(a, dict(first.tolist()))
    for node in np.flatnonzero(labels < 0).tolist():
        seeding.skip(node)
    for count in batches:
        for node in np.array(seeding.suggest(count)).tolist():
            seeding.add(node, int(labels[node]))
    nodes: list[int] = np.array(list(seeding.seeds)).tolist()
    return nodes


def accuracy(a: Matrix, truth: Array, nodes: list[int]) -> float:
    """The share of the nodes, other than the seeds, that `detect` gets right."""
    is_seed = np.isin(truth[:, 0], nodes)
    found = lowstretch.detect(a, labels_of(truth[is_seed], a.shape[0]))
    return float(judge(found, truth[~is_seed])[:, 1].mean())


def compare(a: Matrix, truth: Array, draw: int) -> list[float]:
    first = draw_seeds(truth, "1", draw)
    added = min(max(2 * len(first), 20), len(truth) // 8)
    rng, others = np.random.default_rng(draw), np.setdiff1d(truth[:, 0], first[:, 0])
    at_random = [[*first[:, 0], *rng.permutation(others)[:added]] for _ in range(3)]
    chosen = [suggested(a, truth, first, batches) for batches in ([added], [1] * added)]
    scores = [accuracy(a, truth, nodes) for nodes in at_random + chosen]
    return [float(np.mean(scores[:3])), *scores[3:]]


def networks(bench: Bench) -> Iterator[list[str]]:
    yield ["Network", "Random nodes", "One call of `suggest`", "One by one"]
    rows = []
    for name in bench.options.only or labelling_data.DISJOINT:
        a, truth = labelling_data.network(bench.options.data, name)
        rows.append(np.mean([compare(a, truth, draw) for draw in bench.draws], axis=0).tolist())
        yield [name, *means(rows[-1:])]
    yield ["Mean", *means(rows)]


if __name__ == "__main__":
    # Suggested seeds are not spread evenly, which `detect` may take for a sign of outsiders.
    warnings.simplefilter("ignore", UserWarning)
    main(__doc__, networks, draws=10)
