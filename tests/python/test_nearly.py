"""Matrices that are nearly SDD, fixed nodes, and the habits of Python."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh, spsolve

import lowstretch

STAR = nx.to_numpy_array(nx.star_graph(4)) / 2
STORED = Path(__file__).parent / "stored"


def normalised(adjacency):
    scale = sp.diags_array(1 / np.sqrt(adjacency.sum(axis=1)))
    return scale @ adjacency @ scale


@pytest.mark.parametrize("form", [np.array, sp.csr_array, sp.csc_array])
@pytest.mark.parametrize(
    "a, b, x, word",
    [
        ([[1, 0, 0], [-1, 2, -1], [0, 0, 1]], [0, 0, 1], [0, 0.5, 1], "identity"),
        ([[1, 0, 0], [1, -2, 1], [0, 0, 1]], [2, 0, 4], [2, 3, 4], "negated"),
        (np.eye(5) - 0.9 * STAR, [1, 0, 0, 0, 0], np.array([100, 45, 45, 45, 45]) / 19, "scaled"),
        (np.array([[5, 3, -8], [3, 5, -8], [-8, -8, 16]]) / 8, [1, -1, 0], [4, -4, 0], "nearest"),
        ([[-1, 1], [1, -1]], [1, -1], [-0.5, 0.5], "negated"),
    ],
)
def test_small_cases(form, a, b, x, word):
    solution = lowstretch.solve(form(np.array(a, float)), b)
    assert solution.x == pytest.approx(x, abs=1e-6) and word in solution.treatment


@pytest.mark.parametrize("solver", ["auto", "kmp", "approx-chol", "cholesky"])
@pytest.mark.parametrize("damping", [0.9, 0.9999, 1])
def test_normalised_laplacians_converge_as_plain_ones_do(grid, solver, damping):
    weights = sp.block_diag([grid(60).power(4), grid(5)], "csr")
    a = sp.eye_array(3625) - damping * normalised(weights)
    b = a @ np.random.default_rng(0).normal(size=(3625, 2))
    solution = lowstretch.solve(a, b, solver=solver)
    assert np.linalg.norm(b - a @ solution.x) <= 1e-8 * np.linalg.norm(b)
    assert solution.iterations < 70 and "scaled" in solution.treatment


def test_a_singular_scaled_matrix_gets_the_least_squares_answer(grid):
    a, b = sp.eye_array(100) - normalised(grid(10)), np.arange(100.0)
    with pytest.warns(UserWarning, match="projected"):
        x = lowstretch.solve(a, b).x
    assert x == pytest.approx(np.linalg.pinv(a.toarray(), 1e-10) @ b, abs=1e-4)


def test_matrices_out_of_reach_say_why(laplacian):
    a, b = laplacian(40), np.random.default_rng(0).normal(size=1600)
    for indefinite in [
        a - 0.5 * sp.eye_array(1600),
        sp.diags_array(b),
        np.ones((1600, 1600)) - np.eye(1600),
    ]:
        with pytest.raises(ValueError, match="indefinite"):
            lowstretch.solve(indefinite, b)
    with pytest.raises(ValueError, match="not symmetric"):
        lowstretch.solve(sp.triu(a) - 3 * sp.eye_array(1600), b)
    path = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(20_000, 20_000))
    with pytest.raises(lowstretch.NotConvergedError, match="direct solver") as raised:
        lowstretch.solve(path @ path, np.random.default_rng(0).normal(size=20_000))
    assert raised.value.solution.iterations <= 1024 and raised.value.solution.residual <= 1


def test_fixed_nodes_take_any_values_with_one_set_up(laplacian):
    a, held = laplacian(30), [899, 0, 400]
    free, prepared = np.setdiff1d(np.arange(900), held), lowstretch.prepare(a, fixed=held)
    for values in ([-3.0, 1e3, 0.5], [0.0, 0.0, 7.0]):
        x = prepared.solve(np.ones(900), fixed=dict(zip(held, values, strict=True))).x
        assert x[held].tolist() == values
        assert x[free] == pytest.approx(
            spsolve(a[free][:, free], 1 - a[free][:, held] @ values), rel=1e-5
        )
    assert prepared.solve({}, fixed={1: 5}).x == pytest.approx(np.full(900, 5), abs=1e-5)
    assert lowstretch.solve(-a, {}, fixed={1: 5}).x == pytest.approx(np.full(900, 5), abs=1e-5)
    assert lowstretch.solve(np.eye(2), {}, fixed={0: 1, 1: 2}).x.tolist() == [1, 2]
    with pytest.raises(ValueError, match="give their values"):
        prepared.solve(np.ones(900))


def test_asinverse_serves_eigsh(laplacian):
    a = laplacian(20, surplus=0.01)
    values = eigsh(a, 4, sigma=0, OPinv=lowstretch.prepare(a, solver="kmp").asinverse())[0]
    assert values == pytest.approx(np.linalg.eigvalsh(a.toarray())[:4], rel=1e-9)


def test_a_callback_watches_cancels_and_raises(laplacian):
    a, b, seen = laplacian(40, surplus=1e-3), np.ones(1600), []
    solution = lowstretch.solve(a, b, solver="jacobi", callback=lambda *now: seen.append(now))
    assert len(seen) == solution.iterations and seen[-1][1] < 1e-7
    with pytest.raises(lowstretch.NotConvergedError, match="cancelled"):
        lowstretch.solve(a, b, solver="jacobi", callback=lambda iterations, _: iterations == 3)
    with pytest.raises(ZeroDivisionError):
        lowstretch.solve(a, b, solver="jacobi", callback=lambda *_: 1 / 0)


def examples():
    edges = [("a", "b", 2), ("b", "c", 1), ("c", "d", 1), ("d", "e", 1)]
    seeding = lowstretch.Seeding(edges, {"a": "left", "e": "right", "c": "gone"})
    seeding.remove("c")
    seeding.skip("c")
    return lowstretch.prepare(edges, solver="kmp", fixed=["a", "e"]), seeding


@pytest.mark.parametrize("stored", [None, "format-1.pickle"])
def test_pickles_load_whole(stored):
    """The sample of a released format never changes."""
    prepared, seeding = pickle.loads(
        (STORED / stored).read_bytes() if stored else pickle.dumps(examples())
    )
    solution = prepared.solve({}, fixed={"a": 0, "e": 7})
    assert solution.x == pytest.approx([0, 1, 3, 5, 7]) and solution.solver == "kmp"
    assert seeding.seeds == {"a": {"left": 1}, "e": {"right": 1}} and "c" not in seeding.suggest(5)
    affinities = seeding.affinities()
    assert list(affinities.communities) == ["left", "right", "gone"]
    assert affinities.values[1] == pytest.approx([6 / 7, 1 / 7, 0], abs=1e-6)


def test_a_normalised_laplacian_in_single_precision_is_singular():
    a = sp.csr_array(nx.normalized_laplacian_matrix(nx.path_graph(4))).astype(np.float32)
    with pytest.warns(UserWarning, match="rounding of float32"):
        prepared = lowstretch.prepare(a)
    for solver in prepared, pickle.loads(pickle.dumps(prepared)):
        with pytest.warns(UserWarning, match="projected"):
            assert solver.solve([1, 0, 0, 0]).x[0] == pytest.approx(35 / 36)


def test_auto_factorises_a_matrix_that_is_far_from_sdd(laplacian):
    root, b = laplacian(60, surplus=1e-3), np.random.default_rng(0).normal(size=3600)
    solution = lowstretch.solve(root @ root, b)
    assert solution.solver == "cholesky" and solution.iterations < 100
    assert np.linalg.norm(b - root @ (root @ solution.x)) <= 1.1e-8 * np.linalg.norm(b)


def test_only_the_default_tolerance_gives_way_to_rounding():
    edges, b = [("a", "b", 1.1), ("b", "c", 0.7), ("c", "d", 1e-11)], {"a": 0.3, "d": -0.3}
    with pytest.warns(UserWarning, match="rounding allows no better"):
        solution = lowstretch.solve(edges, b)
    assert solution.x[0] - solution.x[3] == pytest.approx(3e10) and not solution.converged
    with pytest.raises(lowstretch.NotConvergedError):
        lowstretch.solve(edges, b, tol=1e-8)
