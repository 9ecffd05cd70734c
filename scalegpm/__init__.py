"""Count small patterns in big graphs: exactly, or to a stated error and confidence."""

import importlib as _importlib
import typing as _typing

from scalegpm_runtime.errors import (
    CheckpointError,
    ClusterError,
    DeviceError,
    Error,
    GraphError,
    GraphWarning,
    KernelError,
    OptionError,
    PatternError,
)
from scalegpm_runtime.version import __version__

if _typing.TYPE_CHECKING:
    from scalegpm._census.motifs import motifs
    from scalegpm._census.table import Census, Motif
    from scalegpm._collections import load_many
    from scalegpm._counting import count
    from scalegpm._cypher.run import query
    from scalegpm._cypher.table import QueryResult
    from scalegpm._display.pictures.profile import plot_profile
    from scalegpm._explaining import explain
    from scalegpm._features.run import features
    from scalegpm._features.table import Features
    from scalegpm._frequent.run import frequent
    from scalegpm._frequent.table import FrequentPattern, FrequentPatterns
    from scalegpm._hooks.hooks import Hooks
    from scalegpm._kernel import Kernel, compile
    from scalegpm._listing.run import match
    from scalegpm._loading import load
    from scalegpm._orbits import Orbits, orbits
    from scalegpm._plans.plan import Plan
    from scalegpm._result import Interrupted, Result
    from scalegpm_runtime.graph.collection import Collection
    from scalegpm_runtime.graph.graph import Graph

__all__ = [
    "Census",
    "CheckpointError",
    "ClusterError",
    "Collection",
    "DeviceError",
    "Error",
    "Features",
    "FrequentPattern",
    "FrequentPatterns",
    "Graph",
    "GraphError",
    "GraphWarning",
    "Hooks",
    "Interrupted",
    "Kernel",
    "KernelError",
    "Motif",
    "OptionError",
    "Orbits",
    "PatternError",
    "Plan",
    "QueryResult",
    "Result",
    "__version__",
    "compile",
    "count",
    "explain",
    "features",
    "frequent",
    "load",
    "load_many",
    "match",
    "motifs",
    "orbits",
    "plot_profile",
    "query",
]

# Each is imported when first used, so that a command pays only for what it needs.
_HOMES = {
    "Census": "scalegpm._census.table",
    "Collection": "scalegpm_runtime.graph.collection",
    "Features": "scalegpm._features.table",
    "FrequentPattern": "scalegpm._frequent.table",
    "FrequentPatterns": "scalegpm._frequent.table",
    "Graph": "scalegpm_runtime.graph.graph",
    "Hooks": "scalegpm._hooks.hooks",
    "Interrupted": "scalegpm._result",
    "Kernel": "scalegpm._kernel",
    "Motif": "scalegpm._census.table",
    "Orbits": "scalegpm._orbits",
    "Plan": "scalegpm._plans.plan",
    "QueryResult": "scalegpm._cypher.table",
    "Result": "scalegpm._result",
    "compile": "scalegpm._kernel",
    "count": "scalegpm._counting",
    "explain": "scalegpm._explaining",
    "features": "scalegpm._features.run",
    "frequent": "scalegpm._frequent.run",
    "load": "scalegpm._loading",
    "load_many": "scalegpm._collections",
    "match": "scalegpm._listing.run",
    "motifs": "scalegpm._census.motifs",
    "orbits": "scalegpm._orbits",
    "query": "scalegpm._cypher.run",
    "plot_profile": "scalegpm._display.pictures.profile",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'scalegpm' has no attribute {name!r}")
        return globals().setdefault(name, getattr(_importlib.import_module(_HOMES[name]), name))

    def __dir__() -> list[str]:
        return [*__all__]
