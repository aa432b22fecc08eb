"""Threads, signals and forks."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import lowstretch

# Diagonal iterations would need a million steps on this path.
ENDLESS = """
import numpy as np, scipy.sparse as sp, lowstretch
n = 1_000_000
a = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
prepared = lowstretch.prepare(a, solver="jacobi")
"""


def run(script):
    # The limit only keeps a hang from blocking the other tests.
    done = subprocess.run(
        [sys.executable, "-c", script], check=False, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_another_thread_runs_and_its_ctrl_c_ends_the_solve():
    script = """
import os, signal, threading
# A job that a shell starts in the background inherits an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    prepared.solve(np.ones(n))
except KeyboardInterrupt:
    print("interrupted", lowstretch.solve([[2]], [1]).x.round(6)[0])
"""
    assert run(ENDLESS + script) == ["interrupted", "0.5"]


def test_a_forked_child_can_solve():
    script = """
import os
lowstretch.solve(a, np.ones(n), tol=1e-3)
if os.fork() == 0:
    print(lowstretch.solve(a, np.ones(n), tol=1e-3).converged, flush=True)
    os._exit(0)
os.wait()
"""
    assert run(ENDLESS + script) == ["True"]


def test_threads_share_a_solver_and_do_not_change_its_bits(laplacian):
    a, columns = laplacian(200, 0.001), np.random.default_rng(1).standard_normal((4, 40_000))
    prepared = lowstretch.prepare(a, solver="kmp")
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(prepared.solve, columns))
    lowstretch.set_threads(1)
    try:
        for b, solution in zip(columns, together, strict=True):
            assert np.array_equal(lowstretch.solve(a, b, solver="kmp").x, solution.x)
    finally:
        lowstretch.set_threads(None)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("spare", [5, 20, 40, 60])
def test_running_out_of_memory_is_a_memory_error(spare):
    script = f"""
import resource, numpy as np, scipy.sparse as sp, lowstretch
a = sp.diags_array([-1.0, -1, 4, -1, -1], offsets=[-500, -1, 0, 1, 500], shape=(400_000,) * 2).tocsr()
b = np.ones(400_000)
lowstretch.solve(a[:9, :9], b[:9])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + ({spare} << 20),) * 2)
try:
    lowstretch.solve(a, b, solver="kmp")
except MemoryError:
    print("refused")
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "refused\n"


def test_a_callback_runs_on_the_callers_thread_and_may_solve():
    script = """
import threading
lowstretch.set_threads(1)
def callback(iterations, _):
    inner = lowstretch.solve(a.tocsr()[:9999, :9999], np.ones(9999), tol=1e-3)
    print(inner.converged, threading.current_thread() is threading.main_thread())
    return True
try:
    prepared.solve(np.ones(n), callback=callback)
except lowstretch.NotConvergedError as error:
    print(error.solution.status)
"""
    assert run(ENDLESS + script) == ["True", "True", "cancelled"]


@pytest.fixture(scope="module")
def large_files(tmp_path_factory):
    folder, graph = tmp_path_factory.mktemp("large"), nx.cycle_graph(300_000)
    links = [{"source": u, "target": v} for u, v in graph.edges]
    (folder / "g.json").write_text(
        json.dumps({"nodes": [{"id": u} for u in graph], "links": links})
    )
    nx.write_gexf(nx.cycle_graph(100_000), folder / "g.gexf")
    return folder


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("call", ["detect(graph)", "read_graph('g.json')", "read_graph('g.gexf')"])
def test_other_jobs_do_not_abort_without_memory(large_files, call):
    script = f"""
import os, resource, scipy.sparse as sp, lowstretch
graph = lowstretch.read_graph(sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(400_000,) * 2))
os.chdir({str(large_files)!r})
lowstretch.detect([(0, 1), (1, 2)], {{0: "a", 2: "b"}})
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (25 << 20),) * 2)
try:
    lowstretch.{call}
except MemoryError:
    print("refused")
"""
    assert run(script) == ["refused"]
