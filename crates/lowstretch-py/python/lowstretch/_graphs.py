"""Graphs of every accepted kind."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias
from warnings import catch_warnings, filterwarnings

import numpy as np
import scipy.sparse

from . import _arrays, _native, _tables
from ._arrays import Floats, Sparse
from ._nodes import Nodes
from ._tables import Frame, Table, is_frame, is_from, is_table
from ._wording import counted

#: A path; a table, list or array of edges; an adjacency matrix, dense or sparse; a graph of
#: NetworkX or igraph; or a `Network`.
GraphLike: TypeAlias = Any
#: How repeats of an edge combine, in place of the default rule.
ParallelEdges: TypeAlias = Literal["sum", "max", "mean"] | None
#: What the weights measure. A length counts as its reciprocal.
Weights: TypeAlias = Literal["conductance", "length"] | None


class Network:
    """A graph with named nodes, as `read_graph` returns it. Every function takes it as a graph.

    Attributes
    ----------
    adjacency : A SciPy `csr_array` of conductances. It is symmetric, unless it was read as directed.
    nodes : The name of each of its rows.

    Examples
    --------
    >>> network = read_graph([("ann", "bob", 3)])
    >>> network.nodes, network.adjacency.toarray().tolist()
    (['ann', 'bob'], [[0.0, 3.0], [3.0, 0.0]])
    """

    _is_directed = False

    def __init__(self, adjacency: Sparse, nodes: Nodes) -> None:
        self.adjacency = adjacency
        self._nodes = nodes

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The name of each row of `adjacency`."""
        return self._nodes.names

    def to_frame(self) -> Frame:
        """The edges as a table.

        Returns
        -------
        A pandas DataFrame of `source`, `target` and `weight`, with each edge once.

        Examples
        --------
        >>> read_graph([("ann", "bob", 3)]).to_frame()
          source target  weight
        0    ann    bob     3.0
        """
        upper = self._edges()
        source, target = ([self.nodes[end] for end in ends] for ends in upper.nonzero())
        edges = {"source": source, "target": target, "weight": upper.data[upper.data != 0]}
        return _tables.frame(edges, range(len(source))).rename_axis(None)

    def _edges(self) -> Sparse:
        return (self.adjacency if self._is_directed else scipy.sparse.triu(self.adjacency)).tocoo()

    def __repr__(self) -> str:
        nodes = counted(len(self.nodes), "node", "nodes")
        return f"<Network of {nodes} and {counted(self._edges().nnz, 'edge', 'edges')}>"


def read_graph(
    source: GraphLike,
    *,
    format: str | None = None,
    columns: str | Sequence[str | int] = (),
    header: bool | None = None,
    two_mode: bool = False,
    directed: bool = False,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    encoding: str | None = None,
) -> Network:
    """Reads a graph once, by the rules of the command line, for use in many calls.

    Parameters
    ----------
    source : A path; a list, an array or a table of edges, from pandas or with `__arrow_c_stream__`; an
        adjacency matrix, dense or sparse; or a graph of NetworkX or igraph.
    format : A file's format, such as "edges", "mtx" or "graphml". By default its content and name
        tell.
    columns : The columns of the source, the target and optionally the weight, by heading or by
        number from 1, as a list or with commas between.
    header : Whether a list of edges starts with a header. By default its content tells.
    two_mode : Whether the two ends of an edge, or the rows and columns of a matrix, are two kinds
        of node. They are then called `row:NAME` and `column:NAME`.
    directed : Keep each edge's direction, and the loops. Entry `[i, j]` is the edge from `i` to `j`.
    weight : The column or attribute that holds the weights, or `None` to ignore them.
    parallel_edges : How repeats of an edge combine: "sum", "max" or "mean". By default they add up,
        but of the two directions of a directed graph the larger counts.
    weights : "length" if the weights are lengths or resistances, which count as their reciprocals.
        By default they are conductances, so that a larger one ties more closely.
    encoding : The code page of a file that is neither UTF-8 nor UTF-16, such as "windows-1251".

    Returns
    -------
    A `Network`.

    Examples
    --------
    >>> read_graph([("ann", "bob"), ("bob", "cy")]).nodes
    ['ann', 'bob', 'cy']
    """
    layout = format, _tables.listed(columns), header, two_mode
    own = Graph(
        source, weight, parallel_edges, weights, layout, directed=directed, encoding=encoding
    )
    network = Network(_arrays.from_rows(own.native.adjacency(), len(own.nodes.names)), own.nodes)
    network._is_directed = bool(directed)
    return network


