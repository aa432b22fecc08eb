"""The jobs, by node name, against NetworkX."""

import networkx as nx
import numpy as np
import pytest

import lowstretch

GRAPH = nx.les_miserables_graph()


@pytest.mark.parametrize("normalised", [False, True])
def test_eigenpairs(normalised):
    spectrum = nx.normalized_laplacian_spectrum if normalised else nx.laplacian_spectrum
    found = lowstretch.eigenpairs(GRAPH, 12, normalised)
    assert found.values == pytest.approx(spectrum(GRAPH)[1:13])
    assert list(found.to_frame().index) == list(GRAPH) and found.vectors.shape == (77, 12)


@pytest.mark.parametrize("seeds", [None, ["Marius", "nobody"], {"Myriel": 3, "Javert": 1}])
def test_pagerank(seeds):
    graph = GRAPH.copy()
    graph.add_node("nobody")
    jumps = dict.fromkeys(seeds, 1) if isinstance(seeds, list) else seeds
    expected = nx.pagerank(graph, 0.95, jumps, max_iter=2000, tol=1e-13)
    found = lowstretch.pagerank(graph, seeds, 0.95)
    assert dict(zip(found.nodes, found.values, strict=True)) == pytest.approx(expected, abs=1e-8)


def test_pagerank_warns_that_it_drops_directions():
    with pytest.warns(UserWarning, match="undirected"):
        lowstretch.pagerank(nx.DiGraph([(0, 1), (1, 2)]))


def test_closeness_and_resistances():
    expected = nx.current_flow_closeness_centrality(GRAPH, weight="weight")
    assert lowstretch.closeness(GRAPH).values == pytest.approx([76 * expected[u] for u in GRAPH])
    nodes = ["Myriel", "Marius", "Gavroche"]
    ohms = nx.resistance_distance(GRAPH, weight="weight", invert_weight=False)
    table = np.array([[ohms[u][v] for v in nodes] for u in nodes])
    assert lowstretch.resistance(GRAPH, among=nodes) == pytest.approx(table, abs=1e-7)


def test_currents_meet_both_of_kirchhoffs_laws():
    flow = lowstretch.currents(GRAPH, {"Myriel": 1, "Marius": -1})
    net = dict(zip(flow.nodes, flow.values.sum(axis=1), strict=True))
    assert net == pytest.approx({**dict.fromkeys(GRAPH, 0), "Myriel": 1, "Marius": -1}, abs=1e-7)
    volts = dict(zip(flow.nodes, flow.potentials, strict=True))
    for u, v, current in flow.to_frame().itertuples(index=False):
        assert current == pytest.approx(GRAPH[u][v]["weight"] * (volts[u] - volts[v]))


def test_currents_take_columns_and_a_prepared_solver():
    held = {"Myriel": [1, 5], "Marius": [0, 2]}
    flows = lowstretch.currents(lowstretch.prepare(GRAPH, fixed=held), fixed=held)
    one = lowstretch.currents(GRAPH, fixed={"Myriel": 1, "Marius": 0})
    ohms = nx.resistance_distance(GRAPH, "Myriel", "Marius", "weight", invert_weight=False)
    assert one.values.sum(axis=1).max() == pytest.approx(1 / ohms)
    assert flows.values[1].toarray() == pytest.approx(3 * one.values.toarray(), abs=1e-6)
    assert flows.potentials.shape == (77, 2)
    assert list(flows.to_frame()) == ["source", "target", "current1", "current2"]


def test_currents_behind_a_barrier_run_forwards():
    edges = [("a", "b", 1), ("b", "c", 1e-20), ("c", "d", 1), ("x", "y", 1)]
    with pytest.warns(UserWarning, match="2 nodes have no path"):
        flow = lowstretch.currents(edges, fixed={"a": 1, "d": 0})
    assert flow.to_frame()["current"].tolist() == pytest.approx([1e-20] * 3 + [0], abs=1e-28)
