"""Fast solvers for graph Laplacians and other SDD systems, and communities from a few labels."""

from ._chain import ChainLevel, chain, schur_complement
from ._classifier import CommunityClassifier
from ._communities import Affinities, Detection, Report
from ._detect import affinity, detect
from ._evaluation import Scores, lfr, modularity, sample_seeds, score
from ._explorer import Explorer, explore
from ._graphs import Network, read_graph
from ._jobs import (
    Centrality,
    Currents,
    Eigenpairs,
    closeness,
    currents,
    eigenpairs,
    hitting_times,
    pagerank,
)
from ._labels import read_seeds
from ._native import VERSION, NotConvergedError
from ._seeding import Seeding
from ._solve import Level, Prepared, Solution, prepare, set_threads, solve
from ._structure import edge_resistances, resistance, spanning_tree, sparsify, stretch

__version__: str = VERSION

__all__ = [
    "Affinities",
    "Centrality",
    "ChainLevel",
    "CommunityClassifier",
    "Currents",
    "Detection",
    "Eigenpairs",
    "Explorer",
    "Level",
    "Network",
    "NotConvergedError",
    "Prepared",
    "Report",
    "Scores",
    "Seeding",
    "Solution",
    "affinity",
    "chain",
    "closeness",
    "currents",
    "detect",
    "edge_resistances",
    "eigenpairs",
    "explore",
    "hitting_times",
    "lfr",
    "modularity",
    "pagerank",
    "prepare",
    "read_graph",
    "read_seeds",
    "resistance",
    "sample_seeds",
    "schur_complement",
    "score",
    "set_threads",
    "solve",
    "spanning_tree",
    "sparsify",
    "stretch",
]


def __getattr__(name: str) -> type:
    """The estimator needs scikit-learn, so it is imported on first use, and is not in `__all__`."""
    if name == "CommunitySpreading":
        from ._spreading import CommunitySpreading

        return CommunitySpreading
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
