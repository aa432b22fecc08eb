import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sknetwork.classification import DiffusionClassifier
from sknetwork.data import karate_club, movie_actor

from lowstretch import CommunityClassifier

BOTH = pytest.mark.parametrize("classifier", [DiffusionClassifier, CommunityClassifier])


@BOTH
def test_one_script_runs_with_either_class(classifier):
    data = karate_club(metadata=True)
    seeds = {0: data.labels[0], 33: data.labels[33]}
    listed = np.array([seeds.get(node, -1) for node in range(34)])
    for labels in [seeds, listed, listed.astype(float), listed.tolist()]:
        fitted = classifier(n_iter=20)
        assert np.mean(fitted.fit_predict(data.adjacency, labels) == data.labels) > 0.9
    assert np.array_equal(fitted.labels_, fitted.predict())
    probabilities = fitted.predict_proba()
    assert isinstance(fitted.probs_, sp.csr_matrix)
    assert np.array_equal(fitted.transform().toarray(), probabilities)
    assert np.array_equal(probabilities.argmax(axis=1), fitted.labels_)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert fitted.set_params({"n_iter": 5}).get_params()["n_iter"] == 5


@BOTH
def test_a_bipartite_graph(classifier):
    biadjacency = movie_actor()
    fitted = classifier().fit(biadjacency, labels_row={0: 0, 5: 1}, labels_col={15: 2})
    assert (len(fitted.labels_row_), len(fitted.labels_col_)) == biadjacency.shape
    assert [*fitted.labels_row_[[0, 5]], fitted.predict(columns=True)[15]] == [0, 1, 2]
    assert fitted.probs_col_.shape == (biadjacency.shape[1], 3)


def test_directions_gaps_in_the_labels_and_unreached_nodes():
    one_way = sp.csr_array((np.ones(3), ([0, 1, 2], [1, 2, 3])), shape=(5, 5))
    fitted = CommunityClassifier(method="harmonic").fit(one_way, {0: 3, 3: 1})
    assert fitted.labels_.tolist() == [3, 3, 1, 1, -1]
    expected = [[0, 1 / 3, 0, 2 / 3], [0, 0, 0, 0]]
    np.testing.assert_allclose(fitted.predict_proba()[[1, 4]], expected, atol=1e-6)
    named = nx.path_graph("abcd")
    assert fitted.fit_predict(named, {"a": 0, "d": 1}).tolist() == [0, 0, 1, 1]


def test_scikit_learn_can_clone_it():
    copy = clone(CommunityClassifier(method="poisson").set_params(tol=1e-4))
    assert (copy.method, copy.tol) == ("poisson", 1e-4)
    with pytest.raises(ValueError, match="not been fitted"):
        copy.predict()


def test_a_dense_table_is_a_two_mode_graph_only_with_a_warning(recwarn):
    table, labels = np.arange(15.0).reshape(5, 3), {0: 0, 4: 1}
    for meant in [{"labels": labels, "force_bipartite": True}, {"labels_row": labels}]:
        CommunityClassifier().fit(table, **meant)
    CommunityClassifier().fit(sp.csr_array(table), labels)
    CommunityClassifier().fit(table @ table.T, labels)
    assert not recwarn
    with pytest.warns(UserWarning, match="5 x 3 table is read as a two-mode.*CommunitySpreading"):
        assert CommunityClassifier().fit(table, labels).bipartite
    with pytest.raises(ValueError, match="negative.*CommunitySpreading"):
        CommunityClassifier().fit(table - 1, labels)
