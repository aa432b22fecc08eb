"""Trees, sparsifiers and resistances. A graph comes back as the kind that was given."""

from collections.abc import Hashable, Iterable

from . import _native
from ._arrays import Floats, count
from ._graphs import Graph, GraphLike, ParallelEdges, Weights
from ._jobs import jobs_on, warned
from ._solve import DefaultTolerance, stop_at

_DEFAULT_TOL: float = DefaultTolerance(1e-6)


def spanning_tree(
    graph: GraphLike,
    *,
    tree: str = "centred",
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> GraphLike:
    """A spanning tree for each component, by default one of low stretch.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    tree : "centred", "petal", "akpw", "random-prim", "max-weight" or "shortest-path". Settings may
        follow, as in "akpw:boundary=0.3".
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of a randomised method.

    Returns
    -------
    A graph of the trees' edges, with their weights. It is of the kind that was given; a path or a
    table gives a `Network`.

    Examples
    --------
    >>> triangle = [("a", "b", 2), ("b", "c", 2), ("a", "c", 1)]
    >>> spanning_tree(triangle, tree="max-weight").to_frame()
      source target  weight
    0      a      b     2.0
    1      b      c     2.0
    """
    own = Graph(graph, weight, parallel_edges, weights)
    return own.subgraph(_native.spanning_tree(own.native, tree, count(rng_seed, "rng_seed")))


def stretch(
    graph: GraphLike,
    tree: GraphLike,
    *,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
) -> GraphLike:
    """The stretch of each edge: its weight times the resistance of the tree path between its ends.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    tree : A spanning tree of it, with the same nodes in the same order.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.

    Returns
    -------
    The graph with each edge's stretch as its weight. It is of the kind that was given; a path or a
    table gives a `Network`.

    Examples
    --------
    >>> square = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
    >>> sorted(stretch(square, spanning_tree(square)).to_frame()["weight"])
    [1.0, 1.0, 1.0, 3.0]
    """
    own, forest = Graph(graph, weight, parallel_edges, weights), Graph(tree, weight)
    if list(own.nodes.names) != list(forest.nodes.names):
        raise ValueError("the tree must have the graph's nodes, in the same order")
    return own.with_weights(_native.stretches(own.native, forest.native))


def sparsify(
    graph: GraphLike,
    *,
    method: str = "spielman-srivastava",
    epsilon: float | None = None,
    oversampling: float | None = None,
    tree: str | None = None,
    share: float | None = None,
    subtree_size: int | None = None,
    solver: str = "auto",
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> GraphLike:
    """A graph with fewer edges and a similar Laplacian.

    A setting that the chosen method would ignore is refused.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    method : "spielman-srivastava" samples edges by their effective resistance. "incremental" is a
        scaled tree with edges sampled by stretch, and "stratified" spreads those samples along the
        tree. "augmented" is a tree with the heaviest edge between each two of its pieces;
        "spielman-teng" takes the edge with the shortest tree path.
    epsilon : For "spielman-srivastava", the relative error allowed in the quadratic form; 0.5 by
        default.
    oversampling : The constant in the number of samples: by default 4 for "spielman-srivastava",
        and 0.05 for "incremental".
    tree : For the other methods, the tree to start from, as `spanning_tree` names it.
    share : For "incremental", the number of samples as a share of the edges; 1/32 by default.
    subtree_size : The nodes in each piece of the tree: by default 8 for "stratified", and 16 for
        "augmented" and "spielman-teng".
    solver : The solver that estimates the resistances.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of the samples.

    Returns
    -------
    A graph on the same nodes. It is of the kind that was given; a path or a table gives a
    `Network`.

    Examples
    --------
    >>> import numpy as np
    >>> clique = 1 - np.eye(100)
    >>> sparsify(clique, method="stratified").nnz < 100 * 99 / 2
    True
    """
    size = None if subtree_size is None else count(subtree_size, "subtree_size")
    own, seed = Graph(graph, weight, parallel_edges, weights), count(rng_seed, "rng_seed")
    values = [epsilon, oversampling, share, size]
    return own.subgraph(_native.sparsify(own.native, method, tree, values, solver, seed))


def resistance(
    graph: GraphLike,
    pairs: Iterable[tuple[Hashable, Hashable]] | None = None,
    *,
    among: Iterable[Hashable] | None = None,
    solver: str = "auto",
    tol: float = _DEFAULT_TOL,
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Floats:
    """Effective resistances, which are infinite across components.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    pairs : Pairs of nodes. The result has one value for each, at one solve each.
    among : In place of `pairs`, a list of nodes. The result is the square table of all their pairs,
        at one solve for each node.
    solver : The solver's name, with any settings.
    tol : A bound on each resistance's relative error. Its default gives way to rounding, with a warning.
    max_iterations : When to give up with `NotConvergedError`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of a randomised solver.

    Returns
    -------
    A NumPy array: a vector for `pairs`, and a square matrix for `among`.

    Examples
    --------
    >>> resistance([("a", "b"), ("b", "c")], among=["a", "c"]).round(6).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    own = Graph(graph, weight, parallel_edges, weights)
    if among is not None and pairs is None:
        nodes = [own.nodes.position(node) for node in among]
        jobs = jobs_on(own, solver, max_iterations, rng_seed)
        table = warned(jobs.resistances_among(nodes, stop_at("energy", tol, None)))
        return table.reshape(len(nodes), len(nodes))
    if pairs is None or among is not None:
        raise TypeError("give either pairs or among")
    ends = [(own.nodes.position(u), own.nodes.position(v)) for u, v in pairs]
    stop = stop_at("energy", tol, max_iterations)
    seed = count(rng_seed, "rng_seed")
    return warned(_native.pair_resistances(own.native, ends, solver, stop, seed))


def edge_resistances(
    graph: GraphLike,
    *,
    columns: int = 128,
    solver: str = "auto",
    tol: float = _DEFAULT_TOL,
    max_iterations: int | None = None,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> GraphLike:
    """Estimates the effective resistance of every edge at once.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    columns : How many solves. An estimate's relative standard deviation is at most `sqrt(2 /
        columns)`.
    solver : The solver's name, with any settings.
    tol : A bound on each solve's relative error in the A-norm.
    max_iterations : When to give up with `NotConvergedError`.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of the samples.

    Returns
    -------
    The graph with each edge's estimate as its weight. It is of the kind that was given; a path or a
    table gives a `Network`.

    Examples
    --------
    >>> edge_resistances([("a", "b", 2), ("b", "c", 4)]).to_frame().round(3)
      source target  weight
    0      a      b    0.50
    1      b      c    0.25
    """
    own, seed = Graph(graph, weight, parallel_edges, weights), count(rng_seed, "rng_seed")
    stop = stop_at("energy", tol, max_iterations)
    values = warned(
        _native.edge_resistances(own.native, count(columns, "columns", 1), solver, stop, seed)
    )
    return own.with_weights(values)