def is_graph_object(graph: object) -> bool:
    return is_from("networkx", "Graph", graph) or is_from("igraph", "Graph", graph)


def is_matrix(graph: GraphLike) -> bool:
    """Whether this holds a value for each pair of nodes, and is no list of edges."""
    if is_frame(graph):
        index = None if is_from("pandas", "RangeIndex", graph.index) else ""
        return graph.shape[0] == graph.shape[1] and Table(graph, index).native.is_matrix(True)
    if is_table(graph) or is_graph_object(graph) or isinstance(graph, Network):
        return False
    if scipy.sparse.issparse(graph) or not hasattr(graph, "__len__") or len(graph) == 0:
        return True
    if isinstance(graph, np.ndarray):
        widths = {graph.shape[1] if graph.ndim == 2 and graph.dtype.kind != "c" else 0}
    elif all(_is_row(row) for row in graph):
        widths = set(map(len, graph))
    else:
        return isinstance(graph, Sequence) and not any(isinstance(row, tuple) for row in graph)
    if widths != {len(graph)} or not widths <= {2, 3}:
        return isinstance(graph, Sequence | np.ndarray) and not widths <= {2, 3}
    return Table(_edge_columns(graph)).native.is_matrix(not isinstance(next(iter(graph)), tuple))


def _is_row(row: object) -> bool:
    return isinstance(row, Sequence | np.ndarray) and not isinstance(row, str)


def square(matrix: GraphLike, name: str) -> tuple[Sparse, Nodes]:
    """A matrix and the names of its rows, which are a DataFrame's index."""
    if not is_frame(matrix):
        sparse = _arrays.square(matrix, name)
        return sparse, Nodes(range(sparse.shape[0]))
    names, headings = matrix.index.tolist(), matrix.columns.tolist()
    if names == list(range(len(names))) and set(headings) != set(names):
        names = headings
    places = {_tables.text_of(heading): k for k, heading in enumerate(headings)}
    order = [places.get(_tables.text_of(row)) for row in names]
    aligned = matrix if None in order else matrix.iloc[:, order]
    return _arrays.square(aligned, name), Nodes(names).check_unique()


