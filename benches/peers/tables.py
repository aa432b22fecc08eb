"""Seconds that the command line takes to read a graph or a matrix in each format.

python benches/peers/tables.py target/release/lowstretch
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import scipy.sparse as sp

NODES, EDGES, SIDE, REPEATS = 1_000_000, 10_000_000, 1620, 5


def seconds(folder: Path, *arguments: str) -> dict[str, float]:
    """The least time of each phase."""
    runs = []
    for _ in range(REPEATS):
        command = [str(Path(sys.argv[1]).resolve()), *arguments, "--quiet", "--report", "r.json"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        runs.append(json.loads((folder / "r.json").read_text())["seconds"])
    return {phase: min(run[phase] for run in runs) for phase in ("read", "compute")}


def graphs(folder: Path, rng: np.random.Generator) -> None:
    numbers = pl.DataFrame(rng.integers(NODES, size=(EDGES, 2)), ["source", "target"])
    names = numbers.select(pl.format("user{}", end).alias(end) for end in numbers.columns)
    print("| Ids | Text | Parquet, Snappy | Parquet, zstd | Arrow |\n|---|--:|--:|--:|--:|")
    for ids, table in (("Integers", numbers), ("Text", names)):
        table.write_csv(folder / "g.tsv", separator="\t")
        table.write_parquet(folder / "g.parquet", compression="snappy", use_pyarrow=True)
        table.write_parquet(folder / "z.parquet")
        table.write_ipc(folder / "g.arrow")
        files = ("g.tsv", "g.parquet", "z.parquet", "g.arrow")
        times = [f"{seconds(folder, 'info', name)['read']:.2f}" for name in files]
        print("|", " | ".join([ids, *times]), "|", flush=True)


def matrices(folder: Path, rng: np.random.Generator) -> None:
    path = sp.eye_array(SIDE, k=1)
    upper = sp.csr_array(sp.kronsum(path, path))
    np.save(folder / "b.npy", rng.standard_normal(SIDE**2))
    print("\n| Weights | `.npz` | Reading | Solving |\n|---|---|--:|--:|")
    for weights in ("Equal", "Random"):
        upper.data = upper.data if weights == "Equal" else rng.uniform(0.1, 10, upper.nnz)
        edges = upper + upper.T
        a = sp.csr_array(sp.diags_array(edges.sum(axis=1) + (np.arange(SIDE**2) == 0)) - edges)
        for kind in ("Plain", "Compressed"):
            sp.save_npz(folder / "a.npz", a, compressed=kind == "Compressed")
            own = seconds(folder, "solve", "a.npz", "b.npy", "-o", "x.npy")
            print(f"| {weights} | {kind} | {own['read']:.2f} | {own['compute']:.2f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        graphs(Path(name), np.random.default_rng(1))
        matrices(Path(name), np.random.default_rng(1))
