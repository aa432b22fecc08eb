"""The parts of a KMP chain, and Schur complements."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np

from . import _arrays, _native
from ._arrays import Floats, Sparse, count
from ._graphs import GraphLike, ParallelEdges, Weights
from ._systems import system_matrix


def _adjacency(graph: _native.Graph) -> Sparse:
    rows = graph.adjacency()
    return _arrays.from_rows(rows, len(rows[0]) - 1)


class ChainLevel:
    """One level of a KMP chain, as `chain` returns it.

    Each of its graphs is a SciPy adjacency matrix on the level's `nodes`.

    Examples
    --------
    >>> ring = [(u, (u + step) % 1000) for u in range(1000) for step in (1, 30)]
    >>> level = chain(ring)[0]
    >>> level.tree.nnz < level.sparsifier.nnz < level.graph.nnz
    True
    """

    def __init__(self, native: _native.ChainLevel, names: Sequence[Hashable]) -> None:
        self._native, self._names = native, names

    @cached_property
    def nodes(self) -> list[Hashable]:
        """The name that each node has in the matrix or graph that was given."""
        return [self._names[node] for node in self._native.nodes()]

    @cached_property
    def graph(self) -> Sparse:
        """The level's graph."""
        return _adjacency(self._native.graphs()[0])

    @cached_property
    def surplus(self) -> Floats:
        """What each node's diagonal entry has beyond its edges."""
        return np.array(self._native.surplus())

    @cached_property
    def tree(self) -> Sparse:
        """Its spanning tree, with the graph's weights."""
        return _adjacency(self._native.graphs()[1])

    @cached_property
    def sparsifier(self) -> Sparse:
        """The scaled tree and the sampled edges. Elimination turns it into the next level."""
        return _adjacency(self._native.graphs()[2])

    @cached_property
    def stretch(self) -> Sparse:
        """The graph, with each edge's stretch over the tree as its weight."""
        return _adjacency(self._native.stretches())

    def condition_number(self, steps: int = 100) -> float:
        """How far the sparsifier is from the level's graph, which decides the iterations needed.

        Parameters
        ----------
        steps : The most Lanczos steps, each of which is a solve in the sparsifier.

        Returns
        -------
        A lower bound on their relative condition number, which more steps bring closer.

        Examples
        --------
        >>> ring = [(u, (u + step) % 1000) for u in range(1000) for step in (1, 30)]
        >>> chain(ring)[0].condition_number(steps=20) > 1
        True
        """
        smallest, largest = self._native.spectrum(count(steps, "steps", 1))
        return largest / smallest


def chain(
    a: Sparse | GraphLike,
    *,
    solver: str = "kmp",
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> list[ChainLevel]:
    """The levels that a KMP solver builds, finest first. A system that is solved directly has none.

    Parameters
    ----------
    a : An SDD matrix without positive off-diagonals, or a graph for its Laplacian.
    solver : "kmp" or "kmp-as-written", with any settings, as in "kmp:tree=petal".
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of the trees and samples.

    Returns
    -------
    A list with a `ChainLevel` for each level.

    Examples
    --------
    >>> ring = [(u, (u + step) % 1000) for u in range(1000) for step in (1, 30)]
    >>> level = chain(ring)[0]
    >>> level.graph.nnz // 2, level.tree.nnz // 2
    (2000, 999)
    """
    matrix, nodes = system_matrix(a, (weight, parallel_edges, weights))
    levels = _native.chain(matrix, solver, count(rng_seed, "rng_seed"))
    return [ChainLevel(level, nodes.names) for level in levels]


def schur_complement(
    a: Sparse | GraphLike,
    nodes: Iterable[Hashable],
    *,
    copies: int | None = None,
    solver: str = "auto",
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> Sparse:
    """The smaller SDD matrix that acts on `nodes` as the whole one does: the Kron reduction.

    Parameters
    ----------
    a : An SDD matrix without positive off-diagonals, or a graph for its Laplacian.
    nodes : The nodes to keep, in the order of the result's rows.
    copies : `None` for the exact complement, which is often dense. From 1 to 64 for a sparse random
        approximation, which more copies improve.
    solver : What the exact complement solves with, once for each node, if elimination is not enough.
    weight, parallel_edges, weights : How a graph's edges are weighed; see `read_graph`.
    rng_seed : The seed of the samples.

    Returns
    -------
    A SciPy `csr_array` with a row and a column for each of `nodes`.

    Examples
    --------
    >>> schur_complement([("a", "b"), ("b", "c")], ["a", "c"]).toarray().tolist()
    [[0.5, -0.5], [-0.5, 0.5]]
    """
    matrix, names = system_matrix(a, (weight, parallel_edges, weights))
    kept = [names.position(node) for node in nodes]
    sampling = None if copies is None else min(count(copies, "copies"), 2**31)
    complement = _native.schur_complement(
        matrix, kept, sampling, solver, count(rng_seed, "rng_seed")
    )
    return _arrays.from_rows(complement.rows(), len(kept))
