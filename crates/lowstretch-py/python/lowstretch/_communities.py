"""Affinities and communities from a few labelled nodes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from . import _arrays, _native, _tables
from ._arrays import Floats, Sparse, count
from ._graphs import Graph, GraphLike, ParallelEdges, Weights
from ._labels import Labels, Numbered, seeds_of
from ._nodes import Nodes
from ._tables import Frame, frame
from ._wording import counted

Method: TypeAlias = Literal["refined", "harmonic", "poisson"]


@dataclass(frozen=True)
class Report:
    """How the solves behind a result ended.

    Attributes
    ----------
    solver, reason : The solver that ran, and why "auto" chose it.
    solver_spec : The solver with its settings, which can be given as `solver` again.
    iterations, residual : The most iterations that a solve took, and the largest residual.
    error_bound : No affinity is further than this from its exact value.
    approximated : Whether the affinities were approximated locally, and not solved for.
    components : The connected components of the graph.
    unreached : The nodes that have no path to a seed.

    Examples
    --------
    >>> report = affinity([("a", "b"), ("c", "d")], {"a": "left"}).report
    >>> report.components, report.unreached
    (2, 2)
    """

    solver: str
    reason: str
    iterations: int
    residual: float
    error_bound: float
    approximated: bool
    components: int
    unreached: int
    solver_spec: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Affinities:
    """For each node and community, the chance that the node's walk ends at one of its seeds.

    Attributes
    ----------
    values : Nodes x communities: a NumPy array, or with `top` a SciPy `csr_array`.
    nodes, communities : The names of its rows and of its columns.
    report : How the solves ended.

    Examples
    --------
    >>> found = affinity([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
    >>> found.communities, found.values[1].round(2).tolist()
    (['left', 'right'], [0.67, 0.33])
    """

    values: Floats | Sparse
    nodes: Sequence[Hashable]
    communities: Sequence[Hashable]
    report: Report

    @cached_property
    def _nodes(self) -> Nodes:
        return Nodes(self.nodes)

    def of(self, node: Hashable) -> dict[Hashable, float]:
        """A node's affinity to each community.

        Parameters
        ----------
        node : The node's name.

        Returns
        -------
        A dictionary from communities to affinities.

        Examples
        --------
        >>> found = affinity([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
        >>> round(found.of("b")["left"], 2)
        0.67
        """
        row = self.values[[self._nodes.position(node)]]
        dense = row if isinstance(row, np.ndarray) else row.toarray()
        return dict(zip(self.communities, dense[0].tolist(), strict=True))

    def to_frame(self) -> Frame:
        """The affinities as a table.

        Returns
        -------
        A pandas DataFrame with a row for each node and a column for each community.

        Examples
        --------
        >>> found = affinity([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
        >>> found.to_frame()["left"].round(2).tolist()
        [1.0, 0.67, 0.33, 0.0]
        """
        dense = self.values if isinstance(self.values, np.ndarray) else self.values.toarray()
        return frame(dense, self.nodes, self.communities)

    def __repr__(self) -> str:
        communities = counted(len(self.communities), "community", "communities")
        return f"<Affinities of {counted(len(self.nodes), 'node', 'nodes')} to {communities}>"


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """The communities of each node.

    Attributes
    ----------
    confidence : A SciPy `csr_array` of nodes x communities, with an entry for each membership.
    nodes, communities : The names of its rows and of its columns.
    report : How the solves ended. `None` without seeds or with `partial`, where nothing is solved.
    levels : Without seeds, a `Detection` for each level of the hierarchy, from the finest up. Each
        community of a level is a union of communities of the one before.
    level : Without seeds, which of the levels this is.
    has_structure : Without seeds, whether the graph has more community structure than random
        graphs with its degrees.

    Examples
    --------
    >>> found = detect([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
    >>> found.labels["b"], found.confidence.shape
    ('left', (4, 2))
    """

    confidence: Sparse
    nodes: Sequence[Hashable]
    communities: Sequence[Hashable]
    report: Report | None
    levels: Sequence["Detection"] = ()
    level: int | None = None
    has_structure: bool | None = None

    @cached_property
    def memberships(self) -> dict[Hashable, list[Hashable]]:
        """Each node's communities, the most confident first. A node may have none.

        Examples
        --------
        >>> found = detect([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
        >>> found.memberships["b"]
        ['left']
        """
        offsets = self.confidence.indptr
        rows = np.repeat(np.arange(len(self.nodes)), np.diff(offsets))
        ranked = self.confidence.indices[np.lexsort((-self.confidence.data, rows))]
        names = [self.communities[community] for community in ranked.tolist()]
        spans = zip(self.nodes, offsets[:-1].tolist(), offsets[1:].tolist(), strict=True)
        return {node: names[first:end] for node, first, end in spans}

    @cached_property
    def labels(self) -> dict[Hashable, Hashable | None]:
        """Each node's most confident community, or `None` if it has none.

        Examples
        --------
        >>> found = detect([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
        >>> found.labels
        {'a': 'left', 'b': 'left', 'c': 'right', 'd': 'right'}
        """
        return {node: own[0] if own else None for node, own in self.memberships.items()}

    @cached_property
    def sets(self) -> list[set[Hashable]]:
        """The members of each of `communities`, as NetworkX's functions take a partition.

        Examples
        --------
        >>> found = detect([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
        >>> [sorted(members) for members in found.sets]
        [['a', 'b'], ['c', 'd']]
        """
        members: dict[Hashable, set[Hashable]] = {name: set() for name in self.communities}
        for node, own in self.memberships.items():
            for community in own:
                members[community].add(node)
        return list(members.values())

    def to_frame(self) -> Frame:
        """The memberships as a table.

        Returns
        -------
        A pandas DataFrame of `community` and `confidence`, whose index is the node. A node has a
        row for each membership, or one without a community if it has none.

        Examples
        --------
        >>> found = detect([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
        >>> found.to_frame()["community"].tolist()
        ['left', 'left', 'right', 'right']
        """
        offsets, confidences = self.confidence.indptr.tolist(), self.confidence.data.tolist()
        nodes: list[Hashable] = []
        rows: list[tuple[Hashable, float]] = []
        for k, (node, own) in enumerate(self.memberships.items()):
            ranked = sorted(confidences[offsets[k] : offsets[k + 1]], reverse=True)
            rows += list(zip(own, ranked, strict=True)) or [(None, 0.0)]
            nodes += [node] * max(len(own), 1)
        return frame(rows, nodes, ["community", "confidence"])

    def __repr__(self) -> str:
        communities = counted(len(self.communities), "community", "communities")
        return f"<Detection of {communities} on {counted(len(self.nodes), 'node', 'nodes')}>"


def affinity(
    graph: GraphLike,
    seeds: Labels,
    *,
    top: int | None = None,
    solver: str = "auto",
    tol: float = 1e-6,
    certify: bool = False,
    max_iterations: int | None = None,
    ignore_unknown_seeds: bool = False,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Affinities:
    """The affinities of Dreier et al. (2014): where a random walk from each node meets a seed.

    Parameters
    ----------
    graph : Edges, an adjacency matrix, a graph of NetworkX or igraph, or a file; see `read_graph`.
    seeds : The labelled nodes: a mapping from nodes to a community, a list of them, or a mapping
        from them to affinities; or a label for each node, negative where it has none; or a table.
    top : Keep only this many affinities for each node.
    solver : The name of a solver, which settings may follow, as in "approx-chol:copies=3".
    tol : The largest absolute error of an affinity.
    certify : Recompute every residual from the graph, so that the error bound does not rest on
        the solver.
    max_iterations : Give up on a solve after this many, and raise `NotConvergedError`.
    ignore_unknown_seeds : Warn about seeds that are not in the graph, rather than fail.
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of all random choices.

    Returns
    -------
    The `Affinities`.

    Examples
    --------
    >>> found = affinity([("a", "b"), ("b", "c"), ("c", "d")], {"a": "left", "d": "right"})
    >>> found.values.round(2).tolist()
    [[1.0, 0.0], [0.67, 0.33], [0.33, 0.67], [0.0, 1.0]]
    """
    own = Graph(graph, weight, parallel_edges, weights)
    numbered = Numbered(seeds_of(seeds, own.nodes, ignore_unknown_seeds), own.nodes)
    problem = numbered.problem(own.native, solver, tol, certify, count(rng_seed, "rng_seed"))
    problem = limited(problem, max_iterations)
    if top is None:
        flat, report = problem.dense()
        values = flat.reshape(-1, len(numbered.names))
    else:
        rows, report = problem.top(count(top, "top", 1))
        values = _arrays.from_rows(rows, len(numbered.names))
    return Affinities(values, own.nodes.names, numbered.names, Report(**report))


def detect(
    graph: GraphLike,
    seeds: Labels | None = None,
    *,
    method: Method = "refined",
    overlap: bool = False,
    partial: bool = False,
    level: int | None = None,
    rounds: int = 1,
    solver: str = "auto",
    tol: float = 1e-6,
    max_iterations: int | None = None,
    ignore_unknown_seeds: bool = False,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Detection:
    """Each node's community, or with `overlap` its communities.

    Without `partial`, every node that a seed reaches gets a community. A warning says so if there
    is only one, or if much of the graph seems to belong to none. Without `seeds`, a warning says
    if the graph has no more structure than a random one.

    Parameters
    ----------
    graph : Edges, an adjacency matrix, a graph of NetworkX or igraph, or a file; see `read_graph`.
    seeds : The labelled nodes: a mapping from nodes to a community, a list of them, or a mapping
        from them to affinities; or a label for each node, negative where it has none; or a table.
        Without them the communities are found from the graph alone, and named 1, 2, ... from the
        largest down.
    method : "refined" is the best labelling that we know, "harmonic" is the paper's, and "poisson"
        is Poisson learning.
    overlap : Let a node belong to several communities.
    partial : The seeds name only some communities, so a node may get none. Each community is grown
        around its seeds, and no solver runs. A negative label means no label.
    level : Without seeds, this level of the hierarchy, where 0 is the finest. The default is the
        one that describes the graph best.
    rounds : The paper's iteration, for "harmonic": classify this many times, and make seeds of
        the firmest nodes in between.
    solver, tol : As for `affinity`.
    max_iterations : Give up on a solve after this many, and raise `NotConvergedError`.
    ignore_unknown_seeds : Warn about seeds that are not in the graph, rather than fail.
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of all random choices.

    Returns
    -------
    A `Detection`.

    Examples
    --------
    Six cliques of five nodes, in a row:

    >>> edges = [(u, v) for u in range(30) for v in range(u) if u // 5 == v // 5 or u == v + 1]
    >>> detect(edges, {0: "west", 29: "east"}).labels[7]
    'west'
    >>> sorted(detect(edges, {6: "mine", 7: "mine"}, partial=True).sets[0])
    [5, 6, 7, 8, 9]
    >>> len(detect(edges).communities)
    6
    """
    _check_method(method, seeds is not None, overlap, count(rounds, "rounds", 1))
    if partial:
        _check_partial(seeds is not None, method, (solver, tol, max_iterations))
    if level is not None and seeds is not None:
        raise ValueError("only a detection without seeds has levels; drop `level` or the seeds")
    own, rng_seed = Graph(graph, weight, parallel_edges, weights), count(rng_seed, "rng_seed")
    if seeds is None:
        return _discover(own, overlap, None if level is None else count(level, "level"), rng_seed)
    given = seeds_of(seeds, own.nodes, ignore_unknown_seeds, partial=partial)
    numbered = Numbered(given, own.nodes)
    problem = numbered.problem(own.native, solver, tol, False, rng_seed)
    if partial:
        return detection(problem.partial(overlap), own.nodes, numbered.names, None)
    found, report = _labelled(limited(problem, max_iterations), method, overlap, rounds)
    if sign := problem.outsiders(found):
        _tables.warn([f"{sign}; detect(..., partial=True) lets a node stay outside"])
    return detection(found, own.nodes, numbered.names, report)


def classify(
    graph: Sparse,
    seeds: Labels,
    *,
    method: Method,
    solver: str,
    tol: float,
    max_iterations: int | None,
    rng_seed: int,
) -> Detection:
    """`detect` for an estimator, whose classes are all there are, so that no node is an outsider."""
    _check_method(method, True, False, 1)
    own = Graph(graph, "weight")
    numbered = Numbered(seeds_of(seeds, own.nodes, False), own.nodes)
    problem = numbered.problem(own.native, solver, tol, False, count(rng_seed, "rng_seed"))
    found, report = _labelled(limited(problem, max_iterations), method, False, 1)
    return detection(found, own.nodes, numbered.names, report)


def _labelled(
    problem: _native.Problem, method: Method, overlap: bool, rounds: int
) -> tuple[_native.Cover, Report]:
    if method == "refined":
        found, report = problem.refined(overlap)
    elif method == "harmonic":
        found, report = problem.harmonic(overlap, rounds)
    else:
        found, report = problem.poisson()
    return found, Report(**report)


def _discover(graph: Graph, overlap: bool, level: int | None, rng_seed: int) -> Detection:
    covers, default, warning = _native.discover(graph.native, overlap, rng_seed)
    counts = [cover.community_count() for cover in covers]
    if level is not None and level >= len(covers):
        listed = ", ".join(f"{at} has {number}" for at, number in enumerate(counts))
        raise ValueError(
            f"this graph has no level {level}; choose by the number of communities: level {listed}"
        )
    _tables.warn([warning] if warning else [])
    levels = []
    for at, cover in enumerate(covers):
        found = detection(cover, graph.nodes, range(1, counts[at] + 1), None)
        levels.append(replace(found, level=at, has_structure=warning is None))
    return replace(levels[default if level is None else level], levels=tuple(levels))


def limited(problem: _native.Problem, limit: int | None) -> _native.Problem:
    return problem if limit is None else problem.limited(count(limit, "max_iterations"))


def detection(
    found: _native.Cover, nodes: Nodes, communities: Sequence[Hashable], report: Report | None
) -> Detection:
    confidence = _arrays.from_rows(found.confidences(), len(communities))
    return Detection(confidence, nodes.names, communities, report)


def _check_partial(seeded: bool, method: str, solving: tuple[str, float, int | None]) -> None:
    if not seeded:
        raise ValueError("`partial` grows communities around seeds, so it needs some")
    if method != "refined":
        raise ValueError(f"the method `{method}` labels every node; drop it, or `partial`")
    if solving != ("auto", 1e-6, None):
        raise ValueError("no solver runs with `partial`; drop `solver`, `tol` and `max_iterations`")


def _check_method(method: str, seeded: bool, overlap: bool, rounds: int) -> None:
    if method not in ("refined", "harmonic", "poisson"):
        raise ValueError(f"there is no method `{method}`; choose from refined, harmonic, poisson")
    if method != "refined" and not seeded:
        raise ValueError(f"the method `{method}` needs seeds")
    if method != "harmonic" and rounds > 1:
        raise ValueError('`rounds` is the paper\'s iteration, so it needs method="harmonic"')
    if method == "poisson" and overlap:
        raise ValueError("Poisson learning gives a node one community, so it knows no overlap")
