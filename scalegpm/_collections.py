"""`scalegpm.load_many`, and how the other calls come by their collection."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from scalegpm._loading import load_for, reading_keywords, with_directions
from scalegpm._provider import provider
from scalegpm_runtime.graph.collection import Collection
from scalegpm_runtime.io.collection import loading
from scalegpm_runtime.io.reading import Reading

if TYPE_CHECKING:
    from scalegpm_runtime.conditions import Condition


def load_many(source: object, **reading: Any) -> Collection:
    """Reads a collection of graphs once, for `features` and `frequent`.

    `source` is a folder or zip in the TU datasets' form; a file of gSpan's `t`, `v` and `e` lines;
    a file of graph6 lines; or a list or dict of graphs: networkx's, igraph's, PyTorch Geometric's,
    or anything that `load` takes. The keywords are `load`'s, and apply to every graph.

    Raises `GraphError` for a source that cannot be read.
    """
    if isinstance(source, Collection):
        return load_many_for(source, False, reading)
    return loading.load_many(source, Reading.of(reading), provider())


def load_many_for(source: object, directed: bool, reading: Mapping[str, Any]) -> Collection:
    """As `load_for`."""
    if isinstance(source, Collection):
        load_for(source.union, directed, reading)
        return source
    return load_many(source, **with_directions(reading_keywords(reading), directed))


def refuse_ids(condition: Condition) -> None:
    """The union numbers its vertices anew, which keeps only how two ids compare."""
    from scalegpm_runtime.conditions import tree

    for node in tree.nodes_in(condition.tree):
        if isinstance(node, tree.Comparison):
            ids = [one for one in node.attributes if one.name.casefold() == "id"]
            if ids and (len(ids) < 2 or node.calculates):
                raise ids[0].place.error(
                    "a collection does not keep its vertices' ids; give them an attribute instead"
                )


def is_collection(source: object, reading: Mapping[str, Any]) -> bool:
    return loading.is_collection(source, Reading.of(reading_keywords(reading)))
