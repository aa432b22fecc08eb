"""Time lowstretch's reading of an edge list beside scipy.io.mmread on the same graph.

Both files list each edge once. lowstretch ends with compressed rows and mmread with a list of
entries, so the time that SciPy needs to reach compressed rows is shown too.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import scipy.io

import systems


def time_scipy(folder: Path) -> tuple[float, float]:
    """Seconds to the list of entries, and to compressed rows."""
    start = time.perf_counter()
    entries = scipy.io.mmread(folder / "graph.mtx")
    parsed = time.perf_counter()
    entries.tocsr()
    return parsed - start, time.perf_counter() - start


def time_ours(binary: str, folder: Path, edges: int) -> float:
    command = [binary, "info", "graph.txt", "--report", "report.json", "--quiet"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    report = json.loads((folder / "report.json").read_text())
    if report["edges"] != edges:
        raise SystemExit(f"lowstretch read {report['edges']} edges of {edges}")
    return float(report["seconds"]["read"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=systems.PROBLEMS, default="social")
    parser.add_argument("--binary", type=os.path.abspath, required=True)
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about a million nodes")
    parser.add_argument("--repeats", type=int, default=3, help="each side keeps its best")
    options = parser.parse_args()
    a, truth, seeds = systems.problem(options.name, options.scale)
    with tempfile.TemporaryDirectory() as name:
        folder, repeats = Path(name), range(options.repeats)
        systems.write_problem(folder, a, truth, seeds)
        field = "pattern" if (a.data == 1).all() else "real"
        scipy.io.mmwrite(folder / "graph.mtx", a, field=field, symmetry="symmetric")
        entries, rows = map(min, zip(*(time_scipy(folder) for _ in repeats), strict=True))
        ours = min(time_ours(options.binary, folder, a.nnz // 2) for _ in repeats)
    print(f"mmread {entries:.4g} (to compressed rows {rows:.4g})  lowstretch {ours:.4g}")
    print(f"ratio {entries / ours:.2f} (to compressed rows {rows / ours:.2f})")


if __name__ == "__main__":
    main()
