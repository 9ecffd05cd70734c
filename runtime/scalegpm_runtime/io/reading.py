"""The options that override what a reader would detect."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.records import dataclass

FORMATS = (
    *("edges", "adjlist", "matrix", "mtx", "tve", "metis", "dimacs", "graphml", "gml", "pajek"),
    *("sif", "lad", "glasgow", "lgl", "graph6", "gexf", "gdf", "dl", "dot", "json", "mat"),
    *("parquet", "npz", "csr", "sgpm"),
)
WHITESPACE = " "
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": WHITESPACE}


@dataclass(frozen=True)
class Reading:
    """None stands for "detect it". `scalegpm.load` describes each field."""

    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    size_line: bool | None = None
    comments: bool | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    ids: str | None = None
    directed: bool | None = None
    labels: Any = None
    vertex_data: Any = None
    edge_label_column: str | int | None = None
    edge_filter: str | None = None
    edge_data: bool | None = None
    multigraph: bool | None = None
    bipartite: bool | None = None
    also_label: Any = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Reading:
        """Checks a caller's keywords."""
        given = {name: value for name, value in keywords.items() if value is not None}
        known = [field.name for field in fields(cls)]
        for name, value in given.items():
            if name not in known:
                raise OptionError(f"no reading option {name!r}; there are {', '.join(known)}")
            if (choices := _CHOICES.get(name)) and value not in choices:
                raise OptionError(f"{name} is {value!r}; use {', '.join(map(repr, choices))}")
        if "separator" in given:
            given["separator"] = _separator(given["separator"])
        if "also_label" in given:
            given["also_label"] = _further_labels(given["also_label"])
        if ("source_column" in given) != ("target_column" in given):
            raise OptionError("give both --source-column and --target-column, or neither")
        if not isinstance(given.get("edge_filter", ""), str):
            raise OptionError("edge_filter is a condition in a string, such as 'weight >= 5'")
        if given.get("edge_data") is False and "edge_label_column" in given:
            raise OptionError("--no-edge-data leaves no column for --edge-label-column. Drop one")
        return cls(**given)

    def lasting(self, earlier: Reading) -> Reading:
        """What applies to edges that come later, of a graph that was read as `earlier` before."""
        ends = self if self.names_columns else earlier
        labels = earlier.labels if self.labels is None else self.labels
        edge_filter = self.edge_filter or earlier.edge_filter
        if self.edge_filter and earlier.edge_filter:
            edge_filter = f"({earlier.edge_filter}) and ({self.edge_filter})"
        return Reading(
            source_column=ends.source_column,
            target_column=ends.target_column,
            labels=labels if isinstance(labels, str) else None,
            edge_label_column=self.edge_label_column or earlier.edge_label_column,
            edge_filter=edge_filter,
            edge_data=False if self.edge_data is False else earlier.edge_data,
            also_label=(*(earlier.also_label or ()), *(self.also_label or ())) or None,
        )

    @property
    def reads_edge_data(self) -> bool:
        return self.edge_data is not False or self.edge_filter is not None

    @property
    def changes_data(self) -> bool:
        given = self.labels, self.vertex_data, self.edge_label_column, self.edge_filter
        is_given = any(option is not None for option in (*given, self.also_label))
        return self.edge_data is False or is_given

    @property
    def names_columns(self) -> bool:
        return self.source_column is not None


_CHOICES: dict[str, tuple[object, ...]] = {
    "format": FORMATS,
    "ids": ("text", "number"),
    "bipartite": (True, False),
    "multigraph": (True, False),
    **dict.fromkeys(("header", "size_line", "comments", "directed", "edge_data"), (True, False)),
}


def _separator(given: object) -> str:
    mark = {**SEPARATORS, "\\t": "\t"}.get(str(given), str(given))
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise OptionError(
            f"separator is {given!r}; use {', '.join(SEPARATORS)} or one punctuation mark"
        )
    return mark


def _further_labels(given: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Each new label, with those whose vertices get it."""
    found = []
    rules = [*given.items()] if isinstance(given, Mapping) else given
    for rule in rules if isinstance(rules, list | tuple) else [rules]:
        pair = rule.partition("=")[::2] if isinstance(rule, str) else rule
        new, old = pair if isinstance(pair, tuple) and len(pair) == 2 else (None, ())
        labels = [new, *(old if isinstance(old, list | tuple | set) else str(old).split(","))]
        if len(labels) < 2 or not all(isinstance(one, str) and one.strip() for one in labels):
            raise OptionError(f"also_label is {rule!r}; write it as in 'Message=Post,Comment'")
        new, *others = (str(one).strip() for one in labels)
        found.append((new, tuple(others)))
    return tuple(found)
