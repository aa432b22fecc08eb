import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.datasets import load_digits, load_wine, make_blobs
from sklearn.metrics import pairwise_distances
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import LabelSpreading
from sklearn.utils.estimator_checks import check_estimator

from lowstretch import CommunitySpreading, detect, lfr


def first_of_each_class(y, count):
    few = np.full(len(y), -1)
    for label in np.unique(y):
        few[np.flatnonzero(y == label)[:count]] = label
    return few


@pytest.mark.filterwarnings("ignore:y holds only -1 and 1", "ignore:the commonest class")
@pytest.mark.parametrize("kernel", ["knn", "precomputed"])
def test_it_passes_the_checks_of_scikit_learn(kernel):
    results = check_estimator(CommunitySpreading(kernel), on_skip=None)
    passed = [result["check_name"] for result in results if result["status"] == "passed"]
    assert {"check_classifiers_classes", "check_classifiers_train"} <= set(passed)


@pytest.mark.filterwarnings("error::UserWarning")
def test_it_labels_digits_better_than_label_spreading_and_predicts_new_ones():
    X, y = load_digits(return_X_y=True)
    few = first_of_each_class(y[:1400], 3)
    ours = CommunitySpreading().fit(X[:1400], few)
    theirs = LabelSpreading("knn").fit(X[:1400], few)
    assert np.mean(ours.transduction_ == y[:1400]) > np.mean(theirs.transduction_ == y[:1400])
    assert ours.score(X[1400:], y[1400:]) > 0.85
    assert np.array_equal(ours.transduction_[few >= 0], few[few >= 0])


@pytest.mark.parametrize("method", ["refined", "harmonic", "poisson"])
def test_the_distributions_hold_the_answer_and_the_confidence_of_detect(method):
    graph, truth = lfr(400, mixing=0.6)
    few = first_of_each_class(np.array([truth[node][0] for node in range(400)]), 1)
    model = CommunitySpreading("precomputed", method=method).fit(graph, few)
    found, rows = detect(graph, few, method=method).confidence, model.label_distributions_
    assert np.array_equal(model.transduction_, found.indices)
    assert rows.min() >= 0
    np.testing.assert_allclose(rows.sum(axis=1), 1)
    np.testing.assert_allclose(rows.max(axis=1), found.data.clip(1 / rows.shape[1]), atol=1e-5)


def test_model_selection_scores_only_the_labelled_samples():
    X, y = load_wine(return_X_y=True)
    pipeline = make_pipeline(StandardScaler(), CommunitySpreading())
    few = first_of_each_class(y, 12)
    assert cross_val_score(pipeline, X, few, cv=3).mean() > 0.85
    search = GridSearchCV(pipeline, {"communityspreading__n_neighbors": [5, 15]}, cv=3)
    assert search.fit(X, few).score(X, y) > 0.85


@pytest.mark.parametrize("form", [sp.csr_array, sp.coo_matrix, lambda graph: graph.toarray()])
def test_model_selection_cuts_a_precomputed_graph(form):
    graph, truth = lfr(400, mixing=0.2)
    few = first_of_each_class(np.array([truth[node][0] for node in range(400)]), 6)
    model = CommunitySpreading("precomputed")
    assert cross_val_score(model, form(graph), few, cv=3).mean() > 0.9
    grid = {"communityspreading__method": ["refined", "harmonic"]}
    assert GridSearchCV(make_pipeline(model), grid, cv=3).fit(form(graph), few).best_score_ > 0.9


def test_a_newcomer_joins_the_class_whose_edges_are_like_its_own():
    y = np.repeat([0, 1], [10, 90])
    chances = np.array([[0.9, 0.2], [0.2, 0.3]])[np.ix_(y, y)]
    upper = np.triu(np.random.default_rng(0).random((100, 100)) < chances, 1)
    # A member of the small class has twice as many neighbours in the large one as in its own.
    for unit in [1e-9, 1e9]:
        model = CommunitySpreading("precomputed").fit(unit * upper, y)
        assert np.array_equal(model.predict(unit * chances), y)


def test_precomputed_distances_give_the_answer_of_the_features():
    X, y = make_blobs(90, cluster_std=3, random_state=1)
    few, model = first_of_each_class(y, 3), CommunitySpreading(metric="precomputed")
    expected = CommunitySpreading().fit(X, few).predict(X + 0.1)
    model.fit(pairwise_distances(X), few)
    assert np.array_equal(model.predict(pairwise_distances(X + 0.1, X)), expected)
    pipeline = make_pipeline(KNeighborsTransformer(n_neighbors=11), model)
    assert np.array_equal(pipeline.fit(X, few).predict(X + 0.1), expected)


@pytest.mark.parametrize("dtype", [object, None])
def test_classes_may_be_names(dtype):
    y = np.array(["low", -1, -1, "high"], dtype)
    model = CommunitySpreading(n_neighbors=1).fit([[0], [1], [8], [9]], y)
    assert model.classes_.tolist() == ["high", "low"]
    assert model.transduction_.tolist() == ["low", "low", "high", "high"]
    assert model.score([[0], [1], [8], [9]], y) == 1


def test_samples_without_a_path_to_a_label():
    X, y = [[0], [1], [10], [11], [14], [15]], [0, 0, 2, -1, -1, -1]
    assert CommunitySpreading(n_neighbors=1).fit(X, y).transduction_.tolist() == [0, 0, 2, 2, 2, 2]
    with pytest.warns(UserWarning, match="given to 1 sample with no path"):
        model = CommunitySpreading("precomputed").fit(np.eye(4), [0, 2, 2, -1])
    np.testing.assert_allclose(model.label_distributions_[3], [1 / 3, 2 / 3])
    assert model.predict(np.zeros((1, 4))).tolist() == [2]


def test_minus_one_is_a_class_only_beside_one_alone():
    X = [[0], [1], [8], [9]]
    with pytest.warns(UserWarning, match="-1 is taken as a class"):
        model = CommunitySpreading(n_neighbors=1).fit(X, [-1, -1, 1, 1])
    assert model.score(X, [-1, 1, -1, 1]) == 0.5
    assert CommunitySpreading().fit(X, [-1, -1, 0, 1]).classes_.tolist() == [0, 1]
    with pytest.raises(ValueError, match="every label in y is -1"):
        CommunitySpreading().fit(X, [-1] * 4)


def test_the_package_works_without_scikit_learn():
    script = (
        "import sys; sys.modules['sklearn'] = None; from lowstretch import *; print(detect.__name__);"
        "from lowstretch import CommunitySpreading"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert run.stdout == "detect\n" and "needs scikit-learn" in run.stderr
