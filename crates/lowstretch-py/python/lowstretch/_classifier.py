"""Detection as an estimator, with the interface of scikit-network's classifiers."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _arrays, _tables
from ._arrays import Sparse
from ._detect import Method, classify, distributions
from ._graphs import Graph, GraphLike, is_graph_object
from ._labels import Labels
from ._nodes import Nodes
from ._wording import counted

Integers = NDArray[np.int64]

_FOR_FEATURES = "for a table of features, use CommunitySpreading"


class CommunityClassifier:
    """Labels every node from a few, and can stand in for scikit-network's `DiffusionClassifier`.

    It takes a graph. For a table of features, and for scikit-learn's tools, use
    `CommunitySpreading`.

    Parameters
    ----------
    n_iter, centering, scale : Accepted for that class's sake, and without effect: nothing here is
        cut short or needs tuning.
    method, solver, tol, max_iterations, rng_seed : As for `detect`.

    Attributes
    ----------
    labels_ : After `fit`, each node's label, or -1 if no seed reaches it.
    probs_ : A sparse matrix whose column `j` is the probability of label `j`.
    labels_row_, labels_col_, probs_row_, probs_col_ : The same for the two sides of a bipartite
        graph.
    classes_ : The labels that were given, in ascending order.
    bipartite : Whether the graph was taken as bipartite.

    Examples
    --------
    >>> import numpy as np
    >>> path = np.eye(4, k=1)
    >>> CommunityClassifier().fit(path, {0: 0, 3: 1}).labels_.tolist()
    [0, 0, 1, 1]
    """

    def __init__(
        self,
        n_iter: int | None = None,
        centering: bool | None = None,
        scale: float | None = None,
        *,
        method: Method = "refined",
        solver: str = "auto",
        tol: float = 1e-6,
        max_iterations: int | None = None,
        rng_seed: int = 0,
    ) -> None:
        self.n_iter = n_iter
        self.centering = centering
        self.scale = scale
        self.method = method
        self.solver = solver
        self.tol = tol
        self.max_iterations = max_iterations
        self.rng_seed = rng_seed

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The settings, as scikit-learn's `clone` asks for them.

        Parameters
        ----------
        deep : Without effect, since no setting is an estimator.

        Returns
        -------
        A dictionary from names to values.

        Examples
        --------
        >>> CommunityClassifier(tol=0.001).get_params()["tol"]
        0.001
        """
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(
        self, params: Mapping[str, object] | None = None, /, **more: object
    ) -> "CommunityClassifier":
        """Changes settings.

        Parameters
        ----------
        params : A mapping from names to values, as scikit-network takes them.
        **more : The same as keywords, as scikit-learn takes them.

        Returns
        -------
        The classifier itself.

        Examples
        --------
        >>> CommunityClassifier().set_params(method="poisson").method
        'poisson'
        """
        changes = {**(params or {}), **more}
        for name in changes.keys() - self.get_params().keys():
            raise ValueError(f"there is no setting `{name}`")
        vars(self).update(changes)
        return self

    def __repr__(self) -> str:
        given = (f"{name}={v!r}" for name, v in self.get_params().items() if v is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    def fit(
        self,
        input_matrix: GraphLike,
        labels: Labels | None = None,
        labels_row: Labels | None = None,
        labels_col: Labels | None = None,
        force_bipartite: bool = False,
    ) -> "CommunityClassifier":
        """Labels the nodes of a graph, or the rows and columns of a biadjacency matrix.

        Parameters
        ----------
        input_matrix : A matrix, or a graph of NetworkX or igraph. The two directions of an
            unsymmetric one combine by maximum. One that is not square is bipartite; if it is dense,
            and so may be a table of features, a warning says so.
        labels : A mapping from nodes to integers, or one integer for each node. Negative means
            unknown.
        labels_row, labels_col : The same for the two sides of a bipartite graph.
        force_bipartite : Whether the matrix is bipartite even if it is square.

        Returns
        -------
        The classifier itself.

        Examples
        --------
        >>> bought = [[1, 1, 0], [0, 0, 1]]
        >>> CommunityClassifier().fit(bought, labels_row=[0, 1]).labels_col_.tolist()
        [0, 0, 1]
        """
        sided = force_bipartite or labels_row is not None or labels_col is not None
        if labels is not None and labels_row is not None:
            raise ValueError("labels and labels_row both label the rows; give one of them")
        graph, rows, columns = _adjacency(input_matrix, sided)
        seeds = _known(labels if labels_row is None else labels_row, rows)
        if columns is not None:
            first = len(rows.names)
            seeds |= {first + node: label for node, label in _known(labels_col, columns).items()}

        found = classify(
            graph,
            seeds,
            method=self.method,
            solver=self.solver,
            tol=self.tol,
            max_iterations=self.max_iterations,
            rng_seed=self.rng_seed,
        )
        reached = np.diff(found.confidence.indptr) > 0
        self.classes_: Integers = np.array(found.communities, np.int64)
        self._labels: Integers = np.full(len(reached), -1)
        self._labels[reached] = self.classes_[found.confidence.indices]
        self._chosen, self._likeliest = found.confidence, found.probabilities
        self.bipartite = columns is not None
        self._rows = len(rows.names) if self.bipartite else None
        self.labels_ = self.labels_row_ = self.predict()
        self.labels_col_ = self.predict(columns=True)
        return self

    def _side(self, columns: bool) -> slice:
        if not hasattr(self, "_rows"):
            raise ValueError("the classifier has not been fitted; call fit first")
        return slice(self._rows, None) if columns else slice(self._rows)

    def predict(self, columns: bool = False) -> Integers:
        """The labels of the graph that was fitted.

        Parameters
        ----------
        columns : Whether to answer for a bipartite graph's columns, and not for its rows.

        Returns
        -------
        An array with a label for each node, or -1 if no seed reaches it.

        Examples
        --------
        >>> import numpy as np
        >>> path = np.eye(4, k=1)
        >>> fitted = CommunityClassifier(method="harmonic").fit(path, {0: 0, 3: 1})
        >>> fitted.predict().tolist()
        [0, 0, 1, 1]
        """
        side = self._side(columns)
        return self._labels[side]

    def predict_proba(self, columns: bool = False) -> _arrays.Floats:
        """The probabilities of the labels, as a dense array.

        Parameters
        ----------
        columns : Whether to answer for a bipartite graph's columns, and not for its rows.

        Returns
        -------
        An array with a row for each node, and the probability of label `j` in column `j`. An
        unreached node's row is zero.

        Examples
        --------
        >>> import numpy as np
        >>> path = np.eye(4, k=1)
        >>> fitted = CommunityClassifier(method="harmonic").fit(path, {0: 0, 3: 1})
        >>> fitted.predict_proba()[1].round(2).tolist()
        [0.67, 0.33]
        """
        side = self._side(columns)
        own = distributions(self._chosen[side], self._likeliest[side])
        probabilities = np.zeros((len(own), self.classes_[-1] + 1))
        probabilities[:, self.classes_] = own
        return probabilities

    def transform(self, columns: bool = False) -> Sparse:
        """The probabilities of the labels, as a sparse matrix.

        Parameters
        ----------
        columns : Whether to answer for a bipartite graph's columns, and not for its rows.

        Returns
        -------
        What `predict_proba` returns, as a SciPy `csr_matrix`.

        Examples
        --------
        >>> import numpy as np
        >>> path = np.eye(4, k=1)
        >>> fitted = CommunityClassifier(method="harmonic").fit(path, {0: 0, 3: 1})
        >>> fitted.transform().shape
        (4, 2)
        """
        return scipy.sparse.csr_matrix(self.predict_proba(columns))

    probs_ = probs_row_ = property(transform)

    @property
    def probs_col_(self) -> Sparse:
        """The probabilities for a bipartite graph's columns."""
        return self.transform(columns=True)

    def fit_predict(self, *args: Any, **kwargs: Any) -> Integers:  # noqa: ANN401
        """`fit`, and then `predict`.

        Parameters
        ----------
        *args, **kwargs : As for `fit`.

        Returns
        -------
        An array with a label for each node.

        Examples
        --------
        >>> import numpy as np
        >>> CommunityClassifier().fit_predict(np.eye(4, k=1), {0: 0, 3: 1}).tolist()
        [0, 0, 1, 1]
        """
        return self.fit(*args, **kwargs).predict()

    def fit_predict_proba(self, *args: Any, **kwargs: Any) -> _arrays.Floats:  # noqa: ANN401
        """`fit`, and then `predict_proba`.

        Parameters
        ----------
        *args, **kwargs : As for `fit`.

        Returns
        -------
        A dense array of nodes by labels.

        Examples
        --------
        >>> import numpy as np
        >>> CommunityClassifier().fit_predict_proba(np.eye(4, k=1), {0: 0, 3: 1})[0].tolist()
        [1.0, 0.0]
        """
        return self.fit(*args, **kwargs).predict_proba()

    def fit_transform(self, *args: Any, **kwargs: Any) -> Sparse:  # noqa: ANN401
        """`fit`, and then `transform`.

        Parameters
        ----------
        *args, **kwargs : As for `fit`.

        Returns
        -------
        A SciPy `csr_matrix` of nodes by labels.

        Examples
        --------
        >>> import numpy as np
        >>> CommunityClassifier().fit_transform(np.eye(4, k=1), {0: 0, 3: 1}).shape
        (4, 2)
        """
        return self.fit(*args, **kwargs).transform()


def _known(labels: Labels | None, nodes: Nodes) -> dict[int, int]:
    """The position and the label of each node whose label is not negative."""
    if labels is None:
        return {}
    if hasattr(labels, "items"):
        given = dict(labels.items())
        positions, values = [nodes.position(node) for node in given], list(given.values())
    else:
        positions, values = list(range(len(nodes.names))), list(labels)
    numbers = _arrays.floats(values, "the labels")
    if numbers.shape != (len(positions),):
        wanted = counted(len(positions), "node", "nodes")
        raise ValueError(f"labels of the shape {numbers.shape} do not suit {wanted}")
    if not (np.isfinite(numbers) & (numbers == np.floor(numbers))).all():
        raise ValueError("the labels must be whole numbers")
    pairs = zip(positions, numbers.tolist(), strict=True)
    return {position: int(label) for position, label in pairs if label >= 0}


def _adjacency(input_matrix: GraphLike, sided: bool) -> tuple[Sparse, Nodes, Nodes | None]:
    """A symmetric matrix, with the nodes of the input's rows and, if it is bipartite, columns."""
    if is_graph_object(input_matrix):
        if sided:
            raise ValueError("a bipartite graph must be given as its biadjacency matrix")
        own = Graph(input_matrix, "weight")
        return _arrays.from_rows(own.native.adjacency(), len(own.nodes.names)), own.nodes, None
    given = _arrays.as_sparse(input_matrix, "the graph")
    offsets, indices, values = _arrays.rows(given, "the graph")
    may_be_features = not sided and not scipy.sparse.issparse(input_matrix)
    if not (values >= 0).all():
        advice = f"; {_FOR_FEATURES}" if may_be_features else ""
        raise ValueError(f"the graph has a weight that is negative or not a number{advice}")
    if may_be_features and given.shape[0] != given.shape[1]:
        cause = (
            f"this dense {given.shape[0]} x {given.shape[1]} table is read as a two-mode graph, "
            "whose rows and columns are both nodes (if that is meant, pass force_bipartite=True)"
        )
        _tables.warn([f"{cause}; {_FOR_FEATURES}"])
    matrix = scipy.sparse.csr_array((values, indices, offsets), shape=given.shape, copy=True)
    rows, columns = (Nodes(range(size)) for size in matrix.shape)
    if sided or matrix.shape[0] != matrix.shape[1]:
        return scipy.sparse.bmat([[None, matrix], [matrix.T, None]]), rows, columns
    return matrix.maximum(matrix.T), rows, None
