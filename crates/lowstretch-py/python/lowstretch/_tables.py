"""Files and pandas' tables on their way to the readers of the command line. pandas is optional."""

import importlib
import math
import os
import re
import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

#: A DataFrame or Series of pandas.
Frame: TypeAlias = Any

#: The readers' messages name flags. These are their spellings here.
_ARGUMENTS = {
    r"--weights length": 'weights="length"',
    r"pagerank and hitting(.*) with --directed": r"pagerank and hitting_times\1 with directed=True",
    r"--unweighted": "weight=None",
    r"--two-mode": "read_graph(two_mode=True)",
    r"--edge-header yes": "read_graph(header=True)",
    r"--edge-header": "read_graph(header=...)",
    r"--edge-columns ([\w.-]+(?:,[\w.-]+)+(?:\[,WEIGHT])?)": r'read_graph(columns="\1")',
    r"--edge-columns": "read_graph(columns=...)",
    r"--graph-format (edges|adjacency|sif|table)": r'read_graph(format="\1")',
    r"--graph-format": "read_graph(format=...)",
    r"--attribute (?!with|as)([\w.-]+)": r'read_seeds(attribute="\1")',
    r"--layout ([\w-]+)": r'read_seeds(layout="\1")',
    r"--seed-columns": "read_seeds(columns=...)",
    r"--(attribute|missing)": r"read_seeds(\1=...)",
    r"pass --laplacian": "pass read_graph(path)",
}


def _reworded(message: str) -> str:
    for flag, argument in _ARGUMENTS.items():
        message = re.sub(flag, argument, message)
    return message


def warn(messages: Iterable[str]) -> None:
    """Warns in the name of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(_reworded(message), stacklevel=level)


@contextmanager
def reworded_errors() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(_reworded(str(error))) from None


def is_from(package: str, kind: str, value: object) -> bool:
    # Whoever holds such a value has imported its package, so it is never imported here.
    return isinstance(value, getattr(sys.modules.get(package), kind, ()))


def is_frame(value: object) -> bool:
    return is_from("pandas", "DataFrame", value)


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def path_of(value: Any) -> str:  # noqa: ANN401
    path = str(os.fspath(value))
    if not os.path.exists(path) and "#" not in path:
        raise FileNotFoundError(2, "No such file", path)
    return path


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


def typed(texts: list[str]) -> Sequence[Hashable]:
    """The names from a file: integers if all are, as pandas would read them."""
    plain = re.compile(r"0|-?[1-9]\d*", re.ASCII)
    return [int(text) for text in texts] if all(map(plain.fullmatch, texts)) else texts


class Cells:
    """A table as columns of text, which can give the values behind that text again."""

    def __init__(self, columns: list[list[Any]], headings: Sequence[object] = ()) -> None:
        self._columns = columns
        self._texts = [[text_of(value) for value in column] for column in columns]
        tops = [[str(heading)] for heading in headings] or [[]] * len(columns)
        self.native = [top + texts for top, texts in zip(tops, self._texts, strict=True)]
        self.has_header = bool(headings)

    @classmethod
    def of_frame(cls, frame: Frame, with_index: bool) -> "Cells":
        columns = [frame.iloc[:, k].tolist() for k in range(frame.shape[1])]
        headings = list(frame.columns)
        if with_index:
            return cls([frame.index.tolist(), *columns], [frame.index.name or "", *headings])
        return cls(columns, () if headings == list(range(len(headings))) else headings)

    def values(self, texts: list[str]) -> Sequence[Hashable]:
        """The value behind each text, from the earliest column that has it."""
        behind: dict[str, Any] = {}
        for column, spelt in reversed(list(zip(self._columns, self._texts, strict=True))):
            behind.update(zip(spelt, column, strict=True))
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
