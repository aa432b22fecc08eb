"""Measures `lowstretch detect` beside Poisson learning, as Markdown tables."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import graphlearning
import numpy as np
import scipy.sparse as sp

import labelling_data
import lowstretch
from systems import Array, Matrix

SIZES = {"small": (10, 50), "big": (20, 100)}
# Sizes, mixing, the share of overlapping nodes, and the share of seeds.
SEEDED = [("big", 0.6, 0.0, 0.02), ("small", 0.7, 0.0, 0.06), ("big", 0.7, 0.0, 0.1)]
SEEDED += [("small", 0.3, 0.2, 0.08), ("small", 0.3, 0.4, 0.08), ("big", 0.3, 0.3, 0.08)]
LAYOUT = "--layout nodes"


class Bench:
    """Runs the binary on graph.txt, truth.txt and seeds.txt in one folder."""

    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.draws = range(options.first, options.first + options.draws)

    def run(self, arguments: str) -> dict[str, float]:
        command = [self.options.binary.resolve(), *arguments.split(), "-q", "--report", "r.json"]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
        report: dict[str, float] = json.loads((self.folder / "r.json").read_text())
        return report

    def write(self, name: str, rows: Array, form: str | list[str] = "%d") -> None:
        np.savetxt(self.folder / name, rows, fmt=form)

    def write_network(self, a: Matrix, truth: Array) -> None:
        edges = sp.triu(a).tocoo()
        rows = np.column_stack([edges.row, edges.col, edges.data])
        self.write("graph.txt", rows, ["%d", "%d", "%g"])
        self.write("truth.txt", truth)

    def generate(self, sizes: str, mixing: float, overlap: float, draw: int) -> None:
        least, most = SIZES[sizes]
        model = f"--mixing {mixing} --min-community {least} --max-community {most}"
        model += f" --overlap-fraction {overlap} --memberships 3" if overlap else ""
        self.run(f"generate lfr --nodes 1000 {model} --rng-seed {draw} -o .")

    def detect(self, flags: str) -> None:
        self.run(f"detect graph.txt --seeds seeds.txt {LAYOUT} {flags} -o found.tsv")

    def score(self, key: str = "nmi_lfk") -> float:
        return self.run(f"score found.tsv truth.txt {LAYOUT}")[key]

    def outcomes(self) -> Array:
        """For each membership found outside the seeds, its confidence and whether it is true."""
        truth = set(labelling_data.pairs(self.folder / "truth.txt"))
        judged = {node for node, _ in truth}
        judged -= {node for node, _ in labelling_data.pairs(self.folder / "seeds.txt")}
        found = np.loadtxt(self.folder / "found.tsv", skiprows=1).tolist()
        return np.array([(p, (u, c) in truth) for u, c, p in found if u in judged])


def calibration_error(outcomes: Iterable[Array]) -> float:
    """The mean distance between confidence and accuracy, over ten bins of confidence."""
    confidence, right = np.concatenate(list(outcomes)).T
    bins = np.minimum(10 * confidence, 9).astype(int)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def means(rows: list[list[float]]) -> list[str]:
    return [f"{mean:.3f}" for mean in np.mean(rows, axis=0)]


def lfr(bench: Bench) -> Iterator[list[str]]:
    yield ["Sizes", "Mixing", "Overlap", "Seeds", "`refined`", "Calibration error"]
    for sizes, mixing, overlap, share in SEEDED:
        scores, outcomes = [], []
        for draw in bench.draws:
            bench.generate(sizes, mixing, overlap, draw)
            bench.run(
                f"seeds graph.txt truth.txt --fraction {share} --rng-seed {draw} -o seeds.txt"
            )
            bench.detect("--overlap" if overlap else "")
            scores.append([bench.score()])
            outcomes.append(bench.outcomes())
        error = f"{calibration_error(outcomes):.3f}"
        yield [sizes, f"{mixing}", f"{overlap:g}", f"{share:.0%}", *means(scores), error]


def draw_seeds(truth: Array, amount: str, draw: int) -> Array:
    """The rows of `truth` for a number or a percentage of each community's members."""
    rng, chosen = np.random.default_rng(draw), []
    for community in np.unique(truth[:, 1]):
        members = truth[truth[:, 1] == community, 0]
        count = -(-len(members) * int(amount[:-1]) // 100) if "%" in amount else int(amount)
        chosen.append(rng.permutation(members)[:count])
    return truth[np.isin(truth[:, 0], np.concatenate(chosen))]


def labels_of(seeds: Array, nodes: int) -> Array:
    labels = np.full(nodes, -1)
    labels[seeds[:, 0]] = seeds[:, 1]
    return labels


def judge(found: lowstretch.Detection, rest: Array) -> Array:
    """For each row of `rest`, the confidence in the node's community and whether it is right."""
    rows = found.confidence[rest[:, 0]]
    right = np.array(found.communities)[rows.indices] == rest[:, 1]
    return np.column_stack([rows.data, right])


def draws(bench: Bench, truth: Array, amount: str) -> Iterator[tuple[Array, Array]]:
    """The rows of `truth` that are seeds, and the others."""
    for draw in bench.draws:
        seeds = draw_seeds(truth, amount, draw)
        yield seeds, truth[~np.isin(truth[:, 0], seeds[:, 0])]


def compare(bench: Bench, a: Matrix, truth: Array, amount: str) -> list[float]:
    """The peer's accuracy, ours, our calibration error, and the median ratio of the times."""
    peer, outcomes, ratios = [], [], []
    for seeds, rest in draws(bench, truth, amount):
        start = time.perf_counter()
        theirs = graphlearning.ssl.poisson(a).fit_predict(seeds[:, 0], seeds[:, 1])
        middle = time.perf_counter()
        ours = lowstretch.detect(a, labels_of(seeds, a.shape[0]))
        ratios.append((time.perf_counter() - middle) / (middle - start))
        peer.append(np.mean(theirs[rest[:, 0]] == rest[:, 1]))
        outcomes.append(judge(ours, rest))
    accuracy = np.concatenate(outcomes)[:, 1].mean()
    return [float(np.mean(peer)), accuracy, calibration_error(outcomes), float(np.median(ratios))]


def networks(bench: Bench) -> Iterator[list[str]]:
    columns = ["Poisson", "`refined`", "Calibration error"]
    yield ["Network", *(f"{amount}: {name}" for amount in "15" for name in columns), "Time"]
    rows = []
    for name in bench.options.only or labelling_data.DISJOINT:
        a, truth = labelling_data.network(bench.options.data, name)
        (*one, first), (*five, second) = (compare(bench, a, truth, amount) for amount in "15")
        rows.append([*one, *five, (first + second) / 2])
        yield [name, *means(rows[-1:])[:-1], f"{rows[-1][-1]:.2f}"]
    yield ["Mean", *means(rows)[:-1], f"{np.mean(rows, axis=0)[-1]:.2f}"]


def more(bench: Bench) -> Iterator[list[str]]:
    amounts = ["1", "2", "5", "10", "5%", "10%"]
    yield ["Network", *amounts]
    for name in bench.options.only or labelling_data.GENERATED:
        a, truth = labelling_data.network(bench.options.data, name)
        yield [name, *means([[compare(bench, a, truth, amount)[1] for amount in amounts]])]


def unsolved(bench: Bench) -> Iterator[list[str]]:
    """Isolated seeds, each of a community of its own, make the problem too large to solve."""
    amounts = ["1", "5", "5%"]
    yield ["Network", *(f"{amount}: {way}" for amount in amounts for way in ("solved", "not"))]
    rows: list[list[float]] = []
    for name in bench.options.only or labelling_data.DISJOINT:
        a, truth = labelling_data.network(bench.options.data, name)
        nodes, extra = a.shape[0], 9000
        padded = sp.block_diag([a, sp.csr_matrix((extra, extra))], format="csr")
        rows.append([])
        for amount in amounts:
            scores = []
            for seeds, rest in draws(bench, truth, amount):
                labels = labels_of(seeds, nodes)
                found = lowstretch.detect(padded, np.r_[labels, nodes + np.arange(extra)])
                assert found.report and found.report.approximated
                both = lowstretch.detect(a, labels), found
                scores.append([judge(own, rest)[:, 1].mean() for own in both])
            rows[-1] += np.mean(scores, axis=0).tolist()
        yield [name, *means(rows[-1:])]
    yield ["Mean", *means(rows)]


def overlapping(bench: Bench) -> Iterator[list[str]]:
    yield ["Network", "Method", "LFK NMI", "F1", "Memberships that are true", "Calibration error"]
    for name in bench.options.only or labelling_data.OVERLAPPING:
        a, truth = labelling_data.network(bench.options.data, name)
        bench.write_network(a, truth)
        bench.write("seeds.txt", draw_seeds(truth, "10%", bench.options.first))
        # Five thousand solves on com-DBLP take twenty minutes.
        for method in ["refined"] if name == "com-dblp" else ["harmonic", "refined"]:
            bench.detect(f"--method {method} --overlap")
            outcomes = bench.outcomes()
            found = np.loadtxt(bench.folder / "found.tsv", skiprows=1)
            bench.write("found.tsv", found[np.isin(found[:, 0], truth[:, 0]), :2])
            scores = [bench.score(), bench.score("f1"), outcomes[:, 1].mean()]
            yield [name, f"`{method}`", *means([[*scores, calibration_error([outcomes])]])]


def main(description: str, *offered: Callable[[Bench], Iterator[list[str]]], draws: int) -> None:
    """Prints the table that the command line names."""
    tables = {table.__name__: table for table in offered}
    data = Path(os.environ.get("LOWSTRETCH_DATA", "data")) / "communities"
    parser = argparse.ArgumentParser(description=description)
    optional = "?" if len(tables) == 1 else None
    parser.add_argument("table", choices=tables, nargs=optional, default=offered[0].__name__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lowstretch"))
    parser.add_argument("--data", type=Path, default=data, help="a folder for each network")
    parser.add_argument("--only", nargs="+", metavar="NETWORK")
    parser.add_argument(
        "--draws", type=int, default=draws, help="graphs or sets of seeds for a row"
    )
    parser.add_argument("--first", type=int, default=1, help="the first random seed")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for number, row in enumerate(tables[options.table](Bench(options, Path(folder)))):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|" + "---|" * len(row))


if __name__ == "__main__":
    main(__doc__, lfr, networks, more, unsolved, overlapping, draws=10)
