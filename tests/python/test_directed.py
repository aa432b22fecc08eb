import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

import lowstretch


def web(seed, nodes=300):
    """With loops, sinks and weights."""
    random, graph = np.random.default_rng(seed), nx.DiGraph()
    graph.add_nodes_from(range(nodes))
    ends = random.integers(0, nodes, (2 * nodes, 2)).tolist() + [[3, 3], [7, 7]]
    graph.add_weighted_edges_from((u, v, random.uniform(0.1, 5)) for u, v in ends)
    return graph


def vortex(side=60):
    """Upwind differences for a flow that circles, with cold walls."""
    y, x = np.indices((side, side)).reshape(2, -1) / side - 0.5
    steps = {1: -y, -1: y, side: x, -side: -x}
    weights = {step: 1 + 40 * np.maximum(speed, 0) for step, speed in steps.items()}
    bands = [-w[:-step] if step > 0 else -w[-step:] for step, w in weights.items()]
    return sp.diags([sum(weights.values()), *bands], [0, *steps], format="csr")


@pytest.mark.parametrize("damping", [0.85, 0.99])
@pytest.mark.parametrize("seeds", [None, {3: 1, 20: 2}])
def test_pagerank_agrees_with_networkx(damping, seeds):
    graph = web(0)
    expected = nx.pagerank(graph, damping, seeds, max_iter=10_000, tol=1e-14)
    for given in (graph, nx.to_scipy_sparse_array(graph), igraph.Graph.from_networkx(graph)):
        found = lowstretch.pagerank(given, seeds, damping, directed=True)
        assert np.abs(found.values - list(expected.values())).sum() < 1e-7


def test_affinities_and_times_are_those_of_the_walk():
    graph, seeds = web(1), {node: node % 3 for node in range(0, 300, 4)}
    weights = nx.to_numpy_array(graph)
    weights[list(seeds)] = 0
    step = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    given, free = np.zeros((300, 3)), ~np.isin(range(300), list(seeds))
    given[list(seeds), list(seeds.values())] = 1
    chances, times = given, np.zeros(300)
    for _ in range(3000):
        chances, times = given + step @ chances, free + step @ times

    found, total = lowstretch.affinity(graph, seeds, directed=True), chances.sum(axis=1)
    assert (
        np.abs(found.values - chances[:, found.communities]).max()
        <= found.report.error_bound + 1e-12
    )
    assert found.values.min() >= 0
    sure = total > 1 - 1e-12
    assert (found.report.unreached, found.report.self_loops) == (
        (total == 0).sum(),
        nx.number_of_selfloops(graph),
    )
    assert found.report.partly_reached == (~sure & (total > 0)).sum() > 0
    steps = lowstretch.hitting_times(graph, seeds, directed=True).values
    np.testing.assert_allclose(steps, np.where(sure, times, np.inf), rtol=1e-8)


@pytest.mark.parametrize("solver", ["auto", "cmg", "jacobi", "cholesky"])
def test_one_set_up_serves_the_transpose(solver):
    a, b = vortex(), np.random.default_rng(0).random((3600, 3))
    prepared = pickle.loads(pickle.dumps(lowstretch.prepare(a, solver=solver)))
    for matrix, transpose in ((a, False), (a.T, True)):
        exact = spsolve(matrix.tocsc(), b)
        np.testing.assert_allclose(prepared.solve(b, transpose=transpose).x, exact, rtol=1e-6)
        np.testing.assert_allclose(lowstretch.solve(matrix, b, solver=solver).x, exact, rtol=1e-6)
    np.testing.assert_allclose(prepared.asinverse().T @ b[:, 0], exact[:, 0], rtol=1e-6)


def test_rows_of_the_identity_have_a_transpose_too():
    a = np.array([[4.0, 0, 0], [-1, 2, -1], [0, 0, 4]])
    found = lowstretch.prepare(a).solve([1, 2, 3], transpose=True)
    np.testing.assert_allclose(a.T @ found.x, [1, 2, 3])


def test_fixed_nodes_and_single_precision_give_rows_that_sum_to_one():
    weights = -sp.triu(vortex(), 1) - sp.tril(vortex(), -1)
    step = (sp.diags(1 / weights.sum(axis=1).A1) @ weights).astype(np.float32)
    with pytest.warns(UserWarning, match="float32"):
        found = lowstretch.solve(
            sp.identity(3600, np.float32) - step,
            np.zeros((3600, 2)),
            fixed={0: [1, 0], 3599: [0, 1]},
        )
    np.testing.assert_allclose(found.x.sum(axis=1), 1, atol=1e-6)


def test_a_closed_class_is_named():
    cycle = np.eye(4) - np.eye(4)[[1, 2, 3, 1]]
    with pytest.raises(ValueError, match=r"closed class of row 1 \(3 rows\)"):
        lowstretch.solve(cycle, np.ones(4))
    with pytest.warns(UserWarning, match="singular"):
        found = lowstretch.solve(cycle, [1, 1, 1, -2])
    np.testing.assert_allclose(cycle @ found.x, [1, 1, 1, -2])


def test_direction_and_loops_are_never_dropped_in_silence():
    arcs = [(0, 1, 0.9), (0, 2, 0.1), (2, 0, 1)]
    graph = nx.DiGraph([(u, v, {"weight": w}) for u, v, w in arcs])
    network = lowstretch.read_graph(arcs, directed=True)
    assert len(network.to_frame()) == 3
    for given in (arcs, graph, nx.to_numpy_array(graph), network):
        with pytest.warns(UserWarning, match="directed=True"):
            assert lowstretch.affinity(given, {1: "a", 2: "b"}).of(0)["a"] == pytest.approx(
                0.9 / 1.9
            )
        found = lowstretch.affinity(given, {1: "a", 2: "b"}, directed=True)
        assert found.of(0)["a"] == pytest.approx(0.9)
    for looped in ([(0, 0), (0, 1)], np.array([[1.0, 1], [1, 0]]), nx.Graph([(0, 0), (0, 1)])):
        with pytest.warns(UserWarning, match="1 self-loop"):
            lowstretch.pagerank(looped)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_detect_learns_what_only_direction_tells():
    """Three classes in a circle: without direction, the two neighbours of each look alike."""
    random, classes = np.random.default_rng(0), np.arange(1500) % 3
    sources = np.repeat(np.arange(1500), 2)
    targets = 3 * random.integers(0, 500, 3000) + (classes[sources] + 1) % 3
    graph = sp.csr_array((np.ones(3000), (sources, targets)), (1500, 1500))
    seeds = np.where(np.arange(1500) < 300, classes, -1)

    def accuracy(directed):
        labels = lowstretch.detect(graph, seeds, directed=directed).labels
        return np.mean([labels[node] == classes[node] for node in range(300, 1500)])

    assert accuracy(True) > accuracy(False) + 0.1
