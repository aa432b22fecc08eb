"""Limits, partial seeds, levels and doubt."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lowstretch


@pytest.mark.parametrize(
    "run",
    [
        lowstretch.affinity,
        lowstretch.detect,
        lambda *problem, **options: lowstretch.detect(*problem, method="poisson", **options),
        lambda *problem, **options: lowstretch.Seeding(*problem, **options).suggest(),
    ],
)
def test_an_iteration_limit_raises(run):
    problem = nx.path_graph(300), {0: "left", 299: "right"}
    with pytest.raises(lowstretch.NotConvergedError, match="not converged"):
        run(*problem, solver="jacobi", max_iterations=2)
    run(*problem, solver="jacobi", max_iterations=5000)


CLIQUES = nx.ring_of_cliques(12, 6)


@pytest.mark.parametrize("overlap", [False, True])
def test_partial_leaves_nodes_outside(overlap):
    seeds = {13: "a", 14: "a", 44: "b", 45: "b"}
    found = lowstretch.detect(CLIQUES, seeds, partial=True, overlap=overlap)
    assert found.sets == [set(range(12, 18)), set(range(42, 48))]
    assert found.labels[30] is None and found.memberships[30] == [] and found.report is None
    assert found.confidence[13, 0] == 1 and 0.5 < found.confidence[15, 0] < 1


@pytest.mark.filterwarnings("ignore:.*no label")
@pytest.mark.parametrize("form", ["mapping", "lists", "series", "array", "frame", "file", "text"])
@pytest.mark.parametrize("negative", [-1, -2])
def test_under_partial_a_negative_label_is_none(form, negative, tmp_path):
    given, path = {13: 1, 14: 1, 40: negative}, tmp_path / "seeds.txt"
    path.write_text("13 {0}\n14 {0}\n40 {1}\n".format("a" if form == "text" else 1, negative))
    seeds = {
        "mapping": given,
        "lists": {node: [label] for node, label in given.items()},
        "series": pd.Series(given),
        "array": np.array([given.get(node, negative) for node in CLIQUES]),
        "frame": pd.DataFrame(given.items(), columns=["node", "community"]),
    }.get(form, path)
    assert lowstretch.detect(CLIQUES, seeds, partial=True).sets == [set(range(12, 18))]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"partial": True, "seeds": None}, "needs some"),
        ({"partial": True, "seeds": {}}, "no seeds"),
        ({"partial": True, "method": "poisson"}, "labels every node"),
        ({"partial": True, "rounds": 2}, "rounds"),
        ({"partial": True, "solver": "cmg"}, "no solver runs"),
        ({"partial": True, "max_iterations": 5}, "no solver runs"),
        ({"level": 0}, "without seeds"),
        ({"level": 9, "seeds": None}, "no level 9.*0 has 12"),
        ({"level": -1, "seeds": None}, "level"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        lowstretch.detect(CLIQUES, **{"seeds": {0: "a"}} | options)


@pytest.mark.filterwarnings("error")
def test_a_warning_recommends_partial_where_nodes_seem_to_be_outside():
    def seeds_in(cliques):
        return {6 * clique + at: clique for clique in cliques for at in range(2, 6)}

    with pytest.warns(UserWarning, match="only one community.*partial=True"):
        lowstretch.detect(CLIQUES, seeds_in([2]))
    with pytest.warns(UserWarning, match="far from all seeds.*partial=True"):
        lowstretch.detect(CLIQUES, seeds_in([2, 8]))
    lowstretch.detect(CLIQUES, seeds_in(range(12)))


@pytest.mark.filterwarnings("error")
def test_levels_are_nested():
    found = lowstretch.detect(CLIQUES)
    assert (found.level, found.has_structure, len(found.sets)) == (0, True, 12)
    fine, coarse, *_ = found.levels
    assert fine.labels == found.labels and len(coarse.communities) < 12
    assert all(any(part <= whole for whole in coarse.sets) for part in fine.sets)
    assert lowstretch.detect(CLIQUES, level=1).labels == coarse.labels


def test_a_random_graph_is_told_from_a_small_real_one():
    with pytest.warns(UserWarning, match="no more structure than a random one"):
        assert lowstretch.detect(nx.gnm_random_graph(300, 900, seed=1)).has_structure is False
    for graph in (nx.karate_club_graph(), nx.les_miserables_graph()):
        assert lowstretch.detect(graph).has_structure


@pytest.mark.filterwarnings("ignore:this graph shows no more structure")
def test_one_of_anything_is_singular():
    edge = [("a", "b")]
    assert repr(lowstretch.read_graph(edge)) == "<Network of 2 nodes and 1 edge>"
    assert repr(lowstretch.affinity(edge, {"a": 0})) == "<Affinities of 2 nodes to 1 community>"
    assert repr(lowstretch.detect(edge)) == "<Detection of 1 community on 2 nodes>"
    with pytest.raises(ValueError, match="has 1 label for 2 nodes"):
        lowstretch.detect(edge, [0])
    with pytest.raises(ValueError, match="nor is 1 more"):
        lowstretch.detect(edge, {"a": 0, "x": 0, "y": 0})
