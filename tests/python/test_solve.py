import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import cg, spsolve

import lowstretch

SOLVERS = lowstretch._native.solver_names()
SMALL = np.array([[3, -1, 0], [-1, 4, 2], [0, 2, 2]])


def random(*shape):
    return np.random.default_rng(2).standard_normal(shape)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_agrees_with_superlu(laplacian, solver):
    a, b = laplacian(40, 0.01), random(1600)
    solution = lowstretch.solve(a, b, solver=solver, tol=1e-10)
    assert np.linalg.norm(b - a @ solution.x) <= 1e-10 * np.linalg.norm(b)
    np.testing.assert_allclose(solution.x, spsolve(a, b), atol=1e-6)


def test_a_singular_system_gets_the_solution_of_least_norm(laplacian):
    a, b = laplacian(8), random(64)
    solution = lowstretch.solve(a, b)
    np.testing.assert_allclose(solution.x, np.linalg.pinv(a.toarray()) @ b, atol=1e-6)
    assert solution.projected == pytest.approx(abs(b.sum()) / 8 / np.linalg.norm(b))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float32, np.float64, np.longdouble])
def test_every_sparse_format(form, kind, dtype):
    a = getattr(sp, f"{form}_{kind}")(SMALL.astype(dtype))
    np.testing.assert_allclose(lowstretch.solve(a, SMALL @ [1, 2, 3]).x, [1, 2, 3])


@pytest.mark.parametrize("offsets", [np.int32, np.int64, np.uint16])
@pytest.mark.parametrize("indices", [np.int32, np.int64, np.uint8])
def test_every_index_type(offsets, indices):
    a = sp.csr_array(SMALL)
    a.indptr, a.indices = a.indptr.astype(offsets), a.indices.astype(indices)
    np.testing.assert_allclose(lowstretch.solve(a, SMALL @ [1, 2, 3]).x, [1, 2, 3])


def test_columns_in_any_layout():
    x = random(3, 40)
    b = SMALL @ x
    for given in [b, np.asfortranarray(b), b.astype(">f8"), b.tolist(), sp.csr_array(b)]:
        np.testing.assert_allclose(lowstretch.solve(SMALL, given).x, x, atol=1e-7)
    np.testing.assert_allclose(lowstretch.solve(SMALL, b[:, ::-3]).x, x[:, ::-3], atol=1e-7)
    assert lowstretch.solve(SMALL, b[:, :1]).x.shape == (3, 1)
    assert lowstretch.solve(SMALL, b[:, :0]).x.shape == (3, 0)


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_unsorted_repeated_entries_are_neither_misread_nor_tidied(form):
    values, columns = np.array([-1, 1, 1, 0, 2, -1], np.int16), [1, 0, 0, 1, 1, 0]
    if form == "coo":
        a = sp.coo_array((values, ([0, 0, 0, 0, 1, 1], columns)))
    else:
        a = getattr(sp, f"{form}_array")((values, columns, [0, 4, 6]))
    b, start = np.array([1.0, 1.0]), np.array([5.0, 6.0])
    before = pickle.dumps((a, b, start))
    np.testing.assert_allclose(lowstretch.solve(a, b, start=start).x, [1, 1])
    assert pickle.dumps((a, b, start)) == before


def test_a_graph_stands_for_its_laplacian():
    edges = [("a", "b", 1), ("b", "c", 0.5)]
    theirs = nx.Graph()
    theirs.add_weighted_edges_from(edges)
    for graph in [theirs, igraph.Graph.TupleList(edges, weights=True)]:
        x = lowstretch.solve(graph, {"a": 1, "c": -1}).x
        assert x[0] - x[2] == pytest.approx(3)
        x = lowstretch.solve(graph, {"a": 1, "c": -1}, weight=None).x
        assert x[0] - x[2] == pytest.approx(2)


def test_a_prepared_solver_is_reused(laplacian):
    a, b = laplacian(60, 0.001), random(3600)
    prepared = lowstretch.prepare(a, solver="kmp")
    first = prepared.solve(b)
    assert prepared.levels[0].nodes == 3600 and first.iterations > 0
    assert prepared.solve(b, start=first.x).iterations == 0
    np.testing.assert_allclose(prepared.reweight(2 * a).solve(b).x, first.x / 2, atol=1e-5)


def test_a_missed_tolerance_raises_and_keeps_the_best_iterate(laplacian):
    a, b = laplacian(40, 0.001), random(1600)
    with pytest.raises(lowstretch.NotConvergedError, match="iteration limit") as caught:
        lowstretch.solve(a, b, solver="jacobi", max_iterations=20)
    best = caught.value.solution
    assert not best.converged
    assert best.residual == pytest.approx(np.linalg.norm(b - a @ best.x) / np.linalg.norm(b))


