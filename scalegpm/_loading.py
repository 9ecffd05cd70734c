"""`scalegpm.load`, and how the other calls come by their graph."""

from __future__ import annotations

import dataclasses
import weakref
from collections.abc import Mapping
from typing import Any

from scalegpm._provider import provider
from scalegpm_compiler.pattern.objects import LabelNames
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.io import loading
from scalegpm_runtime.io.reading import Reading

_charged: weakref.WeakSet[Graph] = weakref.WeakSet()


def load(source: object, **reading: Any) -> Graph:
    """Reads a graph once, so that it can be counted on many times.

    `source` is a path, an open file, `"-"`, `"demo"`, pairs, an array, a data frame, a SciPy
    matrix, or a networkx or igraph graph. A folder of tables is one typed graph, and so is a dict
    such as `{"Person": frame, ("Person", "paid", "Shop"): frame}`. The source is never changed.
    Loops and repeated edges are dropped. `Graph.warnings` tells of that and of any guess, and each
    is issued as a `GraphWarning`.

    These keywords override what is detected:

    - `format`: `edges`, `adjlist`, `matrix`, `mtx`, `tve`, `metis`, `dimacs`, `graphml`, `gml`,
      `pajek`, `sif`, `lad`, `glasgow`, `lgl`, `graph6`, `gexf`, `gdf`, `dl`, `dot`, `json`, `mat`,
      `parquet`, `npz`, `csr` or `sgpm`;
    - `separator`: `tab`, `comma`, `semicolon`, `bar`, `space` or one mark;
    - `header`, `size_line`, `comments`: whether an edge list has them;
    - `source_column`, `target_column`: a name, or a number from 1;
    - `ids`: `text` or `number`;
    - `directed`: whether to keep directions; by default, if the source declares them;
    - `bipartite`: whether the two columns, or a matrix's rows and columns, name different vertices,
      which are then labelled by their headings and named as in `Person 1`.

    These add labels and attributes, and also apply to a `Graph`:

    - `labels`: a file, the name of a vertex attribute, a mapping from vertex to label, or an array
      that vertices' numbers index. Repeated rows, or a list, give a vertex several;
    - `also_label`: further labels, as in `"Message=Post,Comment"`, a list of such, or a mapping;
    - `vertex_data`: a file or data frame with a row for each vertex, or a mapping to dicts;
    - `edge_label_column`: the column or attribute that labels the edges;
    - `edge_filter`: the condition that an edge's row must meet, as in `"weight >= 5"`;
    - `edge_data`: `False` leaves out the edges' labels and attributes;
    - `multigraph`: keeps repeated rows for `count(multigraph=True)`, if they have no other column.

    Raises `GraphError` for a source that cannot be read, or could be read in two ways.
    """
    return loading.load(source, Reading.of(reading), provider())


def load_for(
    source: object,
    directed: bool,
    reading: Mapping[str, Any] | None = None,
    multigraph: bool = False,
) -> Graph:
    """`source` as a graph, with its directions if they are needed.

    `reading` has the keywords that the caller did not know as its own.
    """
    given = reading_keywords(reading or {})
    if isinstance(source, Graph):
        if given:
            raise OptionError(
                f"{next(iter(given))} says how to read a graph, but this one is already loaded; "
                "pass it to load instead"
            )
        if source._directions is not None or not directed:
            return source
    given |= {"multigraph": True} if multigraph else {}
    return load(source, **with_directions(given, directed))


def label_names(source: object, reading: Mapping[str, Any]) -> LabelNames:
    """The attributes that label the graph, and so also a pattern that has them."""
    kept = loading.kept_options(source)
    names = (reading.get(key, getattr(kept, key)) for key in ("labels", "edge_label_column"))
    return LabelNames(*(name if isinstance(name, str) else None for name in names))


def reading_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are set. Refuses any that `load` does not know."""
    known = [field.name for field in dataclasses.fields(Reading)]
    for name in keywords:
        if name not in known:
            raise OptionError(
                f"no option {name!r}, of this call or for reading a graph ({', '.join(known)})"
            )
    return {name: value for name, value in keywords.items() if value is not None}


def with_directions(reading: Mapping[str, Any], needed: bool) -> dict[str, Any]:
    """`reading`, made to keep the directions if they are needed."""
    if needed and reading.get("directed") is False:
        raise OptionError(
            "--undirected drops the directions that the pattern's arrows or the condition need; "
            "drop one or the other"
        )
    return {**reading, "directed": True} if needed else dict(reading)


def charge_loading(graph: Graph) -> dict[str, float]:
    """The seconds that a result starts from. Loading shows in a graph's first result only."""
    seconds = {"load": 0.0, "compile": 0.0, "prepare": 0.0, "run": 0.0}
    if graph not in _charged:
        _charged.add(graph)
        seconds.update(graph._seconds)
    return seconds


def graph_figures(graph: Graph) -> dict[str, int]:
    """A result's `graph` field."""
    return {
        "vertices": graph.vertices,
        "edges": graph.edges,
        "self_loops": graph.self_loops,
        "duplicates": graph.duplicates,
    }


def undirected_warning(graph: Graph, is_directed: bool) -> list[str]:
    """For a job that finds its own patterns."""
    warning = (
        "the graph is directed, and these patterns ignore its directions; "
        "use --directed to tell them apart, or --undirected to drop them"
    )
    return [warning] * (graph._directions is not None and not is_directed)
