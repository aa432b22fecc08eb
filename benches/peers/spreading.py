"""Compares `CommunitySpreading` with scikit-learn's `LabelSpreading` on tables of features.

Both get the same few labels, and are judged by their accuracy on the other samples. `LabelSpreading`
is run with its defaults for the kernel "knn", and with the best of a grid of settings, chosen for each
row by the true labels, as no user could.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import datasets
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import LabelSpreading

from lowstretch._spreading import CommunitySpreading

Array = NDArray[Any]


def tables(files: list[Path]) -> Iterator[tuple[str, Array, Array]]:
    """Pixels share a unit, so only the other tables of scikit-learn are standardised."""
    features, classes = datasets.load_digits(return_X_y=True)
    yield "digits", features, classes
    for name in ["iris", "wine", "breast_cancer"]:
        features, classes = getattr(datasets, f"load_{name}")(return_X_y=True)
        yield name, StandardScaler().fit_transform(features), classes
    for file in files:
        rows = np.loadtxt(file, delimiter=",")
        yield file.stem, rows[:, :-1], np.unique(rows[:, -1], return_inverse=True)[1]


def few_labels(classes: Array, per_class: int, trial: int) -> Array:
    random, labels = np.random.default_rng(trial), np.full(len(classes), -1)
    for label in np.unique(classes):
        labels[random.choice(np.flatnonzero(classes == label), per_class, replace=False)] = label
    return labels


def accuracy(model: Any, features: Array, classes: Array, draws: list[Array]) -> float:  # noqa: ANN401
    right = [(model.fit(features, few).transduction_ == classes)[few < 0] for few in draws]
    return float(np.mean(right))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="more CSV tables, with the class last")
    parser.add_argument("--trials", type=int, default=10)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="sklearn")
    tuned = [
        LabelSpreading("knn", n_neighbors=neighbours, alpha=alpha, max_iter=200)
        for neighbours in (7, 20)
        for alpha in (0.2, 0.9, 0.99)
    ]
    print("| Table | Labels a class | `CommunitySpreading` | `LabelSpreading` | Its best setting |")
    print("|---|--:|--:|--:|--:|")
    for name, features, classes in tables(arguments.files):
        for per_class in (1, 5):
            draws = [few_labels(classes, per_class, trial) for trial in range(arguments.trials)]
            models = [CommunitySpreading(), LabelSpreading("knn"), *tuned]
            ours, default, *rest = (accuracy(model, features, classes, draws) for model in models)
            print(f"| {name} | {per_class} | {ours:.3f} | {default:.3f} | {max(rest):.3f} |")


if __name__ == "__main__":
    main()
