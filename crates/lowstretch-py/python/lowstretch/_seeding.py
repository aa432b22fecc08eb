"""Choosing what to label."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from . import _arrays, _native, _pickles
from ._communities import Affinities, Report
from ._detect import limited
from ._graphs import Graph, GraphLike, ParallelEdges, Weights
from ._labels import Label, Labels, Numbered, affinities_of, seeds_of
from ._nodes import Nodes


class Seeding:
    """Seeds that come and go. Each answer starts from the last, and is as exact as a fresh one.

    Parameters
    ----------
    graph : Edges, an adjacency matrix, a graph of NetworkX or igraph, or a file; see `read_graph`.
    seeds : The nodes that are labelled already, in any form that `affinity` takes.
    solver : The name of a solver, which settings may follow, as in "approx-chol:copies=3".
    tol : The largest absolute error of an affinity.
    max_iterations : Give up on a solve after this many, and raise `NotConvergedError`.
    ignore_unknown_seeds : Warn about seeds that are not in the graph, rather than fail.
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of the solver's random choices.

    Examples
    --------
    >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
    >>> seeding.add(seeding.suggest()[0], "left")
    >>> list(seeding.seeds)
    [0, 4, 2]
    """

    def __init__(
        self,
        graph: GraphLike,
        seeds: Labels | None = None,
        *,
        solver: str = "auto",
        tol: float = 1e-6,
        max_iterations: int | None = None,
        ignore_unknown_seeds: bool = False,
        weight: str | None = "weight",
        parallel_edges: ParallelEdges = None,
        weights: Weights = None,
        rng_seed: int = 0,
    ) -> None:
        own = Graph(graph, weight, parallel_edges, weights)
        given = {} if seeds is None else seeds_of(seeds, own.nodes, ignore_unknown_seeds)
        settings = solver, tol, max_iterations, _arrays.count(rng_seed, "rng_seed")
        self._begin(own.native, own.nodes, given, (), settings)

    def _begin(
        self,
        graph: _native.Graph,
        nodes: Nodes,
        given: Mapping[Any, Label],
        communities: Sequence[Hashable],
        settings: tuple[str, float, int | None, int],
    ) -> None:
        solver, tol, max_iterations, rng_seed = settings
        numbered = Numbered(given, nodes, communities)
        problem = numbered.problem(graph, solver, tol, False, rng_seed)
        self._native = _native.Seeding(limited(problem, max_iterations))
        self._graph, self._nodes, self._settings = graph, nodes, settings
        self._skipped: list[int] = []
        self._numbers = {name: number for number, name in enumerate(numbered.names)}
        labelled = ((node, affinities_of(node, label)) for node, label in given.items())
        self._seeds = {node: affinities for node, affinities in labelled if affinities}

    def __getstate__(self) -> dict[str, Any]:
        seeds = {
            self._nodes.names[self._nodes.position(node)]: own for node, own in self.seeds.items()
        }
        labels = {"seeds": seeds, "communities": list(self._numbers), "skipped": self._skipped}
        return _pickles.state(
            self._graph.adjacency(), self._nodes, settings=self._settings, **labels
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        rows, nodes = _pickles.inputs(state)
        graph = _native.Graph.of_rows(*rows, False)
        if graph is None:
            raise ValueError("the pickle is damaged: its graph is not symmetric")
        self._begin(graph, nodes, state["seeds"], state["communities"], state["settings"])
        for position in state["skipped"]:
            self.skip(nodes.names[position])

    @property
    def seeds(self) -> dict[Hashable, dict[Hashable, float]]:
        """A copy of the present seeds, in a form that `detect` takes."""
        return {node: dict(affinities) for node, affinities in self._seeds.items()}

    def add(self, node: Hashable, label: Label) -> None:
        """Labels a node, in place of any label that it had. A new name makes a new community.

        Parameters
        ----------
        node : A node of the graph.
        label : A community, a list of them, or a mapping from them to affinities.

        Examples
        --------
        >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
        >>> seeding.add(2, ["left", "right"])
        >>> seeding.seeds[2]
        {'left': 1.0, 'right': 1.0}
        """
        position, affinities = self._nodes.position(node), affinities_of(node, label)
        if not affinities:
            raise ValueError(f"the label of {node!r} names no community")
        numbers = self._numbers
        pairs = [(numbers.setdefault(name, len(numbers)), a) for name, a in affinities.items()]
        self._native.label(position, pairs, len(numbers))
        self._seeds[node] = affinities

    def remove(self, node: Hashable) -> None:
        """Takes a seed's label away. Its communities remain, even without seeds.

        Parameters
        ----------
        node : One of the seeds.

        Examples
        --------
        >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
        >>> seeding.remove(4)
        >>> list(seeding.seeds)
        [0]
        """
        if node not in self._seeds:
            raise ValueError(f"the node {node!r} is not a seed")
        self._native.label(self._nodes.position(node), [], len(self._numbers))
        del self._seeds[node]

    def skip(self, node: Hashable) -> None:
        """Never suggests this node again.

        Parameters
        ----------
        node : A node of the graph.

        Examples
        --------
        >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
        >>> seeding.skip(2)
        >>> sorted(seeding.suggest(5))
        [1, 3]
        """
        self._skipped.append(self._nodes.position(node))
        self._native.skip(self._skipped[-1])

    def suggest(self, count: int = 1) -> list[Hashable]:
        """The nodes most worth labelling next: those amid many about which `detect` is in doubt.

        Parameters
        ----------
        count : How many to name. They lie apart, so that all of them can be labelled at once.

        Returns
        -------
        The nodes, best first, or all that are left.

        Examples
        --------
        >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
        >>> seeding.suggest()
        [2]
        """
        chosen = self._native.suggest(_arrays.count(count, "count"))
        return [self._nodes.names[node] for node in chosen]

    def guess(self, node: Hashable) -> Hashable | None:
        """The community that `detect` gives a node with the present seeds.

        Parameters
        ----------
        node : A node of the graph.

        Returns
        -------
        The community, or `None` if no seed reaches the node.

        Examples
        --------
        >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
        >>> seeding.guess(1)
        'left'
        """
        community = self._native.guess(self._nodes.position(node))
        return None if community is None else list(self._numbers)[community]

    def affinities(self) -> Affinities:
        """The affinities for the present seeds.

        Returns
        -------
        The `Affinities`.

        Examples
        --------
        >>> seeding = Seeding([(0, 1), (1, 2), (2, 3), (3, 4)], {0: "left", 4: "right"})
        >>> round(seeding.affinities().of(1)["left"], 2)
        0.75
        """
        flat, report = self._native.dense()
        values = flat.reshape(len(self._nodes.names), -1)
        communities = list(self._numbers)[: values.shape[1]]
        return Affinities(values, self._nodes.names, communities, Report(**report))
