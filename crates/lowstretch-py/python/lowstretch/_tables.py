"""Files and tables on their way to the readers of the command line. pandas is optional."""

import importlib
import math
import os
import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _native

#: A DataFrame or Series of pandas.
Frame: TypeAlias = Any


def warn(messages: Iterable[str]) -> None:
    """Warns in the name of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, stacklevel=level)


def is_from(package: str, kind: str, value: object) -> bool:
    # Whoever holds such a value has imported its package, so it is never imported here.
    return isinstance(value, getattr(sys.modules.get(package), kind, ()))


def is_frame(value: object) -> bool:
    return is_from("pandas", "DataFrame", value)


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_stream(value: object) -> bool:
    """Whether Arrow's interface is the way to read it. A Series is a list, and pandas' would need pyarrow."""
    kind = type(value)
    return hasattr(value, "__arrow_c_stream__") and not (
        hasattr(kind, "to_list") or is_frame(value)
    )


def is_table(value: object) -> bool:
    return is_path(value) or is_frame(value) or is_stream(value)


def listed(columns: str | Sequence[str | int]) -> list[str]:
    return columns.split(",") if isinstance(columns, str) else [str(own) for own in columns]


def is_missing(value: Any) -> bool:  # noqa: ANN401
    """Whether this is `None`, NaN, or one of pandas' missing values."""
    return (
        value is None
        or (isinstance(value, float | np.floating) and math.isnan(value))
        or type(value).__name__ in ("NAType", "NaTType")
    )


def text_of(value: object) -> str:
    """A cell as a file would hold it. A column with gaps has made floats of its integers."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if is_missing(value) else str(value).strip()


def _typed(column: Any) -> Any:  # noqa: ANN401
    """A column as numbers of 64 bits, or else as text."""
    kind = column.dtype.kind if isinstance(getattr(column, "dtype", None), np.dtype) else "O"
    if kind in "iuf":
        return np.asarray(column, kind + "8")
    values = column if isinstance(column, list) else column.tolist()
    kinds = set(map(type, values))
    if kinds <= {int, float} and max(map(abs, values), default=0) < 2**53:
        return np.array(values, np.float64)
    return values if kinds == {str} else [text_of(value) for value in values]


class Table:
    """A file or a table, which can give the values behind the names that were read from it.

    It may be a list of columns. A DataFrame's index is left out, unless it is given a heading.
    """

    def __init__(self, given: Any, index: str | None = None, encoding: str | None = None) -> None:  # noqa: ANN401
        self._columns: list[Any] = given if isinstance(given, list) else []
        headings: list[Any] = []
        if is_frame(given):
            self._columns = [given.index] * (index is not None) + [own for _, own in given.items()]
            headings = [index] * (index is not None) + [str(own) for own in given.columns]
        if is_path(given):
            path = str(os.fspath(given))
            if not os.path.exists(path) and "#" not in path:
                raise FileNotFoundError(2, "No such file", path)
            self.native = _native.Input.file(path, encoding)
        elif is_stream(given):
            self.native = _native.Input.stream(given.__arrow_c_stream__())
        else:
            self.native = _native.Input.columns(headings, [_typed(own) for own in self._columns])

    def values(self, names: _native.NodeNames) -> Sequence[Hashable]:
        """Integers if all are. Otherwise the value from the earliest column that has each name."""
        texts, are_integers = names.texts()
        if are_integers:
            return [int(text) for text in texts]
        behind: dict[str, Any] = {}
        for column in self._columns:
            if all(text in behind for text in texts):
                break
            values = column if isinstance(column, list) else column.tolist()
            distinct = (
                set(values) if all(own.__hash__ for own in set(map(type, values))) else values
            )
            behind = {text_of(own): own for own in distinct} | behind
        found = (behind.get(text, text) for text in texts)
        return [int(v) if isinstance(v, float) and v.is_integer() else v for v in found]


def frame(
    values: object, nodes: Sequence[Hashable], columns: Sequence[Hashable] | None = None
) -> Frame:
    """A DataFrame whose index is `nodes`."""
    pandas = importlib.import_module("pandas")

    def index(names: Sequence[Hashable], title: str | None = None) -> Frame:
        return pandas.Index(names, name=title, tupleize_cols=False)

    headings = None if columns is None else index(columns)
    return pandas.DataFrame(values, index(nodes, "node"), headings)
