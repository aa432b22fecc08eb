"""Probabilities, the audit of the seeds, and the options that go with them."""

import dataclasses
import pickle

import networkx as nx
import numpy as np
import pytest

import lowstretch

BLOCKS = nx.planted_partition_graph(4, 100, 0.08, 0.01, seed=1)
SEEDS = {node: "abcd"[node // 100] for node in range(0, 400, 5)}


@pytest.mark.parametrize("method", ["refined", "harmonic", "poisson"])
def test_the_probabilities_sum_to_one_and_are_behind_predict_proba(method):
    labels = {node: node // 100 for node in SEEDS}
    found = lowstretch.detect(BLOCKS, labels, method=method)
    rows = found.probabilities.toarray()
    assert rows.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert rows.max(axis=1) == pytest.approx(found.confidence.data, abs=1e-6)
    assert rows.argmax(axis=1).tolist() == list(found.labels.values())
    fitted = lowstretch.CommunityClassifier(method=method).fit(BLOCKS, labels)
    assert fitted.predict_proba() == pytest.approx(rows, abs=1e-4)


def test_the_audit_and_the_report_agree_and_find_a_wrong_seed():
    found = lowstretch.detect(BLOCKS, SEEDS | {5: "d", 399: "lone"})
    audit, report = found.audit(), found.report
    assert list(audit.columns) == ["node", "community", "predicted", "probability"]
    assert audit.iloc[0, :3].tolist() == [5, "d", "a"]
    assert audit.iloc[-1].isna().tolist() == [False, False, True, True]
    tested = audit.dropna()
    right = tested.community == tested.predicted
    assert (report.held_out, report.held_out_accuracy) == (80, right.mean())
    assert report.held_out_by_community == right.groupby(tested.community).mean().to_dict()
    assert report.baseline_accuracy == 21 / 80


def test_an_audit_hides_the_seeds_that_detect_did_not():
    nodes = 13_000
    found = lowstretch.detect(nx.cycle_graph(nodes), np.arange(nodes) // 1300)
    assert found.report.held_out < nodes == found.audit().probability.count()


def test_a_detection_can_be_copied_as_before():
    found = lowstretch.detect(BLOCKS, SEEDS)
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.probabilities != found.probabilities).nnz == 0
    assert copy.audit().equals(found.audit())
    assert dataclasses.asdict(found)["communities"] == list("abcd")
    assert hash(found.report) == hash(copy.report)


def test_a_warning_says_that_the_graph_does_not_help():
    labels = dict(zip(SEEDS, np.random.default_rng(1).integers(2, size=80).tolist(), strict=True))
    with pytest.warns(UserWarning, match="does not seem to help"):
        found = lowstretch.detect(BLOCKS, labels)
    assert found.confidence.data.min() >= 0.5


def test_seeds_can_rule_a_community_out_or_name_several():
    assert lowstretch.detect(BLOCKS, SEEDS | {1: {"a": 0}}).labels[1] in ("b", "c", "d")
    with pytest.warns(UserWarning, match="1 seed has several.*overlap=True"):
        lowstretch.detect(BLOCKS, SEEDS | {1: ["a", "b"]})


def test_the_options_mean_what_they_do_on_the_command_line():
    iterated = lowstretch.detect(BLOCKS, SEEDS, rounds=2)
    assert iterated.labels == lowstretch.detect(BLOCKS, SEEDS, rounds=2, method="harmonic").labels
    report = lowstretch.detect(BLOCKS, SEEDS, solver="cmg", tol=1e-10, certify=True).report
    assert report.solver == "cmg" and report.error_bound <= 1e-10
    for options, cause in [
        ({"rounds": 2, "method": "refined"}, 'method="harmonic"'),
        ({"prior": "flat"}, "seeds, equal"),
        ({"prior": "equal", "partial": True}, "`prior` needs"),
    ]:
        with pytest.raises(ValueError, match=cause):
            lowstretch.detect(BLOCKS, SEEDS, **options)
    with pytest.raises(ValueError, match="default method"):
        iterated.audit()


def test_a_truth_that_labels_few_nodes_can_be_scored_alone():
    found, truth = list("ppqqpq"), {0: "p", 1: "p", 2: "q"}
    with pytest.warns(UserWarning, match="3 of the 6 nodes.*only_labelled=True"):
        assert lowstretch.score(found, truth).nmi < 0.6
    assert lowstretch.score(found, truth, only_labelled=True).nmi == pytest.approx(1)
