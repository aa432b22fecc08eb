"""Measures `lowstretch detect --no-seeds` beside igraph's Leiden and Infomap, as Markdown tables."""

import random
from collections.abc import Callable, Iterator

import igraph
import numpy as np
from sklearn.metrics import normalized_mutual_info_score

import labelling_data
from labelling import Bench, main, means
from systems import Array, Matrix

# Sizes, mixing, and the share of overlapping nodes.
LFR = [(sizes, mixing, 0.0) for mixing in (0.3, 0.6, 0.7) for sizes in ("small", "big")]
LFR += [("small", 0.3, 0.2), ("small", 0.3, 0.4), ("big", 0.3, 0.3)]

RANDOM: dict[str, Callable[[], igraph.Graph]] = {
    "Erdős-Rényi, 50 nodes, degree 5": lambda: igraph.Graph.Erdos_Renyi(50, m=125),
    "Erdős-Rényi, 200 nodes, degree 60": lambda: igraph.Graph.Erdos_Renyi(200, m=6000),
    "Erdős-Rényi, 2,000 nodes, degree 10": lambda: igraph.Graph.Erdos_Renyi(2000, m=10_000),
    "Erdős-Rényi, 2,000 nodes, degree 1.5": lambda: igraph.Graph.Erdos_Renyi(2000, m=1500),
    "The largest component at degree 2.5": lambda: (
        igraph.Graph.Erdos_Renyi(2000, m=2500).connected_components().giant()
    ),
    "3-regular, 2,000 nodes": lambda: igraph.Graph.K_Regular(2000, 3),
    "Configuration model, power law": lambda: igraph.Graph.Degree_Sequence(
        [2 * min(int(random.paretovariate(1.5)), 100) for _ in range(2000)]
    ).simplify(),
    "Preferential attachment": lambda: igraph.Graph.Barabasi(2000, 3),
}


def peers(bench: Bench, draw: int) -> list[Array]:
    """The rows of node and community that Leiden and Infomap find in graph.txt."""
    random.seed(draw)
    graph = igraph.Graph.TupleList(np.loadtxt(bench.folder / "graph.txt", int)[:, :2].tolist())
    found = graph.community_leiden("modularity", n_iterations=-1), graph.community_infomap()
    return [np.column_stack([graph.vs["name"], own.membership]) for own in found]


def lfr(bench: Bench) -> Iterator[list[str]]:
    yield ["Sizes", "Mixing", "Overlap", "Leiden", "Infomap", "`--no-seeds`"]
    for sizes, mixing, overlap in LFR:
        scores = []
        for draw in bench.draws:
            bench.generate(sizes, mixing, overlap, draw)
            own = []
            for found in peers(bench, draw):
                bench.write("found.tsv", found)
                own.append(bench.score())
            bench.run(f"detect graph.txt --no-seeds {'--overlap' if overlap else ''} -o found.tsv")
            scores.append([*own, bench.score()])
        yield [sizes, f"{mixing}", f"{overlap:g}", *means(scores)]


def compare(bench: Bench, a: Matrix, truth: Array) -> list[float]:
    """The NMI of Leiden, Infomap, the better of them and ours, and how often we saw structure."""
    bench.write_network(a, truth)
    scores = []
    for draw in bench.draws:
        report = bench.run(f"detect graph.txt --no-seeds --rng-seed {draw} -o found.tsv")
        ours = np.loadtxt(bench.folder / "found.tsv", int, skiprows=1, usecols=(0, 1))
        labels = [found[np.argsort(found[:, 0]), 1] for found in [*peers(bench, draw), ours]]
        own = [normalized_mutual_info_score(truth[:, 1], found[truth[:, 0]]) for found in labels]
        scores.append([*own, report["has_structure"]])
    leiden, infomap, default, structured = np.mean(scores, axis=0)
    return [leiden, infomap, max(leiden, infomap), default, structured]


def networks(bench: Bench) -> Iterator[list[str]]:
    yield ["Network", "Leiden", "Infomap", "The better", "`--no-seeds`", "Structure seen"]
    rows = []
    for name in bench.options.only or labelling_data.DISJOINT:
        rows.append(compare(bench, *labelling_data.network(bench.options.data, name)))
        yield [name, *means(rows[-1:])]
    yield ["Mean", *means(rows)]


def chance(bench: Bench) -> Iterator[list[str]]:
    yield ["Random graph", "Structure seen"]
    for name, generate in RANDOM.items():
        seen = []
        for draw in bench.draws:
            random.seed(draw)
            bench.write("graph.txt", np.array(generate().get_edgelist()))
            seen.append(bench.run("detect graph.txt --no-seeds -o found.tsv")["has_structure"])
        yield [name, f"{sum(seen)} of {len(seen)}"]


if __name__ == "__main__":
    main(__doc__, lfr, networks, chance, draws=5)
