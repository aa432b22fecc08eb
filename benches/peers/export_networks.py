"""Writes the labelled networks into a folder, for the program that fits the prior of `detect`.

A name is `FAMILY` or `FAMILY.variant`, and the fit leaves out one family at a time.
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import labelling_data
import large_networks
import lowstretch
from systems import Array, Matrix, largest_component

Named = tuple[str, Matrix, Array]

RENAMED = {"coauthors": "dblp.coauthors", "com-dblp": "dblp.all", "verbs": "wordnet.verbs"}
RENAMED |= {"internet": "generated-internet", "regions": "generated-regions"}


def real(data: Path) -> Iterator[Named]:
    for name in labelling_data.DISJOINT | labelling_data.GENERATED | labelling_data.OVERLAPPING:
        yield RENAMED.get(name, name), *labelling_data.network(data, name)
    for name, read in large_networks.NETWORKS.items():
        a, classes = read(data)
        known = np.flatnonzero(classes >= 0)
        yield f"{name}.large", a, np.column_stack([known, classes[known]])


def lfr() -> Iterator[Named]:
    """None of these graphs is one that the tables measure."""
    settings = [(0.2, 0.0), (0.4, 0.0), (0.55, 0.0), (0.65, 0.0), (0.7, 0.0)]
    settings += [(0.2, 0.1), (0.3, 0.3), (0.4, 0.2)]
    for number, (mixing, overlap) in enumerate(settings):
        for family, (least, most) in {"small": (12, 60), "big": (30, 120)}.items():
            a, truth = lowstretch.lfr(
                1500,
                mixing=mixing,
                min_community=least,
                max_community=most,
                overlap_fraction=overlap,
                rng_seed=1000 + number,
            )
            rows = np.array([(node, own) for node, held in truth.items() for own in held])
            yield f"generated-lfr-{family}.{number}", sp.csr_matrix(a), rows


def planted() -> Iterator[Named]:
    """Blocks of uneven sizes, with independent edges or with all edges and noisy weights."""
    rng = np.random.default_rng(1)
    large = [(2000, 4, 5, 8.0), (2000, 10, 12, 9), (1000, 2, 30, 2)]
    small = [(30, 2, 5, 6.0), (40, 3, 6, 8), (50, 4, 5, 14), (60, 3, 8, 6), (90, 5, 6, 12)]
    for nodes, blocks, degree, lead in large + small:
        labels = rng.choice(blocks, nodes, p=rng.dirichlet(np.full(blocks, 8)))
        odds = np.where(labels[:, None] == labels, lead, 1.0)
        upper = sp.triu(rng.random(odds.shape) < odds * degree / odds.sum(1).mean(), 1)
        a = sp.csr_matrix(upper + upper.T, dtype=float)
        keep = largest_component(a)
        yield f"generated-blocks.{nodes}-{blocks}", a[keep][:, keep], numbered(labels[keep])
    for nodes, blocks, lead in [(60, 2, 1.4), (200, 5, 1.8), (30, 3, 1.3)]:
        labels = rng.choice(blocks, nodes, p=rng.dirichlet(np.full(blocks, 8)))
        weights = np.where(labels[:, None] == labels, lead, 1.0) * rng.uniform(
            0.7, 1.3, (nodes,) * 2
        )
        yield f"generated-complete.{blocks}", sp.csr_matrix(weights), numbered(labels)


def numbered(labels: Array) -> Array:
    return np.column_stack([np.arange(len(labels)), labels])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    data = Path(os.environ.get("LOWSTRETCH_DATA", "data")) / "communities"
    parser.add_argument("--data", type=Path, default=data, help="a folder for each network")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for networks in (real(options.data), lfr(), planted()):
        for name, a, truth in networks:
            edges = sp.triu(a, 1).tocoo()
            rows = np.column_stack([edges.row, edges.col, edges.data])
            np.savetxt(options.folder / f"{name}.edges", rows, fmt=["%d", "%d", "%g"])
            np.savetxt(options.folder / f"{name}.labels", truth, fmt="%d")


if __name__ == "__main__":
    main()
