import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import normalized_mutual_info_score

import lowstretch

PATH = [("ann", "bob"), ("bob", "cy"), ("cy", "di")]
ENDS = {"ann": "left", "di": "right"}


def test_affinities_agree_with_a_dense_solve(grid):
    adjacency = grid(9)
    result = lowstretch.affinity(adjacency, {80: 7, 0: {3: 0.5, 7: 0.25}, 40: [3, 5]})
    given = np.array([[0.5, 0, 0.25], [1, 1, 0], [0, 0, 1]])
    dense, seeds = adjacency.toarray(), [0, 40, 80]
    free = np.setdiff1d(range(81), seeds)
    m = (np.diag(dense.sum(axis=1)) - dense)[np.ix_(free, free)]
    expected = np.linalg.solve(m, dense[np.ix_(free, seeds)] @ given)
    assert result.communities == [3, 5, 7] and result.report.error_bound <= 1e-6
    np.testing.assert_allclose(result.values[free], expected, atol=1e-6)
    np.testing.assert_array_equal(result.values[seeds], given)


@pytest.mark.parametrize("build", [nx.Graph, nx.DiGraph, nx.MultiGraph, igraph.Graph.TupleList])
def test_names_come_back_as_given(build):
    graph = build(PATH)
    assert lowstretch.affinity(graph, ENDS).of("bob") == pytest.approx(
        {"left": 2 / 3, "right": 1 / 3}
    )
    assert lowstretch.affinity(graph, ENDS, top=1).of("cy") == pytest.approx(
        {"left": 0, "right": 2 / 3}
    )
    found = lowstretch.detect(graph, ENDS, method="harmonic")
    assert found.labels == {"ann": "left", "bob": "left", "cy": "right", "di": "right"}


def test_parallel_edges_add_up_and_directions_do_not():
    edges, seeds = [(0, 1), (1, 0), (1, 2), (1, 1)], {0: "a", 2: "b"}
    repeated = sp.csr_array((np.ones(6), [1, 1, 0, 0, 2, 1], [0, 2, 5, 6]))
    for graph, share in [
        (nx.MultiGraph(edges), 2 / 3),
        (repeated, 2 / 3),
        (nx.DiGraph(edges), 0.5),
    ]:
        assert lowstretch.affinity(graph, seeds).of(1)["a"] == pytest.approx(share)


def test_an_unreached_node_has_no_community():
    found = lowstretch.detect(nx.Graph([*PATH, ((0, 0), (0, 1))]), ENDS)
    assert found.labels[0, 1] is None and found.memberships[0, 0] == []
    assert found.report.unreached == 2


@pytest.mark.parametrize(
    "options", [{}, {"method": "poisson"}, {"method": "harmonic", "rounds": 3}], ids=str
)
def test_planted_communities_are_found(options):
    graph, truth = lowstretch.lfr(1000, mixing=0.2, rng_seed=3)
    found = lowstretch.detect(graph, lowstretch.sample_seeds(graph, truth, 0.1), **options)
    assert np.mean([found.memberships[node] == truth[node] for node in truth]) > 0.95


def test_overlap_and_no_seeds():
    graph, truth = lowstretch.lfr(1000, overlap_fraction=0.2, memberships=2, rng_seed=3)
    assert sum(len(own) == 2 for own in truth.values()) == 200
    for seeds in [lowstretch.sample_seeds(graph, truth, 0.1), None]:
        scores = lowstretch.score(lowstretch.detect(graph, seeds, overlap=True), truth)
        assert scores.nmi is None and scores.nmi_lfk > 0.85


def test_scores_agree_with_other_libraries():
    ours, theirs = np.random.default_rng(1).integers(0, 4, (2, 34))
    assert lowstretch.score(ours, theirs).nmi == pytest.approx(
        normalized_mutual_info_score(ours, theirs)
    )
    graph = nx.karate_club_graph()
    groups = [set(np.flatnonzero(ours == label).tolist()) for label in range(4)]
    assert lowstretch.modularity(graph, groups) == pytest.approx(
        nx.community.modularity(graph, groups)
    )
    assert lowstretch.score(groups, ours).nmi_lfk == pytest.approx(1)


def test_seeding_follows_its_seeds():
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    seeding = lowstretch.Seeding(graph)
    for _ in range(4):
        [node] = seeding.suggest()
        assert node not in seeding.seeds
        seeding.add(node, graph.nodes[node]["club"])
    seeding.remove(node)
    [skipped] = seeding.suggest()
    seeding.skip(skipped)
    assert skipped not in seeding.suggest(5) and len(seeding.seeds) == 3
    fresh, updated = lowstretch.affinity(graph, seeding.seeds), seeding.affinities()
    for node in graph:
        assert updated.of(node) == pytest.approx(fresh.of(node), abs=2e-6)
    assert seeding.guess("11") == "Mr. Hi"
    with pytest.raises(ValueError, match="not a seed"):
        seeding.remove(skipped)


@pytest.mark.parametrize(
    ("graph", "seeds", "options", "error", "cause"),
    [
        (nx.Graph(PATH), {}, {}, ValueError, "no seeds"),
        (nx.Graph(PATH), {"eve": 1}, {}, ValueError, "'eve' is not in the graph"),
        (nx.Graph(PATH), {"ann": {"a": 2}}, {}, ValueError, "'ann' has the affinity 2"),
        (nx.Graph(PATH), {"ann": [np.nan]}, {}, ValueError, "community nan"),
        (nx.Graph(PATH), [0, 1], {}, ValueError, "2 labels for 4 nodes"),
        (nx.Graph(PATH), "seeds.txt", {}, FileNotFoundError, "seeds.txt"),
        (nx.Graph(PATH), ENDS, {"method": "best"}, ValueError, "choose from"),
        (nx.Graph(PATH), ENDS, {"rounds": 2, "method": "refined"}, ValueError, "harmonic"),
        (nx.Graph(PATH), None, {"method": "harmonic"}, ValueError, "needs seeds"),
        (
            nx.Graph([("a", "b", {"weight": -1})]),
            {"a": 1},
            {},
            ValueError,
            "'a'-'b' has the weight",
        ),
        (nx.Graph([("a", "b", {"weight": "x"})]), {"a": 1}, {}, TypeError, "edge weights"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), {"a": 1}, {}, ValueError, "named 'a'"),
        (np.array([[1, -1], [-1, 1]]), {0: 1}, {}, ValueError, "negative weight"),
        (np.ones((2, 2)), {-1: 1}, {}, ValueError, "-1 is not in the graph"),
    ],
)
def test_bad_input_names_its_cause(graph, seeds, options, error, cause):
    with pytest.raises(error, match=cause):
        lowstretch.detect(graph, seeds, **options)
