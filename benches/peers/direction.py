"""The accuracy of the default `detect` on directed networks, without `directed` and with it."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

import labelling_data
import lowstretch
from systems import Array, Matrix

NETWORKS = ["polblogs", "email-eu-core", "cora", "wiki", "digits", "usps", "internet", "debian"]


def network(data: Path, name: str) -> tuple[Matrix, Array]:
    """The edges as the files list them, and each node's class or -1."""
    if name == "debian":
        packages, needs = (
            pd.read_csv(data / f"debian/{table}.csv.gz", keep_default_na=False)
            for table in ("packages", "needs")
        )
        place = pd.Index(packages["name"]).get_indexer
        edges = np.c_[place(needs.source), place(needs.target)]
        labels = np.c_[packages.index, pd.factorize(packages.section)[0]]
    else:
        read = (labelling_data.DISJOINT | labelling_data.GENERATED)[name]
        edges, labels = map(np.array, read(data / name))
    truth = np.full(max(edges.max(), labels[:, 0].max()) + 1, -1)
    truth[labels[:, 0]] = labels[:, 1]
    a = sp.csr_matrix((np.ones(len(edges)), tuple(edges.T)), (len(truth),) * 2).sign()
    return a, np.where((a + a.T).getnnz(axis=1) > 0, truth, -1)


def accuracy(a: Matrix, truth: Array, share: float, draw: int, directed: bool) -> float:
    is_seed = np.random.default_rng(draw).random(len(truth)) < share
    labels = lowstretch.detect(a, np.where(is_seed, truth, -1), directed=directed).labels
    rest = np.flatnonzero(~is_seed & (truth >= 0))
    return float(np.mean([labels[node] == truth[node] for node in rest]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the labelled networks")
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first draw")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Network | 2% seeds | Directed | 10% seeds | Directed |\n|---|--:|--:|--:|--:|")
    draws, rows = range(options.first, options.first + options.draws), []
    for name in NETWORKS:
        a, truth = network(options.data, name)
        settings = [(share, directed) for share in (0.02, 0.1) for directed in (False, True)]
        rows.append([np.mean([accuracy(a, truth, s, k, d) for k in draws]) for s, d in settings])
        print(f"| {name} |", *(f"{value:.3f} |" for value in rows[-1]), flush=True)
    print("| Mean |", *(f"{value:.3f} |" for value in np.mean(rows, axis=0)))


if __name__ == "__main__":
    main()
