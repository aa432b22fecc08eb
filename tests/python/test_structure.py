import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from scipy.sparse.csgraph import connected_components, laplacian

import lowstretch


@pytest.mark.parametrize("name", ["centred", "akpw", "random-prim", "max-weight", "shortest-path"])
def test_stretch_is_weight_times_the_tree_paths_resistance(name):
    graph = nx.les_miserables_graph()
    tree = lowstretch.spanning_tree(graph, tree=name)
    assert nx.is_tree(tree) and list(tree) == list(graph)
    stretched = lowstretch.stretch(graph, tree)
    for u, v, weight in graph.edges(data="weight"):
        path = nx.dijkstra_path_length(tree, u, v, lambda a, b, _: 1 / graph[a][b]["weight"])
        assert stretched[u][v]["weight"] == pytest.approx(weight * path)


def test_an_igraph_graph_comes_back_as_one():
    graph = igraph.Graph.TupleList([("a", "b", 3), ("b", "c", 2), ("c", "a", 1)], weights=True)
    tree = lowstretch.spanning_tree(graph, tree="max-weight")
    assert tree.vs["name"] == ["a", "b", "c"] and tree.es["weight"] == [3, 2]


def test_resistances_agree_with_the_pseudoinverse(grid):
    graph = grid(7)
    inverse = np.linalg.pinv(laplacian(graph).toarray())
    exact = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
    np.testing.assert_allclose(
        lowstretch.resistance(graph, [(0, 48), (3, 4)]), exact[[0, 3], [48, 4]], 1e-6
    )
    sketched = lowstretch.edge_resistances(graph, columns=4000).tocoo()
    assert sketched.nnz == graph.nnz
    np.testing.assert_allclose(sketched.data, exact[sketched.row, sketched.col], 0.12)


def test_a_sparsifier_keeps_the_spectrum():
    graph = 1 - np.eye(400)
    sparse = lowstretch.sparsify(graph, epsilon=0.7)
    grounded = (laplacian(a)[1:, 1:] for a in (sparse.toarray(), graph))
    ratios = scipy.linalg.eigvalsh(*grounded)
    assert sparse.nnz < 0.3 * 400**2 and ratios[0] > 0.3 and ratios[-1] < 1.7


@pytest.mark.parametrize("method", ["incremental", "stratified", "augmented", "spielman-teng"])
def test_a_tree_based_sparsifier_is_connected_and_sparser(grid, method):
    graph = grid(30)
    sparse = lowstretch.sparsify(graph, method=method)
    assert connected_components(sparse)[0] == 1 and 2 * 899 < sparse.nnz < graph.nnz
    with pytest.raises(ValueError, match="epsilon does not apply"):
        lowstretch.sparsify(graph, method=method, epsilon=0.1)


def test_the_chain_shows_each_level_by_name():
    graph = nx.grid_2d_graph(40, 40)
    levels = lowstretch.chain(graph, solver="kmp-as-written:tree=petal")
    top = levels[0]
    tree = nx.relabel_nodes(nx.from_scipy_sparse_array(top.tree), dict(enumerate(top.nodes)))
    assert nx.is_tree(tree) and all(graph.has_edge(*edge) for edge in tree.edges)
    edges = top.stretch.tocoo()
    for u, v, stretch in list(zip(edges.row, edges.col, edges.data, strict=True))[::97]:
        assert stretch == pytest.approx(nx.shortest_path_length(tree, top.nodes[u], top.nodes[v]))
    pencil = [np.diag(g.sum(axis=1)) - g.toarray() for g in (top.graph, top.sparsifier)]
    values = scipy.linalg.eigvalsh(*(matrix[1:, 1:] for matrix in pencil))
    assert top.condition_number(300) == pytest.approx(values[-1] / values[0], rel=0.02)


def test_the_schur_complement_is_that_of_dense_algebra():
    graph = nx.les_miserables_graph()
    kept = ["Valjean", "Cosette", "Napoleon", "Javert"]
    order = kept + [node for node in graph if node not in kept]
    full = nx.laplacian_matrix(graph, order).toarray()
    expected = full[:4, :4] - full[:4, 4:] @ np.linalg.solve(full[4:, 4:], full[4:, :4])
    assert lowstretch.schur_complement(graph, kept).toarray() == pytest.approx(expected, abs=1e-8)
    sampled = lowstretch.schur_complement(graph, kept, copies=64).toarray()
    assert sampled == pytest.approx(expected, rel=0.1, abs=0.1)


def test_lfr_takes_the_two_exponents():
    def spreads(**exponents):
        graph, truth = lowstretch.lfr(3000, **exponents)
        return graph.sum(axis=1).std(), np.bincount([own[0] for own in truth.values()]).mean()

    degrees, size = spreads()
    assert spreads(degree_exponent=5)[0] < 0.75 * degrees
    assert spreads(community_exponent=3)[1] < 0.85 * size
