"""The caller's matrices, right-hand sides and fixed nodes, in native form."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from . import _arrays, _native, _tables
from ._arrays import Floats, Sparse
from ._graphs import (
    Graph,
    GraphLike,
    Network,
    ParallelEdges,
    Weights,
    is_graph_object,
    is_matrix,
    square,
)
from ._nodes import Nodes
from ._tables import Table
from ._wording import counted

#: How a graph's edges are weighed.
Rules: TypeAlias = tuple[str | None, ParallelEdges, Weights]


def _is_system(a: Sparse | GraphLike) -> bool:
    """Square numbers always are, so that a matrix that is not SDD is refused and not reread."""
    if is_graph_object(a) or _tables.is_path(a) or _tables.is_stream(a) or isinstance(a, Network):
        return False
    if is_matrix(a) or (isinstance(a, np.ndarray) and a.dtype.kind == "f"):
        return True
    if isinstance(a, np.ndarray) and a.dtype.kind == "i" and (a < 0).any():
        return True
    if _tables.is_frame(a) or any(
        not isinstance(row, Sequence | np.ndarray) or len(row) != len(a) for row in a
    ):
        return False
    values = np.asarray(a)
    return values.dtype.kind in "biuf" and (not isinstance(a[0], tuple) or bool((values < 0).any()))


def system_matrix(a: Sparse | GraphLike, rules: Rules) -> tuple[_native.Matrix, Nodes]:
    if _tables.is_path(a) and (file := _native.read_matrix((table := Table(a)).native)):
        _tables.warn([file[2]] if file[2] else [])
        return file[0], Nodes(table.values(file[1]), file[1])
    if not _is_system(a):
        graph = Graph(a, *rules)
        return _native.Matrix.laplacian(graph.native), graph.nodes
    sparse, nodes = square(a, "the matrix")
    matrix = None
    if sparse.format == "csc":
        # The columns of a symmetric matrix are its rows, so they need no conversion.
        with suppress(ValueError):
            matrix = _native.Matrix(*_arrays.rows(sparse.T, "the matrix"))
    if not (matrix and matrix.is_sdd()):
        matrix = _native.Matrix(*_arrays.rows(sparse, "the matrix"))
    if getattr(a, "dtype", None) == np.float32 and (exact := matrix.without_rounding()):
        others = "some rows or columns" if exact.is_directed() else "the scaled rows"
        matrix, rows = exact, "the rows" if exact.is_sdd() else others
        _tables.warn(
            [
                (
                    f"{rows} sum to zero but for the rounding of float32, so they were taken as a "
                    "Laplacian's; if that small surplus is meant, convert the matrix to float64"
                )
            ]
        )
    return matrix, nodes


def _read(given: Any, nodes: Nodes, is_named: bool) -> tuple[Floats, list[int]]:  # noqa: ANN401
    """The values of a table, by the rules of the command line, and the nodes that it names."""
    values, width, named, warnings = _native.read_block(
        Table(given, "").native, nodes.native, is_named
    )
    _tables.warn(warnings)
    return values.reshape(-1, width), named


def columns_of(given: Any, name: str, nodes: Nodes) -> Floats:  # noqa: ANN401
    size, is_series = len(nodes.names), _tables.is_from("pandas", "Series", given)
    if scipy.sparse.issparse(given):
        given = given.toarray()
    elif _tables.is_table(given):
        given = _read(given, nodes, False)[0]
    elif is_series and not all(nodes.find(label) is not None for label in given.index):
        given = _read(given.to_frame(name), nodes, False)[0][:, 0]
    elif is_series or isinstance(given, Mapping):
        places = nodes.positions(given.keys())
        if len(set(places)) < len(places):
            raise ValueError(f"{name} repeats a node")
        values, given = (
            _arrays.floats(given if is_series else list(given.values()), name),
            np.zeros(size),
        )
        given[places] = values
    array = _arrays.floats(given, name)
    if array.ndim not in (1, 2) or len(array) != size:
        rows = counted(size, "row", "rows")
        raise ValueError(f"{name} has the shape {array.shape}, but the matrix has {rows}")
    return array


def fixed_values(fixed: Any, nodes: Nodes) -> tuple[list[int], Floats]:  # noqa: ANN401
    """The fixed nodes in ascending order, and a row of values for each."""
    if _tables.is_table(fixed):
        values, places = _read(fixed, nodes, True)
        if not places:
            raise ValueError("no column of fixed names the nodes; head one `node`")
        return sorted(places), values[sorted(places)]
    if not hasattr(fixed, "items"):
        raise TypeError("fixed must be a mapping, a Series or a table of nodes and their values")
    places = nodes.positions(fixed.keys())
    if len(set(places)) < len(places):
        raise ValueError("fixed repeats a node")
    values = _arrays.floats([value for _, value in fixed.items()], "fixed")[np.argsort(places)]
    if not np.isfinite(values).all():
        raise ValueError("the values in fixed must be finite")
    return sorted(places), values[:, None] if values.ndim == 1 else values
