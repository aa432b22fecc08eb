"""Eigenpairs, PageRank, hitting times, currents and electrical closeness."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from . import _arrays, _native, _tables
from ._arrays import Floats, Sparse
from ._graphs import Graph, GraphLike, ParallelEdges, Weights
from ._nodes import Nodes
from ._solve import DEFAULT_TOL, Columns, Fixed, Prepared, single_use, stop_at
from ._systems import columns_of, fixed_values


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """Eigenvalues in ascending order, and their orthonormal vectors.

    Attributes
    ----------
    values : The eigenvalues.
    vectors : A row for each node, and a column for each value.
    nodes : The name of each row.

    Examples
    --------
    >>> pairs = eigenpairs([("a", "b"), ("b", "c")], 1)
    >>> abs(pairs.vectors[:, 0]).round(3).tolist()
    [0.707, 0.0, 0.707]
    """

    values: Floats
    vectors: Floats
    nodes: Sequence[Hashable]

    def to_frame(self) -> _tables.Frame:
        """The vectors as a table.

        Returns
        -------
        A pandas DataFrame with a row for each node, and the columns `v1`, `v2` and so on.

        Examples
        --------
        >>> eigenpairs([("a", "b"), ("b", "c")], 2).to_frame().columns.tolist()
        ['v1', 'v2']
        """
        return _tables.frame(
            self.vectors, self.nodes, [f"v{k + 1}" for k in range(len(self.values))]
        )


@dataclass(frozen=True, eq=False)
class Centrality:
    """One number for each node.

    Attributes
    ----------
    values : The numbers, as a NumPy array.
    nodes : The node that each belongs to.
    name : What the numbers are: "pagerank", "closeness", or the "steps" of `hitting_times`.

    Examples
    --------
    >>> ranks = pagerank([("a", "b"), ("b", "c")])
    >>> ranks.nodes[ranks.values.argmax()]
    'b'
    """

    values: Floats
    nodes: Sequence[Hashable]
    name: str

    def to_frame(self) -> _tables.Frame:
        """The numbers as a table.

        Returns
        -------
        A pandas DataFrame with a row for each node, and one column that is headed by `name`.

        Examples
        --------
        >>> closeness([("a", "b"), ("b", "c")]).to_frame()["closeness"].idxmax()
        'b'
        """
        return _tables.frame(self.values, self.nodes, [self.name])


@dataclass(frozen=True, eq=False)
class Currents:
    """The flow of a current through a graph.

    Attributes
    ----------
    values : A SciPy array whose entry `[u, v]` is the current from `u` to `v`, and so minus `[v,
        u]`. For several columns, a list of such arrays.
    potentials : The voltage of each node, in each column.
    nodes : The name of each row.

    Examples
    --------
    >>> currents([("a", "b"), ("b", "c")], fixed={"a": 6, "c": 0}).potentials.round(6).tolist()
    [6.0, 3.0, 0.0]
    """

    values: Sparse
    potentials: Floats
    nodes: Sequence[Hashable]

    def to_frame(self) -> _tables.Frame:
        """The currents as a table.

        Returns
        -------
        A pandas DataFrame of `source`, `target` and `current`, with each edge once. Several columns
        are headed `current1`, `current2` and so on.

        Examples
        --------
        >>> currents([("a", "b")], {"a": 2, "b": -2}).to_frame().round(6)
          source target  current
        0      a      b      2.0
        """
        flows = {"current": self.values}
        if self.potentials.ndim == 2:
            flows = {f"current{k + 1}": flow for k, flow in enumerate(self.values)}
        edges = next(iter(flows.values())).tocoo()
        upper = edges.row < edges.col
        source, target = (
            [self.nodes[end] for end in ends[upper]] for ends in (edges.row, edges.col)
        )
        table = {"source": source, "target": target}
        table |= {heading: flow.data[upper] for heading, flow in flows.items()}
        return _tables.frame(table, range(len(source))).rename_axis(None)


def jobs_on(graph: Graph, solver: str, max_iterations: int | None, rng_seed: int) -> _native.Jobs:
    limit, seed = _arrays.iteration_limit(max_iterations), _arrays.count(rng_seed, "rng_seed")
    return _native.Jobs(graph.native, solver, limit, seed)


def warned(found: tuple[Floats, list[str]]) -> Floats:
    _tables.warn(found[1])
    return found[0]


def eigenpairs(
    graph: GraphLike,
    count: int,
    normalised: bool = False,
    *,
    solver: str = "auto",
    tol: float = 1e-6,
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Eigenpairs:
    """The smallest nonzero eigenvalues of a graph's Laplacian, and their vectors.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes. Each component's zero is left out.
    count : How many pairs. The first is Fiedler's.
    normalised : Whether the Laplacian's rows and columns are divided by the roots of the degrees.
    solver : The solver whose preconditioner is used.
    tol : The largest residual of a pair, relative to its eigenvalue.
    max_iterations : When to give up with `NotConvergedError`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of the start.

    Returns
    -------
    `Eigenpairs`, with the `values` in ascending order and a column of `vectors` for each.

    Examples
    --------
    >>> eigenpairs([("a", "b"), ("b", "c")], 2).values.round(6).tolist()
    [1.0, 3.0]
    """
    own, wanted = Graph(graph, weight, parallel_edges, weights), _arrays.count(count, "count", 1)
    jobs = jobs_on(own, solver, max_iterations, rng_seed)
    if normalised:
        own.warn_of_loops()
    values, vectors = jobs.eigenpairs(wanted, bool(normalised), tol)
    return Eigenpairs(values, vectors.reshape(-1, wanted), own.nodes.names)


def _of_table(table: Any, nodes: Nodes, weighted: bool) -> list[tuple[int, float]]:  # noqa: ANN401
    found, warnings = _native.read_nodes(_tables.Table(table, "").native, nodes.native, weighted)
    _tables.warn(warnings)
    return found


def _weighted(seeds: Any, nodes: Nodes) -> list[tuple[int, float]]:  # noqa: ANN401
    if isinstance(seeds, str | bytes):
        raise TypeError("seeds must be a list of nodes, or a mapping from nodes to weights")
    if _tables.is_table(seeds):
        return _of_table(seeds, nodes, True)
    pairs = list(seeds.items()) if hasattr(seeds, "items") else [(node, 1) for node in seeds]
    if not pairs:
        raise ValueError("seeds is empty; pass None to jump to any node")
    names, amounts = zip(*pairs, strict=True)
    # A float or a truth value for each node is its weight, unless they list every node once.
    is_vector = len(names) == len(nodes.names) and not hasattr(seeds, "items")
    is_vector = is_vector and all(
        isinstance(own, float | bool | np.floating | np.bool_) for own in names
    )
    if is_vector and len({nodes.find(own) for own in names} - {None}) < len(names):
        return list(enumerate(map(float, names)))
    return list(
        zip(
            nodes.positions(names),
            _arrays.floats(amounts, "the seeds' weights").tolist(),
            strict=True,
        )
    )


def pagerank(
    graph: GraphLike,
    seeds: Iterable[Hashable] | Mapping[Any, float] | None = None,
    damping: float = 0.85,
    *,
    directed: bool = False,
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Centrality:
    """The share of its time that a random walk with jumps spends at each node.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    seeds : The nodes to which the walk jumps, or a mapping or a table of them and their weights, or
        a float for each node. By default, all.
    damping : The probability of following an edge.
    directed : The walk follows the edges' direction, and may take loops.
    solver : The solver's name, with any settings.
    tol : The relative residual, which without seeds bounds the sum of the errors. Its default
        gives way to rounding, with a warning.
    max_iterations : When to give up with `NotConvergedError`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of a randomised solver.

    Returns
    -------
    A `Centrality`, whose `values` sum to 1.

    Examples
    --------
    >>> pagerank([("a", "b")], ["a"], damping=0.5).values.round(3).tolist()
    [0.667, 0.333]
    """
    own = Graph(graph, weight, parallel_edges, weights, directed=directed)
    own.warn_of_loops()
    jumps = [] if seeds is None else _weighted(seeds, own.nodes)
    jobs = jobs_on(own, solver, max_iterations, rng_seed)
    ranks = warned(jobs.pagerank(jumps, damping, stop_at("residual", tol, None)))
    return Centrality(ranks, own.nodes.names, "pagerank")


def hitting_times(
    graph: GraphLike,
    targets: Iterable[Hashable],
    *,
    directed: bool = False,
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Centrality:
    """The expected steps of a random walk from each node to the first target that it meets.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    targets : The nodes at which a walk ends, as a list or a table.
    directed : The walk follows the edges' direction, and may take loops.
    solver : The solver's name, with any settings.
    tol : The largest relative error of a time. Its default gives way to rounding, with a warning.
    max_iterations : When to give up with `NotConvergedError`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of a randomised solver.

    Returns
    -------
    A `Centrality`, whose `values` are infinite where the walk may never meet a target.

    Examples
    --------
    >>> hitting_times([("a", "b"), ("b", "c")], ["c"]).values.round(6).tolist()
    [4.0, 3.0, 0.0]
    >>> hitting_times([("a", "b"), ("b", "c")], ["b"], directed=True).values.tolist()
    [1.0, 0.0, inf]
    """
    is_table = _tables.is_table(targets)
    if isinstance(targets, str | bytes) or not (is_table or isinstance(targets, Iterable)):
        raise TypeError("targets must be a list of nodes")
    if getattr(targets, "dtype", None) == np.bool_:
        raise TypeError("targets must be a list of nodes, and no mask; use np.flatnonzero")
    own = Graph(graph, weight, parallel_edges, weights, directed=directed)
    own.warn_of_loops()
    places = (
        [k for k, _ in _of_table(targets, own.nodes, False)]
        if is_table
        else own.nodes.positions(targets)
    )
    jobs = jobs_on(own, solver, max_iterations, rng_seed)
    times = warned(jobs.hitting_times(places, stop_at("scaled-residual", tol, None)))
    return Centrality(times, own.nodes.names, "steps")


def closeness(
    graph: GraphLike,
    *,
    error: float = 0.03,
    solver: str = "auto",
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Centrality:
    """Electrical closeness: `n - 1` over the sum of a node's effective resistances.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes. Each component counts by itself.
    error : The mean relative error. Half of it takes four times as long.
    solver : The solver's name, with any settings.
    max_iterations : When a solve gives up with `NotConvergedError`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of the samples.

    Returns
    -------
    A `Centrality`, with a value for each node.

    Examples
    --------
    >>> closeness([("a", "b"), ("b", "c")]).values.round(3).tolist()
    [0.667, 1.0, 0.667]
    """
    own = Graph(graph, weight, parallel_edges, weights)
    values = jobs_on(own, solver, max_iterations, rng_seed).closeness(error)
    return Centrality(values, own.nodes.names, "closeness")


def currents(
    graph: GraphLike | Prepared,
    b: Columns | None = None,
    *,
    fixed: Fixed | None = None,
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Currents:
    """The current on each edge, when each conducts as much as it weighs.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes, or a solver that `prepare` has set up for one.
    b : The current that enters at each node, as a vector, columns or a mapping. By default, none.
    fixed : A mapping from nodes to the voltages at which they are held: one, or one for each column.
    tol : As for `solve`. It also bounds each edge's error, as a share of all the current that flows.
    solver, max_iterations, rng_seed : As for `solve`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.

    Returns
    -------
    `Currents`, with the flow on each edge in `values` and the voltages in `potentials`.

    Examples
    --------
    >>> flow = currents([("a", "b"), ("b", "c")], fixed={"a": 6, "c": 0})
    >>> round(float(flow.values[0, 1]), 6)
    3.0
    """
    if isinstance(solver, Prepared):
        raise TypeError("give a prepared solver in place of the graph")
    rules = weight, parallel_edges, weights
    own = graph if isinstance(graph, Prepared) else Graph(graph, *rules)
    nodes = own._system.nodes if isinstance(own, Prepared) else own.nodes
    right = columns_of({} if b is None else b, "b", nodes)
    held = None if fixed is None else fixed_values(fixed, nodes)
    if held is not None and right.ndim == 1 and held[1].shape[-1] > 1:
        right = np.repeat(right[:, None], held[1].shape[-1], axis=1)
    if right.ndim == 2 and right.shape[1] == 0:
        raise ValueError("b has no columns")
    if not isinstance(own, Prepared):
        laplacian = _native.Matrix.laplacian(own.native)
        own = single_use(laplacian, nodes, rules, (solver, rng_seed), right, held)
    solution, ends, flows = own._currents(right, stop_at("residual", tol, max_iterations), held)
    places = np.r_[ends[:, 0], ends[:, 1]], np.r_[ends[:, 1], ends[:, 0]]
    arrays = [scipy.sparse.csr_array((np.r_[f, 0 - f], places), own.shape) for f in flows.T]
    return Currents(arrays if right.ndim == 2 else arrays[0], solution.x, nodes.names)
