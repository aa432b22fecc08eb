"""Benchmark graphs, seeds drawn from their truth, and scores."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from . import _arrays, _native, _tables
from ._arrays import Sparse, count
from ._communities import Detection, detection
from ._graphs import Graph, GraphLike, ParallelEdges, Weights
from ._labels import Label, Labels, Numbered, affinities_of, by_node
from ._nodes import Nodes


@dataclass(frozen=True)
class Scores:
    """How well two covers agree. Each score lies in [0, 1]; only `accuracy` looks at names.

    Attributes
    ----------
    nmi : Danon's normalised mutual information; `None` if a cover overlaps.
    nmi_lfk : That of Lancichinetti, Fortunato and Kertesz, which allows overlap.
    nmi_max : That of McDaid, Greene and Hurley, which does too.
    f1 : The mean F1 score of a community against its best match, averaged over both directions.
    accuracy : The share of the nodes, other than seeds, that were found in a true community of
        theirs. `None` if the found cover overlaps, or has communities that the truth does not name.

    Examples
    --------
    >>> scores = score(["x", "x", "y", "y"], [0, 0, 1, 1])
    >>> round(scores.nmi, 6), scores.accuracy
    (1.0, None)
    """

    nmi: float | None
    nmi_lfk: float
    nmi_max: float
    f1: float
    accuracy: float | None = None


def _by_node(
    cover: Detection | Labels, nodes: Nodes | None, is_truth: bool = False
) -> Mapping[Any, Label]:
    return cover.memberships if isinstance(cover, Detection) else by_node(cover, nodes, is_truth)


def score(
    found: Detection | Labels,
    truth: Detection | Labels,
    *,
    seeds: Labels | None = None,
    nodes: int | Iterable[Hashable] | None = None,
    only_labelled: bool = False,
) -> Scores:
    """Compares two covers, which are assignments of nodes to communities.

    Parameters
    ----------
    found, truth : A `Detection`, or labels in any form that `detect` takes as seeds.
    seeds : The nodes that were labelled beforehand, which then do not count towards the accuracy.
    nodes : All nodes, or their number, if some are in neither cover. By default, those that either
        names.
    only_labelled : Score only the nodes to which the truth gives a community. Without it, a warning
        says if the truth is silent on many.

    Returns
    -------
    The `Scores`.

    Examples
    --------
    >>> score({"a": 0, "b": 0, "c": 0}, {"a": 0, "b": 0, "c": 1}, seeds={"a": 0}).accuracy
    0.5
    """
    order = next((Nodes(c.nodes) for c in (found, truth) if isinstance(c, Detection)), None)
    listed = list(nodes) if isinstance(nodes, Iterable) else []
    order = Nodes(listed).check_unique() if listed else order
    ours, theirs = _by_node(found, order), _by_node(truth, order, True)
    if ours and theirs and ours.keys().isdisjoint(theirs):
        raise ValueError("the two covers have no node in common")
    named = Nodes(list({**dict.fromkeys(listed), **ours, **theirs}))
    size = (
        len(named.names) if nodes is None or isinstance(nodes, Iterable) else count(nodes, "nodes")
    )
    if size < len(named.names):
        raise ValueError(f"nodes is {size}, but the covers name {len(named.names)}")
    true = Numbered(theirs, named)
    own = Numbered(ours, named, true.names)
    given = {} if seeds is None else by_node(seeds, order)
    places = (named.find(node) for node, label in given.items() if affinities_of(node, label))
    scores, warning = _native.compare(
        (own.nodes, own.communities, own.affinities),
        (true.nodes, true.communities, true.affinities),
        [place for place in places if place is not None],
        size,
        bool(only_labelled),
    )
    _tables.warn([warning] if warning else [])
    return Scores(*scores)


def modularity(
    graph: GraphLike,
    partition: Detection | Labels,
    *,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
) -> float:
    """Newman's modularity: the share of the weight inside communities, less what chance would give.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    partition : A `Detection`, or labels in any form that `detect` takes as seeds. They must not
        overlap. A node in no community is one of its own.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.

    Returns
    -------
    A number from -1/2 to 1.

    Examples
    --------
    >>> modularity([("a", "b"), ("c", "d")], [{"a", "b"}, {"c", "d"}])
    0.5
    """
    own = Graph(graph, weight, parallel_edges, weights)
    value = Numbered(_by_node(partition, own.nodes), own.nodes).cover().modularity(own.native)
    if value is None:
        raise ValueError("modularity needs a graph with edges and communities that do not overlap")
    return value


def lfr(
    nodes: int,
    *,
    mixing: float = 0.3,
    min_community: int = 20,
    max_community: int = 100,
    mean_degree: float = 20,
    max_degree: int = 50,
    overlap_fraction: float = 0,
    memberships: int = 3,
    degree_exponent: float = 2,
    community_exponent: float = 1,
    rng_seed: int = 0,
) -> tuple[Sparse, dict[Hashable, list[Hashable]]]:
    """A benchmark graph of Lancichinetti, Fortunato and Radicchi, with its true communities.

    Parameters
    ----------
    nodes : How many nodes.
    mixing : The share of a node's neighbours that have no community in common with it.
    min_community, max_community : The least and the greatest size of a community.
    mean_degree, max_degree : The mean and the greatest number of neighbours.
    overlap_fraction : The share of the nodes that belong to several communities.
    memberships : How many communities each of those belongs to.
    degree_exponent : The probability of a degree `k` falls as `k ** -degree_exponent`. NetworkX
        calls it `tau1`.
    community_exponent : The same for the sizes of the communities, or `tau2`.
    rng_seed : The seed of the graph.

    Returns
    -------
    The adjacency matrix as a SciPy `csr_array`, and a dictionary from each node to the list of its
    communities.

    Examples
    --------
    >>> graph, truth = lfr(1000, mixing=0.2, degree_exponent=2.5)
    >>> graph.shape, len(truth[0])
    ((1000, 1000), 1)
    """
    graph, truth = _native.lfr(
        count(nodes, "nodes"),
        mixing,
        (count(min_community, "min_community"), count(max_community, "max_community")),
        (mean_degree, count(max_degree, "max_degree")),
        (overlap_fraction, count(memberships, "memberships")),
        (degree_exponent, community_exponent),
        count(rng_seed, "rng_seed"),
    )
    planted = detection(truth, Nodes(range(nodes)), range(truth.community_count()), None)
    return _arrays.from_rows(graph.adjacency(), nodes), planted.memberships


def sample_seeds(
    graph: GraphLike,
    truth: Labels,
    fraction: float,
    *,
    uniform: bool = False,
    weight: str | None = "weight",
    parallel_edges: ParallelEdges = None,
    weights: Weights = None,
    rng_seed: int = 0,
) -> dict[Hashable, list[Hashable]]:
    """Draws seeds from known communities, as a benchmark needs them.

    Parameters
    ----------
    graph : A graph in any form that `read_graph` takes.
    truth : Its communities, in any form that `detect` takes as seeds.
    fraction : The share of each community to draw, rounded up.
    uniform : Whether every member is as likely. By default the chance grows with the degree, as in
        the paper of Dreier et al.
    weight, parallel_edges, weights : How the edges are weighed; see `read_graph`.
    rng_seed : The seed of the draw.

    Returns
    -------
    A dictionary from each drawn node to the list of its communities.

    Examples
    --------
    >>> seeds = sample_seeds([("a", "b"), ("c", "d")], [{"a", "b"}, {"c", "d"}], 0.5)
    >>> sorted(seeds.values())
    [[0], [1]]
    """
    own = Graph(graph, weight, parallel_edges, weights)
    labels = by_node(truth, own.nodes, True)
    cover = Numbered(labels, own.nodes).cover()
    drawn = cover.sample(own.native, fraction, uniform, count(rng_seed, "rng_seed"))
    return {
        node: [name for name, held in affinities_of(node, labels[node]).items() if held]
        for node in (own.nodes.names[position] for position in drawn)
    }
