"""hypre's BoomerAMG as a peer, one local MPI rank per core. Needs Debian's libhypre-dev."""

import math
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from systems import Array, Matrix

HEADERS = Path("/usr/include/hypre")
SOURCE = Path(__file__).resolve().with_suffix(".c")
RANKS = os.cpu_count() or 1
LOCAL_ONLY = ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
LAUNCH = ["mpirun", "--allow-run-as-root", "--oversubscribe", *LOCAL_ONLY]


def time(
    a: Matrix,
    columns: Array,
    tol: float,
    accurate: Callable[[Array], bool],
    limit: float,
    before: Callable[[], None],
    gmres: bool = False,
) -> float:
    """Seconds for set-up and solves, or infinity when it fails, is inaccurate or is too slow."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build = [
            "mpicc",
            "-O2",
            f"-I{HEADERS}",
            str(SOURCE),
            "-lHYPRE",
            "-o",
            f"{folder}/boomeramg",
        ]
        subprocess.run(build, check=True)
        with open(folder / "system", "wb") as file:
            for indices in ([a.shape[0], len(columns)], a.indptr, a.indices):
                np.asarray(indices, np.int32).tofile(file)
            for values in (a.data, *columns):
                values.tofile(file)
        timeout = str(math.ceil(limit) + 3)  # Starting and reading are not timed.
        command = [*LAUNCH, "--timeout", timeout, "-n", str(RANKS), "./boomeramg", str(tol)]
        command += ["gmres"] if gmres else []
        done = subprocess.run(
            command, check=False, cwd=folder, input=b"", capture_output=True, preexec_fn=before
        )
        if done.returncode:
            return np.inf
        parts = [np.fromfile(folder / f"x.{r}").reshape(len(columns), -1) for r in range(RANKS)]
    return float(done.stdout) if accurate(np.hstack(parts)) else np.inf
