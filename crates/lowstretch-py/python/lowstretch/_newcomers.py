"""The class of a node that joins a graph after its other nodes have been labelled."""

import numpy as np
import scipy.special

from ._arrays import Floats, Sparse


class NewcomerModel:
    """Naive Bayes on a block model: a class has its own degrees, and its own mixture of neighbours.

    A plain vote of the neighbours favours the large classes, the more so the denser the graph is.
    """

    def __init__(self, graph: Sparse, distributions: Floats) -> None:
        self._distributions = distributions
        # An edge of the mean weight is one observation, whatever the unit of the weights.
        self._unit = graph.data.mean() if graph.nnz else 1.0
        votes = self._votes(graph)
        sizes = distributions.sum(axis=0)
        self._log_prior = np.log(sizes)

        # Each class gets one edge more inside it, and one spread over all, so that no share is zero.
        edges = distributions.T @ votes + np.eye(len(sizes)) + 1 / len(sizes)
        self._log_shares = np.log(edges / edges.sum(axis=1, keepdims=True))

        # Logarithms of degrees are normal, and vary at least as much as those of a count do.
        degrees = votes.sum(axis=1, keepdims=True)
        self._log_degrees = (np.log1p(degrees) * distributions).sum(axis=0) / sizes
        squares = distributions * (np.log1p(degrees) - self._log_degrees) ** 2
        self._variance = max(squares.sum() / len(degrees), 1 / (1 + degrees.mean()))

    def _votes(self, edges: Sparse) -> Floats:
        return np.asarray(edges @ self._distributions / self._unit)

    def probabilities(self, edges: Sparse) -> Floats:
        """Those of each class, for rows of weights to the graph's nodes."""
        votes = self._votes(edges)
        offsets = np.log1p(votes.sum(axis=1, keepdims=True)) - self._log_degrees
        log_likelihood = votes @ self._log_shares.T - offsets**2 / (2 * self._variance)
        return np.asarray(scipy.special.softmax(self._log_prior + log_likelihood, axis=1))
