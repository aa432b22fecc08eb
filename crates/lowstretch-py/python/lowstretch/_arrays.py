"""Checked views of the caller's numbers, arrays and sparse matrices. Nothing is changed in place."""

import operator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
#: A SciPy sparse matrix or array. SciPy ships no types.
Sparse: TypeAlias = Any


class Rows(NamedTuple):
    """Compressed rows, of one index type that the native half takes."""

    offsets: NDArray[np.signedinteger[Any]]
    columns: NDArray[np.signedinteger[Any]]
    values: Floats


def count(value: int, name: str, least: int = 0) -> int:
    """An integer that fits the native half's unsigned types."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if not least <= number < 2**64:
        raise ValueError(f"{name} is {number}, but it must be at least {least} and below 2**64")
    return number


def iteration_limit(max_iterations: int | None) -> int:
    """The limit as the native half takes it."""
    return 2**63 if max_iterations is None else count(max_iterations, "max_iterations")


def floats(values: Any, name: str) -> Floats:  # noqa: ANN401
    """Real numbers as doubles, row by row. They are copied only if they are stored otherwise."""
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ValueError(f"{name} has masked entries; fill them first")
    array = np.asarray(values)
    if array.dtype.kind == "O" and hasattr(values, "convert_dtypes"):
        # pandas' nullable numbers come as objects.
        kinds = values.dtypes if array.ndim == 2 else [values.dtype]
        array = (
            values.to_numpy(np.float64, na_value=np.nan)
            if all(k.kind in "biuf" for k in kinds)
            else array
        )
    if array.dtype.kind not in "biuf":
        found = type(values).__name__ if array.ndim == 0 else f"entries of type {array.dtype}"
        raise TypeError(f"{name} must be an array of real numbers, not {found}")
    return np.require(array, np.float64, ["C", "A"])


def as_sparse(matrix: object, name: str) -> Sparse:
    """A sparse matrix as it is, or a dense one as compressed rows."""
    checked: Sparse = matrix if scipy.sparse.issparse(matrix) else floats(matrix, name)
    if checked.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not {checked.ndim}")
    return checked if scipy.sparse.issparse(checked) else scipy.sparse.csr_array(checked)


def square(matrix: object, name: str) -> Sparse:
    sparse = as_sparse(matrix, name)
    if sparse.shape[0] != sparse.shape[1]:
        raise ValueError(f"{name} must be square, but its shape is {sparse.shape}")
    return sparse


def rows(sparse: Sparse, name: str) -> Rows:
    # `astype` would sort and merge the caller's entries, so each array is converted by itself.
    csr = sparse.tocsr()
    narrow = csr.indptr.dtype == csr.indices.dtype == np.int32
    index = np.int32 if narrow else np.int64
    used = int(csr.indptr[-1])
    return Rows(
        np.require(csr.indptr, index, ["C", "A"]),
        np.require(csr.indices[:used], index, ["C", "A"]),
        floats(csr.data[:used], name),
    )


def from_rows(parts: tuple[NDArray[np.int64], NDArray[np.int64], Floats], width: int) -> Sparse:
    offsets, columns, values = parts
    matrix = scipy.sparse.csr_array((values, columns, offsets), shape=(len(offsets) - 1, width))
    matrix.sort_indices()
    return matrix
