"""Linear systems."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _pickles, _tables
from ._arrays import Floats, Sparse, count
from ._graphs import GraphLike, ParallelEdges, Weights
from ._nodes import Nodes
from ._systems import Rules, columns_of, fixed_values, system_matrix

Norm: TypeAlias = Literal["residual", "scaled-residual", "energy"]
#: One value or row for each node, or a mapping from some nodes to values.
Columns: TypeAlias = ArrayLike | Mapping[Any, float]
#: The value at which each of some nodes is held, or one value for each column.
Fixed: TypeAlias = Mapping[Any, ArrayLike]
#: Takes the iterations so far and the residual. A true answer cancels the solve.
Callback: TypeAlias = Callable[[int, float], object]
#: A `scipy.sparse.linalg.LinearOperator`.
LinearOperator: TypeAlias = Any
#: The norm, the tolerance, whether that gives way to rounding, and the most iterations.
_Stop: TypeAlias = tuple[Norm, float, bool, int | None]
#: The fixed nodes' positions, and a row of values for each.
_Held: TypeAlias = tuple[list[int], Floats]


class DefaultTolerance(float):
    """A number that is told by its type from an equal one that the caller gave."""


DEFAULT_TOL: float = DefaultTolerance(1e-8)


def stop_at(norm: Norm, tol: float, max_iterations: int | None) -> _Stop:
    """Only a tolerance that the caller gave is held against rounding."""
    limit = None if max_iterations is None else count(max_iterations, "max_iterations")
    return norm, tol, isinstance(tol, DefaultTolerance), limit


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution, and how the solve ended. Over several columns each figure is the worst.

    Attributes
    ----------
    x : The solution, of the shape of `b`. For a singular SDD matrix, the one of least norm.
    converged : Whether the tolerance was met.
    status : "converged", or why not.
    iterations : How many were taken.
    residual : The recomputed distance from the answer, in the norm that was asked for. For "energy"
        it is an upper bound.
    projected : The share of `b` that lay outside the range of a singular matrix, and was projected
        away.
    solver, reason : The solver that ran, and why "auto" chose it.
    solver_spec : That solver with its settings, which can be given as `solver` again.
    nodes : The name of each row of `x`.
    treatment : How a matrix that is not SDD was taken. Otherwise empty.
    error_bound : With fixed nodes in a graph, a proven bound on the error of every entry of `x`.

    Examples
    --------
    >>> solution = solve([("a", "b")], {"a": 1, "b": -1})
    >>> solution.status, solution.nodes, solution.x.round(6).tolist()
    ('converged', ['a', 'b'], [0.5, -0.5])
    """

    x: Floats
    converged: bool
    status: str
    iterations: int
    residual: float
    projected: float
    solver: str
    reason: str
    solver_spec: str = ""
    nodes: Sequence[Hashable] = ()
    treatment: str = ""
    error_bound: float | None = None

    def to_frame(self) -> _tables.Frame:
        """The solution as a table.

        Returns
        -------
        A pandas DataFrame with a row for each node, and the column `x`, or `x1`, `x2` and so on.

        Examples
        --------
        >>> solve([("a", "b")], [1, -1]).to_frame().round(6).to_dict()
        {'x': {'a': 0.5, 'b': -0.5}}
        """
        headings = ["x"] if self.x.ndim == 1 else [f"x{k + 1}" for k in range(self.x.shape[1])]
        return _tables.frame(self.x, self.nodes, headings)


@dataclass(frozen=True)
class Level:
    """One level of a preconditioning chain or hierarchy.

    Attributes
    ----------
    nodes, edges : The size of the level's graph.
    mean_stretch : The mean stretch of the edges over the level's spanning tree, or `None` if it has
        none.
    bytes : The memory that the level holds.

    Examples
    --------
    >>> ring = [(u, (u + step) % 1000) for u in range(1000) for step in (1, 30)]
    >>> finest = prepare(ring, solver="kmp").levels[0]
    >>> finest.nodes, finest.edges
    (1000, 2000)
    """

    nodes: int
    edges: int
    mean_stretch: float | None
    bytes: int


@dataclass(frozen=True)
class _System:
    """All that a set-up is made from."""

    matrix: _native.Matrix
    nodes: Nodes
    rules: Rules
    solver: str
    columns: int
    rng_seed: int

    def set_up(self, fixed: list[int], single_use: bool = False) -> _native.Prepared:
        return _native.Prepared(
            self.matrix, self.solver, self.columns, self.rng_seed, single_use, fixed
        )