class Graph:
    """A caller's graph in native form, which can turn a result into a graph of the same kind."""

    def __init__(
        self,
        graph: GraphLike,
        weight: str | None,
        parallel_edges: ParallelEdges = None,
        weights: Weights = None,
        layout: tuple[str | None, list[str], bool | None, bool] = (None, [], None, False),
        *,
        directed: bool = False,
        encoding: str | None = None,
    ) -> None:
        if callable(weight) or not isinstance(weight, Hashable) or isinstance(weight, tuple):
            raise TypeError(
                f"weight must name an attribute or be None, not be a {type(weight).__name__}"
            )
        self._source, self._weight = graph, weight or "weight"
        self._directed = directed = bool(directed)
        self._is_listed = not is_graph_object(graph) and not is_matrix(graph)
        column = None if weight in (None, "weight") or not self._is_listed else str(weight)
        self._reader = _native.Reader(False, column, parallel_edges, weights, directed)
        has_rules = parallel_edges is not None or weights == "length"
        if is_graph_object(graph):
            self._of_object(graph, weight)
        elif isinstance(graph, Network):
            self._of_matrix(graph.adjacency, graph._nodes, weight, has_rules)
        elif self._is_listed or layout[0] or layout[1]:
            self._reader = _native.Reader(weight is None, column, parallel_edges, weights, directed)
            # An index of names beside numbers alone makes a two-mode table.
            is_named = is_frame(graph) and all(isinstance(name, str) for name in graph.index[:100])
            index = "" if is_named and all(kind.kind in "biuf" for kind in graph.dtypes) else None
            table = Table(graph if is_table(graph) else _edge_columns(graph), index, encoding)
            form = layout[0] or (None if is_table(graph) else "edges")
            self.native, read, warnings = self._reader.read(table.native, form, *layout[1:])
            _tables.warn(warnings)
            self.nodes = Nodes(table.values(read), read)
        elif layout[3] or (
            scipy.sparse.issparse(graph) and graph.ndim == 2 and graph.shape[0] != graph.shape[1]
        ):
            sides = _arrays.as_sparse(graph, "the graph")
            labels = (graph.index, graph.columns) if is_frame(graph) else map(range, sides.shape)
            names = [
                f"{side}:{name}"
                for side, own in zip(("row", "column"), labels, strict=True)
                for name in own
            ]
            if not layout[3]:
                _tables.warn(
                    [
                        "the matrix is not square, so its rows and columns are two kinds of node, called 'row:0', 'column:0' and so on (see read_graph(two_mode=True))"
                    ]
                )
            self._of_matrix(
                scipy.sparse.bmat([[None, sides], [sides.T * (not directed), None]], "csr"),
                Nodes(names),
                weight,
                has_rules,
            )
        else:
            filled = graph.fillna(0) if is_frame(graph) else graph
            self._of_matrix(*square(filled, "the graph"), weight, has_rules)

    def _of_matrix(
        self, adjacency: Sparse, nodes: Nodes, weight: str | None, has_rules: bool
    ) -> None:
        """The two directions of an unsymmetric matrix combine as those of a file do."""
        self.nodes, parts = nodes, _arrays.rows(adjacency, "the graph")
        if weight is None:
            parts = parts._replace(values=(parts.values != 0).astype(np.float64))
        native = _native.Graph.of_rows(*parts, self._directed)
        if native is None or has_rules:
            is_directed = native is None or self._directed
            rows = np.repeat(np.arange(len(nodes.names)), np.diff(parts.offsets))
            # In a symmetric matrix the two triangles are one edge, and no parallel ones.
            keep = (parts.values != 0) & ((rows <= parts.columns) | is_directed)
            ends = rows[keep], parts.columns[keep]
            native = self._merge(ends, parts.values[keep], is_directed)
        self.native = native

    def _merge(self, ends: tuple[Any, Any], weights: Floats, is_directed: bool) -> _native.Graph:
        native, warnings = self._reader.merge(len(self.nodes.names), ends, weights, is_directed)
        _tables.warn(warnings)
        return native

    def warn_of_loops(self) -> None:
        """For a job whose answer they would have changed."""
        _tables.warn(filter(None, [self.native.loops_warning()]))

    def _of_object(self, graph: GraphLike, weight: str | None) -> None:
        listing = _list_networkx if is_from("networkx", "Graph", graph) else _list_igraph
        self.nodes, ends, given = listing(graph, weight)
        if ends and weight not in (None, "weight") and all(value is None for value in given):
            _tables.warn([f"no edge has the attribute {weight!r}, so every edge weighs 1"])
        weights = _arrays.floats(
            [1 if value is None else value for value in given], "the edge weights"
        )
        if weights.ndim != 1:
            raise TypeError("the weight of an edge must be one number")
        for edge in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1]:
            u, v = (self.nodes.names[end] for end in ends[edge])
            raise ValueError(
                f"the edge {u!r}-{v!r} has the weight {weights[edge]}; "
                "weights must be finite and not negative"
            )
        sources, targets = np.array(ends, dtype=np.int64).reshape(-1, 2).T.copy()
        self.native = self._merge((sources, targets), weights, graph.is_directed())

    def subgraph(self, graph: _native.Graph) -> GraphLike:
        """Another graph on the same nodes."""
        return self._like(self._upper(graph))

    def with_weights(self, values: Floats) -> GraphLike:
        """This graph with one new value for each edge, in the native order."""
        upper = self._upper(self.native)
        upper.data = values
        return self._like(upper)

    def _upper(self, graph: _native.Graph) -> Sparse:
        adjacency = _arrays.from_rows(graph.adjacency(), len(self.nodes.names))
        return scipy.sparse.triu(adjacency, format="coo")

    def _like(self, upper: Sparse) -> GraphLike:
        if not is_graph_object(self._source):
            adjacency = scipy.sparse.csr_array(upper + upper.T)
            return (
                adjacency
                if self.nodes.names == range(upper.shape[0]) and not self._is_listed
                else Network(adjacency, self.nodes)
            )
        names, weights = self.nodes.names, upper.data.tolist()
        ends = list(zip(upper.row.tolist(), upper.col.tolist(), strict=True))
        if is_from("igraph", "Graph", self._source):
            named = {} if isinstance(names, range) else {"name": list(names)}
            return sys.modules["igraph"].Graph(
                len(names), ends, vertex_attrs=named, edge_attrs={self._weight: weights}
            )
        result = sys.modules["networkx"].Graph()
        result.add_nodes_from(names)
        edges = ((names[u], names[v], w) for (u, v), w in zip(ends, weights, strict=True))
        result.add_weighted_edges_from(edges, weight=self._weight)
        return result


