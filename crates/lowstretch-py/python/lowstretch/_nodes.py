"""The names of a graph's nodes."""

import operator
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

from . import _native
from ._tables import text_of, warn


class Nodes:
    """The names of a graph's nodes. Those of a matrix are its row numbers."""

    def __init__(self, names: Sequence[Hashable], native: _native.NodeNames | None = None) -> None:
        self.names = names
        self._from_file = native

    def __reduce__(self) -> tuple[Any, ...]:
        return Nodes, (self.names,)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def native(self) -> _native.NodeNames:
        """The names as a file would spell them."""
        return self._from_file or _native.NodeNames([text_of(name) for name in self.names])

    def find(self, name: Any) -> int | None:  # noqa: ANN401
        if not isinstance(self.names, range):
            position = self._positions.get(name)
        elif hasattr(name, "__index__") or (isinstance(name, float) and name.is_integer()):
            position = (
                int(name) if isinstance(name, float) else operator.index(name)
            ) - self.names.start
        else:
            position = None
        if position is not None and 0 <= position < len(self.names):
            return position
        # A file has no types, so there 7 and "7" are one name.
        return self._from_file.find(text_of(name)) if self._from_file else None

    def find_all(self, names: Iterable[Any]) -> list[int | None]:
        """Where a file gave its nodes both ids and labels, one choice between them holds for all names."""
        if not self._from_file:
            return [self.find(name) for name in names]
        found, doubt = self._from_file.find_all([text_of(name) for name in names])
        warn([doubt] if doubt else [])
        return found

    def positions(self, names: Iterable[Any]) -> list[int]:
        names = list(names)
        found = self.find_all(names)
        if None in found:
            raise ValueError(self.describe_unknown(names[found.index(None)]))
        return [place for place in found if place is not None]

    def position(self, name: Any) -> int:  # noqa: ANN401
        position = self.find(name)
        if position is None:
            raise ValueError(self.describe_unknown(name))
        return position

    def describe_unknown(self, name: object) -> str:
        try:
            meant = None if isinstance(self.names, range) else self.native.closest(text_of(name))
        except ValueError:
            meant = None
        hint = "" if meant is None else f" (did you mean {self.names[meant]!r}?)"
        return f"the node {name!r} is not in the graph{hint}"

    def check_unique(self) -> "Nodes":
        if not isinstance(self.names, range) and len(self._positions) < len(self.names):
            twice = next(n for i, n in enumerate(self.names) if self._positions[n] != i)
            raise ValueError(f"several nodes are named {twice!r}")
        return self