@pytest.mark.parametrize("surplus", [0, 0.001])
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_preconditioner_suits_plain_cg(laplacian, solver, surplus):
    a = laplacian(70, surplus)
    m = lowstretch.prepare(a, solver=solver).aspreconditioner()
    u, v = random(2, 4900)
    scale = np.linalg.norm(m @ u)
    assert np.array_equal(m @ u, m @ u)
    assert np.linalg.norm(m @ (2 * u - v) - (2 * (m @ u) - m @ v)) < 1e-10 * scale
    assert abs(v @ (m @ u) - u @ (m @ v)) < 1e-9 * scale

    b, steps = a @ u, []
    x, info = cg(a, b, M=m, rtol=1e-8, callback=steps.append)
    assert info == 0 and np.linalg.norm(b - a @ x) < 2e-8 * np.linalg.norm(b)
    assert solver in ("tree", "jacobi", "kmp-as-written", "cycle-toggling") or len(steps) < 70


@pytest.mark.parametrize(
    ("a", "b", "options", "error", "cause"),
    [
        (SMALL[:2], [1, 2], {}, ValueError, "must be square"),
        ([1, 2], [1, 2], {}, ValueError, "two dimensions"),
        ("a.mtx", [1], {}, FileNotFoundError, "a.mtx"),
        (SMALL * 1j, [1, 2, 3], {}, TypeError, "complex"),
        (sp.csr_array(SMALL * 1j), [1, 2, 3], {}, TypeError, "complex"),
        ([[0, -2], [-2, 5]], [1, 2], {}, ValueError, "indefinite: row 0"),
        (sp.csc_array([[2, -1], [0.5, 2]]), [1, 2], {}, ValueError, r"\(0, 1\) is -1"),
        (sp.csr_array([[2, -1], [0.5, 2]]), [1, 2], {}, ValueError, r"\(0, 1\) is -1"),
        ([[np.nan]], [1], {}, ValueError, "finite"),
        (SMALL, [1, np.inf, 3], {}, ValueError, "finite"),
        (SMALL, [1, 2], {}, ValueError, "3 rows"),
        (SMALL, np.ma.array([1, 2, 3], mask=[0, 1, 0]), {}, ValueError, "masked"),
        (SMALL, {3: 1}, {}, ValueError, "node 3 is not"),
        (SMALL, [1, 2, 3], {"start": np.ones((3, 2))}, ValueError, "start has the shape"),
        (SMALL, [1, 2, 3], {"solver": "best"}, ValueError, "choose from"),
        (SMALL, [1, 2, 3], {"tol": 0}, ValueError, "tolerance"),
        (SMALL, [1, 2, 3], {"norm": "max"}, ValueError, "no norm"),
        (SMALL, [1, 2, 3], {"max_iterations": -1}, ValueError, "max_iterations"),
        (SMALL, [1, 2, 3], {"rng_seed": 0.5}, TypeError, "rng_seed"),
    ],
)
def test_bad_input_names_its_cause(a, b, options, error, cause):
    with pytest.raises(error, match=cause):
        lowstretch.solve(a, b, **options)


@pytest.mark.parametrize("index", [-1, 3])
def test_corrupt_indices_are_refused(index):
    a = sp.csr_array(abs(SMALL))
    a.indices[1] = index
    with pytest.raises(ValueError, match="out of range"):
        lowstretch.prepare(a)
    with pytest.raises(ValueError, match="out of range"):
        lowstretch.affinity(a, {0: 0})


def test_the_spec_repeats_the_run():
    a, b = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(9, 9)), np.ones(9)
    found = lowstretch.solve(a, b, solver="approx-chol:copies=3")
    assert (found.solver, found.solver_spec) == ("approx-chol", "approx-chol:copies=3")
    assert np.array_equal(lowstretch.solve(a, b, solver=found.solver_spec).x, found.x)


def test_a_projection_warns_and_names_the_component():
    with pytest.warns(UserWarning, match="sums to 2 on the component of node 'x'") as caught:
        lowstretch.solve(nx.Graph([("a", "b"), ("x", "y")]), [1, -1, 1, 1])
    assert caught[0].filename == __file__


def test_a_laplacian_in_single_precision_is_a_laplacian():
    weights = np.array([[0, 0.1, 0], [0.1, 0, 0.2], [0, 0.2, 0]], np.float32)
    a = np.diag(weights.sum(1)) - weights
    for given in (a, sp.csr_array(a)):
        with (
            pytest.warns(UserWarning, match="singular"),
            pytest.warns(UserWarning, match="float32"),
        ):
            found = lowstretch.solve(given, [1, 0, 0])
        assert found.x == pytest.approx([5, -5 / 3, -10 / 3], rel=1e-6)
        assert found.projected == pytest.approx(3**-0.5)