class Prepared:
    """A solver that `prepare` has set up for one matrix. Threads may share it.

    It can be pickled. The pickle holds the matrix and the settings, and is set up anew when loaded.

    Examples
    --------
    >>> prepared = prepare([("a", "b"), ("b", "c")])
    >>> [prepared.solve(b).x.round(6).tolist() for b in ([3, -3, 0], [0, 3, -3])]
    [[2.0, -1.0, -1.0], [1.0, 1.0, -2.0]]
    """

    #: The latest other set of fixed nodes, with its set-up.
    _other: tuple[list[int], _native.Prepared] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return len(self._system.nodes.names), len(self._system.nodes.names)

    @property
    def levels(self) -> list[Level]:
        """The levels of the preconditioner, finest first."""
        return [Level(*level) for level in self._native.levels()]

    def solve(
        self,
        b: Columns,
        *,
        tol: float = DEFAULT_TOL,
        start: Columns | None = None,
        max_iterations: int | None = None,
        norm: Norm = "residual",
        fixed: Fixed | None = None,
        callback: Callback | None = None,
        transpose: bool = False,
    ) -> Solution:
        """Solves for a vector `b`, or for each column of a matrix.

        If the tolerance is missed, `NotConvergedError` holds the best `solution`.

        Parameters
        ----------
        b : A vector, a matrix of columns, or a mapping, Series or table that names the nodes.
        tol : The bound on the distance from the answer, as for the function `solve`.
        start : A first guess, shaped like `b`.
        max_iterations : When to give up. By default, when iterations gain nothing more.
        norm : How that distance is measured, as for the function `solve`.
        fixed : A mapping from nodes to the values at which they are held. The set-up for the
            `fixed` nodes of `prepare` is kept, and so is that for the latest other set.
        callback : Called with the iterations and the residual after each. A true answer cancels the
            solve.
        transpose : Solve with the transpose of the matrix, by the same set-up.

        Returns
        -------
        A `Solution`, whose `x` has the shape of `b`.

        Examples
        --------
        >>> prepared = prepare([("a", "b"), ("b", "c")], fixed=["a", "c"])
        >>> prepared.solve({}, fixed={"a": -2, "c": 8}).x.round(6).tolist()
        [-2.0, 3.0, 8.0]
        """
        nodes = self._system.nodes
        right = columns_of(b, "b", nodes)
        held = None if fixed is None else fixed_values(fixed, nodes)
        stop = stop_at(norm, tol, max_iterations)
        return self._solve(right, stop, start, held, callback, bool(transpose))

    def _solve(
        self,
        right: Floats,
        stop: _Stop,
        start: Columns | None,
        held: _Held | None,
        callback: Callback | None,
        transpose: bool = False,
    ) -> Solution:
        native, guess = self._arguments(right, start, held)
        found = native.solve(_block(right), guess, stop, callback, transpose)
        return self._checked(right, stop, held, *found)

    def _arguments(
        self, right: Floats, start: Columns | None, held: _Held | None
    ) -> tuple[_native.Prepared, Floats | None]:
        """The set-up for the fixed nodes, and the start, which holds their values."""
        block, native = _block(right), self._native
        guess = None if start is None else _block(columns_of(start, "start", self._system.nodes))
        if guess is not None and guess.shape != block.shape:
            raise ValueError(f"start has the shape {np.shape(guess)}, but b has {right.shape}")
        if held is not None:
            places, values = held
            if values.ndim != 2 or values.shape[1] not in (1, block.shape[1]):
                raise ValueError("fixed must give a node one value, or one for each column of b")
            guess = np.zeros(block.shape) if guess is None else guess.copy()
            guess[places], native = values, self._set_up_for(places)
        elif self._fixed:
            raise ValueError(
                "this solver was prepared with fixed nodes; give their values in fixed"
            )
        return native, guess

    def _solution(self, right: Floats, x: Floats, outcome: dict[str, Any]) -> Solution:
        fields = {
            key: value for key, value in outcome.items() if key not in ("failure", "warnings")
        }
        return Solution(x.reshape(right.shape), nodes=self._system.nodes.names, **fields)

    def _checked(
        self, right: Floats, stop: _Stop, held: _Held | None, x: Floats, outcome: dict[str, Any]
    ) -> Solution:
        """The solution, after its warnings; or its error."""
        solution = self._solution(right, x, outcome)
        _tables.warn(outcome["warnings"])
        if solution.projected > stop[1]:
            self._warn_of_projection(_block(right), solution.projected, held is None)
        return _unless(outcome["failure"], solution)

    def _currents(
        self, right: Floats, stop: _Stop, held: _Held | None
    ) -> tuple[Solution, NDArray[np.int64], Floats]:
        """The potentials, the two ends of each edge, and its row of currents."""
        native, guess = self._arguments(right, None, held)
        x, outcome, (ends, flows) = native.currents(_block(right), guess, stop)
        solution = self._checked(right, stop, held, x, outcome)
        return solution, ends.reshape(-1, 2), flows.reshape(len(ends) // 2, _block(right).shape[1])

    def _set_up_for(self, fixed: list[int]) -> _native.Prepared:
        if fixed == self._fixed:
            return self._native
        other = self._other
        if other is None or other[0] != fixed:
            other = self._other = fixed, self._system.set_up(fixed)
        return other[1]

    def _warn_of_projection(self, b: Floats, share: float, is_whole: bool) -> None:
        nodes, place = self._system.nodes, ""
        if is_whole and (found := self._native.most_unbalanced(b)):
            place = (
                f" (b sums to {found[1]:.4g} on the component of node {nodes.names[found[0]]!r})"
            )
        message = (
            f"the matrix is singular, and a share of {share:.2e} of b lay outside its range{place}; "
            "it was projected away, so the answer is the least-squares one"
        )
        _tables.warn([message])

    def reweight(self, a: Sparse | GraphLike) -> "Prepared":
        """A solver for new values on the same pattern, which reuses what it can of this one.

        Parameters
        ----------
        a : The new matrix or graph. A weight may have become zero.

        Returns
        -------
        A new `Prepared`. This one stays as it is.

        Examples
        --------
        >>> stiffer = prepare([("a", "b", 1)]).reweight([("a", "b", 4)])
        >>> stiffer.solve([1, -1]).x.round(6).tolist()
        [0.125, -0.125]
        """
        matrix, nodes = system_matrix(a, self._system.rules)
        system = replace(self._system, matrix=matrix, nodes=nodes)
        if self._fixed or not (matrix.is_sdd() and self._system.matrix.is_sdd()):
            return _prepared(system, self._fixed, system.set_up(self._fixed))
        return _prepared(system, [], self._native.reweight(matrix))

    def aspreconditioner(self) -> LinearOperator:
        """The preconditioner as a fixed, linear, symmetric operator, for the `M` of SciPy's `cg`.

        It is only an approximate inverse: for the `OPinv` of `eigsh`, use `asinverse`. It is set up
        anew in double precision, so keep it rather than ask again.

        Returns
        -------
        A `scipy.sparse.linalg.LinearOperator`.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy.sparse.linalg import cg
        >>> a = np.array([[2.0, -1.0], [-1.0, 2.0]])
        >>> x, info = cg(a, [3.0, 0.0], M=prepare(a).aspreconditioner())
        >>> x.round(4).tolist()
        [2.0, 1.0]
        """
        native = self._native.preconditioner()

        def apply(r: ArrayLike) -> Floats:
            return native.apply(_arrays.floats(r, "the residual").reshape(-1))

        return _operator(self.shape, apply, apply, None)

    def asinverse(self, tol: float = 1e-12) -> LinearOperator:
        """The inverse as an operator, for the `OPinv` of SciPy's `eigsh`; if singular, the pseudo-inverse.

        Parameters
        ----------
        tol : The relative residual of each solve. Where rounding allows no less, up to 1e-8 passes.

        Returns
        -------
        A `scipy.sparse.linalg.LinearOperator`, each of whose products is a solve.

        Examples
        --------
        >>> import numpy as np
        >>> (prepare(np.diag([2.0, 4.0])).asinverse() @ [1, 1]).round(6).tolist()
        [0.5, 0.25]
        """

        def apply(b: ArrayLike, transpose: bool = False) -> Floats:
            right = columns_of(np.asarray(b), "b", self._system.nodes)
            native, stop = self._arguments(right, None, None)[0], stop_at("residual", tol, None)
            x, outcome = native.solve(_block(right), None, stop, None, transpose)
            solution = self._solution(right, x, outcome)
            return _unless(None if solution.residual <= 1e-8 else outcome["failure"], solution).x

        return _operator(self.shape, apply, lambda b: apply(b, transpose=True), apply)

    def __getstate__(self) -> dict[str, Any]:
        system = self._system
        settings = {"solver": system.solver, "columns": system.columns, "rng_seed": system.rng_seed}
        more = {"rules": system.rules, "fixed": self._fixed}
        return _pickles.state(system.matrix.rows(), system.nodes, **settings, **more)

    def __setstate__(self, state: dict[str, Any]) -> None:
        rows, nodes = _pickles.inputs(state)
        settings = state["rules"], state["solver"], state["columns"], state["rng_seed"]
        system = _System(_native.Matrix(*rows), nodes, *settings)
        self._hold(system, state["fixed"], system.set_up(state["fixed"]))

    def _hold(self, system: _System, fixed: list[int], native: _native.Prepared) -> None:
        self._system, self._fixed, self._native = system, fixed, native


def _prepared(system: _System, fixed: list[int], native: _native.Prepared) -> Prepared:
    prepared = Prepared()
    prepared._hold(system, fixed, native)
    return prepared


def _unless(failure: str | None, solution: Solution) -> Solution:
    if failure:
        error = _native.NotConvergedError(failure)
        error.solution = solution
        raise error
    return solution


def _operator(
    shape: tuple[int, int],
    vector: Callable[[ArrayLike], Floats],
    transposed: Callable[[ArrayLike], Floats],
    block: Callable[[ArrayLike], Floats] | None,
) -> LinearOperator:
    import scipy.sparse.linalg

    return scipy.sparse.linalg.LinearOperator(shape, vector, transposed, block, dtype=np.float64)


def _block(columns: Floats) -> Floats:
    return columns.reshape(-1, 1) if columns.ndim == 1 else columns


def prepare(
    a: Sparse | GraphLike,
    *,
    solver: str = "auto",
    columns: int = 1,
    fixed: Iterable[Hashable] = (),
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Prepared:
    """Sets up a solver once, for any number of solves.

    Parameters
    ----------
    a : A matrix, or a graph for its Laplacian, as for `solve`.
    solver : The solver's name, with any settings.
    columns : About how many right-hand sides will follow; more repay a costlier set-up.
    fixed : The nodes that each solve will hold at given values.
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of a randomised solver.

    Returns
    -------
    A `Prepared`, whose `solve` takes the right-hand sides.

    Examples
    --------
    >>> prepare([("a", "b"), ("b", "c")]).solve([1, 0, -1]).converged
    True
    """
    rules = weight, parallel_edges, weights
    matrix, nodes = system_matrix(a, rules)
    system = _System(
        matrix, nodes, rules, solver, count(columns, "columns", 1), count(rng_seed, "rng_seed")
    )
    places = sorted(set(nodes.positions(fixed)))
    return _prepared(system, places, system.set_up(places))


def solve(
    a: Sparse | GraphLike,
    b: Columns,
    *,
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    start: Columns | None = None,
    max_iterations: int | None = None,
    norm: Norm = "residual",
    fixed: Fixed | None = None,
    callback: Callback | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Solution:
    """Solves `a x = b`. If the tolerance is missed, `NotConvergedError` holds the best `solution`.

    Parameters
    ----------
    a : A sparse or dense matrix that is SDD or nearly so: negated, normalised, with identity rows, or
        otherwise semidefinite. Or that of a directed walk: dominant by rows or by columns, without
        positive entries off the diagonal. Any other graph stands for its Laplacian.
    b : A vector, a matrix of columns, or a mapping, Series or table that names the nodes.
    solver : The solver's name, with any settings, as in "kmp:tree=petal".
    tol : The bound on the distance from the answer. Between `fixed` nodes of a graph it also bounds
        each entry's error, as a share of the largest entry. If it is left at its default, an answer
        that is as good as rounding allows comes with a warning, and not with an error.
    start : A first guess, shaped like `b`.
    max_iterations : When to give up. By default, when iterations gain nothing more.
    norm : That distance: `|b - Ax| / |b|` ("residual"), each `|b - Ax|_i / A_ii`
        ("scaled-residual"), or an upper bound on the relative error in the A-norm ("energy").
    fixed : A mapping from nodes to the values at which they are held. `b` is ignored there.
    callback : Called with the iterations and the residual after each. A true answer cancels the solve.
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of a randomised solver.

    Returns
    -------
    A `Solution`, with the answer in `x` and an account of how the solve ended.

    Examples
    --------
    >>> solve([[2.0, -1.0], [-1.0, 2.0]], [1, 1]).x.round(6).tolist()
    [1.0, 1.0]
    """
    rules = weight, parallel_edges, weights
    matrix, nodes = system_matrix(a, rules)
    right = columns_of(b, "b", nodes)
    held = None if fixed is None else fixed_values(fixed, nodes)
    prepared = single_use(matrix, nodes, rules, (solver, rng_seed), right, held)
    return prepared._solve(right, stop_at(norm, tol, max_iterations), start, held, callback)


def single_use(
    matrix: _native.Matrix,
    nodes: Nodes,
    rules: Rules,
    solver: tuple[str, int],
    right: Floats,
    held: _Held | None,
) -> Prepared:
    """The set-up for one solve, by the solver of this name and seed."""
    columns, places = max(_block(right).shape[1], 1), [] if held is None else held[0]
    system = _System(matrix, nodes, rules, solver[0], columns, count(solver[1], "rng_seed"))
    return _prepared(system, places, system.set_up(places, single_use=True))


def set_threads(threads: int | None) -> None:
    """Sets the threads of later calls. No result depends on it.

    Parameters
    ----------
    threads : How many; `None` gives one for each core.

    Examples
    --------
    >>> set_threads(None)
    """
    _native.set_threads(None if threads is None else count(threads, "threads", 1))
