"""Detection as a semi-supervised classifier of scikit-learn."""

from typing import Any, Literal

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _tables
from ._arrays import Floats, Sparse
from ._detect import Method, classify, distributions
from ._newcomers import NewcomerModel
from ._wording import counted

try:
    from sklearn.base import BaseEstimator, ClassifierMixin
    from sklearn.metrics import accuracy_score
    from sklearn.neighbors import NearestNeighbors
    from sklearn.utils import Tags, check_consistent_length, column_or_1d
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data
except ImportError as error:
    raise ImportError(
        "CommunitySpreading needs scikit-learn 1.6 or later: pip install --upgrade scikit-learn"
    ) from error


class CommunitySpreading(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Labels all samples from a few, in the manner of scikit-learn's `LabelSpreading`.

    It joins each sample to its nearest neighbours, and runs `detect` on that graph. A new sample
    gets the weighted mean of its neighbours' probabilities. On a precomputed graph, which may be
    dense, it gets the class whose members have edges most like its own.

    Parameters
    ----------
    kernel : "knn" if `X` is a table of features, or "precomputed" if it is a graph: a dense or
        sparse matrix of similarities, with a column for each sample that is fitted.
    n_neighbors : How many neighbours each sample is joined to. One at the distance `d` weighs
        `exp(-4 d^2 / r^2)`, where `r` is the distance of the farthest, so there is no width to tune.
    metric : The distance between features, as `sklearn.neighbors.NearestNeighbors` takes it.
    method, solver, tol, max_iterations, rng_seed : As for `detect`.
    n_jobs : How many processes search for neighbours. `set_threads` sets the threads of the rest.

    Attributes
    ----------
    classes_ : The distinct labels, in ascending order.
    transduction_ : The label of each fitted sample. A given label is kept.
    label_distributions_ : A row of probabilities for each fitted sample, in the order of `classes_`.
        The chosen class has the confidence of `detect`; the others share the rest, by how common
        they are among the sample's neighbours.
    graph_ : The symmetric SciPy `csr_array` on which the labels were spread.
    n_features_in_, feature_names_in_ : The number of columns of `X`, and a DataFrame's headings.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.datasets import load_digits
    >>> X, y = load_digits(return_X_y=True)
    >>> few = np.where(np.arange(len(y)) < 50, y, -1)
    >>> model = CommunitySpreading().fit(X, few)
    >>> bool(np.mean(model.transduction_ == y) > 0.85)
    True
    """

    def __init__(
        self,
        kernel: Literal["knn", "precomputed"] = "knn",
        *,
        n_neighbors: int = 7,
        metric: Any = "euclidean",  # noqa: ANN401
        method: Method = "refined",
        solver: str = "auto",
        tol: float = 1e-6,
        max_iterations: int | None = None,
        rng_seed: int = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.kernel = kernel
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.method = method
        self.solver = solver
        self.tol = tol
        self.max_iterations = max_iterations
        self.rng_seed = rng_seed
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        # Cross-validation then cuts the columns of a matrix along with its rows.
        tags.input_tags.pairwise = "precomputed" in (self.kernel, self.metric)
        tags.input_tags.positive_only = tags.input_tags.pairwise
        return tags

    def fit(self, X: ArrayLike | Sparse, y: ArrayLike) -> "CommunitySpreading":
        """Spreads the given labels over all samples.

        Parameters
        ----------
        X : A row of features for each sample, or a square matrix of similarities. The two
            directions of an unsymmetric one combine by maximum, and its diagonal is ignored.
        y : Each sample's class, or -1 if it is unknown. If only -1 and 1 occur, they are taken as
            two classes, with a warning, since one class alone leaves nothing to decide.

        Returns
        -------
        The classifier itself.

        Examples
        --------
        >>> import numpy as np
        >>> path = np.eye(4, k=1)
        >>> CommunitySpreading("precomputed").fit(path, [3, -1, -1, 7]).transduction_.tolist()
        [3, 3, 7, 7]
        """
        if self.kernel not in ("knn", "precomputed"):
            raise ValueError(f"there is no kernel `{self.kernel}`; choose from knn, precomputed")
        features, labels = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64)
        is_known = _is_known(labels)
        check_classification_targets(labels[is_known])
        self.classes_, numbers = np.unique(labels[is_known], return_inverse=True)
        self._prior = np.bincount(numbers) / len(numbers)
        seeds = np.full(len(labels), -1)
        seeds[is_known] = numbers

        self.graph_ = self._graph_of(features)
        found = classify(
            self.graph_,
            seeds,
            method=self.method,
            solver=self.solver,
            tol=self.tol,
            max_iterations=self.max_iterations,
            rng_seed=self.rng_seed,
        )
        rows = distributions(found.confidence, found.probabilities)
        self.label_distributions_ = self._with_unreached(rows, features)
        self.transduction_ = self.classes_[self.label_distributions_.argmax(axis=1)]
        if self._search is None:
            self._newcomers = NewcomerModel(self.graph_, self.label_distributions_)
        return self

    def predict_proba(self, X: ArrayLike | Sparse) -> Floats:
        """The probability of each class, for samples that need not have been fitted.

        Parameters
        ----------
        X : A row for each sample: its features, or its similarities to the fitted samples.

        Returns
        -------
        An array of samples by `classes_`, whose rows sum to 1.

        Examples
        --------
        >>> import numpy as np
        >>> model = CommunitySpreading("precomputed").fit(np.eye(2), ["a", "b"])
        >>> model.predict_proba([[1, 0]]).round(2).tolist()
        [[0.75, 0.25]]
        """
        check_is_fitted(self, "transduction_")
        rows = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        if self._search is None:
            return self._newcomers.probabilities(_similarities(rows))
        return _normalised(_weights(self._search, rows) @ self.label_distributions_, self._prior)

    def predict(self, X: ArrayLike | Sparse) -> NDArray[Any]:
        """The likeliest class of samples that need not have been fitted.

        For the fitted samples themselves, `transduction_` is the better answer.

        Parameters
        ----------
        X : A row for each sample: its features, or its similarities to the fitted samples.

        Returns
        -------
        One of `classes_` for each sample.

        Examples
        --------
        >>> model = CommunitySpreading(n_neighbors=1).fit([[0], [1], [8], [9]], [3, -1, -1, 7])
        >>> model.predict([[2], [7]]).tolist()
        [3, 7]
        """
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def score(
        self, X: ArrayLike | Sparse, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """The accuracy of `predict` on the samples that have a label.

        `LabelSpreading` counts the others as mistakes, which makes its cross-validation on partly
        labelled data hard to read.

        Parameters
        ----------
        X : A row for each sample, as for `predict`.
        y : Each sample's class, or -1 to leave it out.
        sample_weight : How much each sample counts. By default, all alike.

        Returns
        -------
        The share of the labelled samples that are predicted rightly.

        Examples
        --------
        >>> model = CommunitySpreading(n_neighbors=1).fit([[0], [1], [8], [9]], [3, -1, -1, 7])
        >>> model.score([[2], [7], [5]], [3, 3, -1])
        0.5
        """
        predicted, truth = self.predict(X), column_or_1d(y, warn=True)
        check_consistent_length(predicted, truth, sample_weight)
        counts = ~_is_minus_one(truth) | _is_minus_one(self.classes_).any()
        if not counts.any():
            raise ValueError("every label in y is -1, so there is nothing to score")
        weights = None if sample_weight is None else np.asarray(sample_weight)[counts]
        return float(accuracy_score(truth[counts], predicted[counts], sample_weight=weights))

    def _graph_of(self, features: Floats | Sparse) -> Sparse:
        if self.kernel == "precomputed":
            self._search = None
            given = _similarities(_arrays.square(features, "a precomputed graph"))
            upper = scipy.sparse.triu(given.maximum(given.T), k=1)
            return scipy.sparse.csr_array(upper + upper.T)
        self._search = self._search_among(features, max(features.shape[0] - 1, 1))
        if features.shape[0] == 1:
            return scipy.sparse.csr_array((1, 1))
        # A sum, so that two samples are tied more closely if each is a neighbour of the other.
        weights = _weights(self._search, None)
        return scipy.sparse.csr_array(weights + weights.T)

    def _search_among(self, features: Floats | Sparse, most: int) -> NearestNeighbors:
        count = min(_arrays.count(self.n_neighbors, "n_neighbors", 1), most)
        search = NearestNeighbors(n_neighbors=count, metric=self.metric, n_jobs=self.n_jobs)
        return search.fit(features)

    def _with_unreached(self, distributions: Floats, features: Floats | Sparse) -> Floats:
        """Fills the rows of samples that have no path to a label, as if they were new ones."""
        is_reached = distributions.any(axis=1)
        reached, unreached = np.flatnonzero(is_reached), np.flatnonzero(~is_reached)
        if len(unreached) == 0:
            return distributions
        if self.kernel == "knn" and self.metric != "precomputed":
            search = self._search_among(features[reached], len(reached))
            votes = _weights(search, features[unreached]) @ distributions[reached]
            distributions[unreached] = _normalised(votes, self._prior)
        else:
            distributions[unreached] = self._prior
            samples = counted(len(unreached), "sample", "samples")
            _tables.warn([f"the commonest class was given to {samples} with no path to a label"])
        return distributions


def _is_minus_one(labels: NDArray[Any]) -> NDArray[np.bool_]:
    """In a list with names of classes, NumPy has made text of the number."""
    return np.asarray(labels == ("-1" if labels.dtype.kind == "U" else -1))


def _is_known(labels: NDArray[Any]) -> NDArray[np.bool_]:
    is_known = ~_is_minus_one(labels)
    if not is_known.any():
        raise ValueError("every label in y is -1; at least one sample needs a class")
    if not is_known.all() and np.all(labels[is_known] == 1):
        _tables.warn(["y holds only -1 and 1, so -1 is taken as a class, and not as no label"])
        return np.ones_like(is_known)
    return is_known


def _similarities(matrix: Floats | Sparse) -> Sparse:
    check_non_negative(matrix, "a precomputed graph")
    return scipy.sparse.csr_array(matrix, copy=True)


def _weights(search: NearestNeighbors, features: Floats | Sparse | None) -> Sparse:
    """The weight of each row's nearest fitted samples. `None` stands for those samples themselves.

    The weights are those of Calder, Cook, Thorpe and Slepcev, "Poisson Learning" (2020).
    """
    distances, neighbours = search.kneighbors(features)
    farthest = distances[:, -1:]
    weights = np.exp(-4 * (distances / np.where(farthest > 0, farthest, 1)) ** 2)
    offsets = np.arange(0, weights.size + 1, weights.shape[1])
    shape = len(weights), search.n_samples_fit_
    return scipy.sparse.csr_array((weights.ravel(), neighbours.ravel(), offsets), shape=shape)


def _normalised(rows: Floats, default: Floats) -> Floats:
    """Rows that sum to 1, with `default` in place of those that are zero."""
    sums = rows.sum(axis=1, keepdims=True)
    return np.where(sums > 0, rows / np.where(sums > 0, sums, 1), default)