def nodes_of(graph: GraphLike) -> Nodes:
    """A graph's nodes, without any warning on the direction of its edges."""
    with catch_warnings():
        filterwarnings("ignore", ".*directed=True")
        return Graph(graph, None).nodes


def _edge_columns(given: Any) -> list[Any]:  # noqa: ANN401
    """Pairs, or triples whose third is a weight or NetworkX's dictionary."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "iuf":
        return list(np.asarray(given).T)
    edges = given.tolist() if isinstance(given, np.ndarray) else list(given)
    # The views of a multigraph put each edge's key after its ends.
    if (
        is_from("networkx.classes.reportviews", "OutMultiEdgeView", given)
        or getattr(given, "keys", None) is True
    ):
        edges = [edge[:2] + edge[3:] for edge in edges]
    if not all(_is_row(edge) and len(edge) in (2, 3) for edge in edges):
        raise TypeError("an edge must be a pair of nodes, or a pair with a weight")
    weights = [edge[2] if len(edge) == 3 else None for edge in edges]
    weights = [value.get("weight") if isinstance(value, dict) else value for value in weights]
    third = (
        [[1 if own is None else own for own in weights]]
        if any(own is not None for own in weights)
        else []
    )
    return [[edge[k] for edge in edges] for k in (0, 1)] + third


#: The nodes, the ends of each edge, and its weight if it has one.
_Listing: TypeAlias = tuple[Nodes, list[tuple[int, int]], list[Any]]


def _list_networkx(graph: GraphLike, weight: str | None) -> _Listing:
    nodes = Nodes(list(graph))
    ends = [(nodes.position(u), nodes.position(v)) for u, v in graph.edges()]
    if weight is None:
        return nodes, ends, [None] * len(ends)
    return nodes, ends, [w for _, _, w in graph.edges(data=weight)]


def _list_igraph(graph: GraphLike, weight: str | None) -> _Listing:
    nodes = Nodes(graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount()))
    given = graph.es[weight] if weight in graph.es.attributes() else [None] * graph.ecount()
    return nodes.check_unique(), graph.get_edgelist(), given
