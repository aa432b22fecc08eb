"""Large labelled networks, each as an adjacency matrix and its nodes' classes.

`wordnet` and `fashion` come with Debian's wordnet-base and dataset-fashion-mnist.
"""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from applications import principal
from systems import Array, Matrix, largest_component

Network = tuple[Matrix, Array]


def network(u: Array, v: Array, labels: Array) -> Network:
    """The largest component, unweighted. Classes of under 20 nodes there, and negative ones, become -1."""
    u, v = u[u != v], v[u != v]
    a = sp.csr_matrix((np.ones(len(u)), (u, v)), (len(labels),) * 2)
    a = (a + a.T).sign()
    keep = largest_component(a)
    names, labels, sizes = np.unique(labels[keep], return_inverse=True, return_counts=True)
    large = (sizes >= 20) & (names >= 0)
    return a[keep][:, keep].tocsr(), np.where(large, np.cumsum(large) - 1, -1)[labels]


def dblp(data: Path, venues: int = 26) -> Network:
    """Authors who are in exactly one of the largest venues."""
    ids, edges = np.unique(
        np.loadtxt(data / "com-dblp/com-dblp.ungraph.txt.gz", int).ravel(), return_inverse=True
    )
    with gzip.open(data / "com-dblp/com-dblp.top5000.cmty.txt.gz", "rt") as lines:
        groups = {tuple(sorted(map(int, line.split()))) for line in lines}
    labels, count = np.full(len(ids), -1), np.zeros(len(ids))
    for label, group in enumerate(sorted(groups, key=lambda g: (-len(g), g))[:venues]):
        members = np.searchsorted(ids, group)
        labels[members], count[members] = label, count[members] + 1
    return network(edges[::2], edges[1::2], np.where(count == 1, labels, -1))


def debian(data: Path) -> Network:
    """Packages, by what they need; the class is the section."""
    packages, needs = (
        pd.read_csv(data / f"debian/{t}.csv.gz", keep_default_na=False)
        for t in ("packages", "needs")
    )
    place = pd.Index(packages["name"]).get_indexer
    return network(place(needs.source), place(needs.target), pd.factorize(packages.section)[0])


def cora(data: Path) -> Network:
    """The whole Cora citation network, with 70 topics."""
    edges, labels = (
        np.loadtxt(data / f"cora-full/cora.{end}", int) for end in ("edges", "clusters")
    )
    place = pd.Index(labels[:, 0]).get_indexer
    return network(place(edges[:, 0]), place(edges[:, 1]), labels[:, 1])


def wordnet(_: Path) -> Network:
    """Synsets, by all pointers; the class is the lexicographer file."""
    ids: dict[str, int] = {}
    labels: list[int] = []
    pointers: list[tuple[int, str]] = []
    for name, pos in {"noun": "n", "verb": "v", "adj": "a", "adv": "r"}.items():
        for line in Path(f"/usr/share/wordnet/data.{name}").read_text().splitlines():
            if not line.startswith(" "):
                f = line.split()
                end = 4 + 2 * int(f[3], 16)
                ids[pos + f[0]] = len(labels)
                pointers += [
                    (len(labels), f[i + 2] + f[i + 1])
                    for i in range(end + 1, end + 4 * int(f[end]), 4)
                ]
                labels.append(int(f[1]))
    edges = np.array([(u, ids[v]) for u, v in pointers])
    return network(edges[:, 0], edges[:, 1], np.array(labels))


def fashion(_: Path) -> Network:
    """Fashion-MNIST's images, each tied to its ten nearest."""

    def read(kind: str, header: int) -> Array:
        files = (
            f"/usr/share/datasets/fashion-mnist/{s}-{kind}-ubyte.gz" for s in ("train", "t10k")
        )
        return np.frombuffer(b"".join(gzip.open(f).read()[header:] for f in files), np.uint8)

    x = read("images-idx3", 16).reshape(-1, 784).astype(np.float32)
    x = principal(x / np.linalg.norm(x, axis=1, keepdims=True), 50)
    half = (x**2).sum(1) / 2
    near = np.vstack(
        [np.argpartition(half - rows @ x.T, 11)[:, :11].copy() for rows in np.array_split(x, 140)]
    )
    return network(
        np.repeat(np.arange(len(x)), 11), near.ravel(), read("labels-idx1", 8).astype(int)
    )


NETWORKS: dict[str, Callable[[Path], Network]] = {
    "cora": cora,
    "debian": debian,
    "fashion": fashion,
    "wordnet": wordnet,
    "dblp": dblp,
}
