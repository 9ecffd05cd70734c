"""Checks the options of a census. Each may be a value, or its text as typed."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from scalegpm._options import Options, read_options
from scalegpm._query import timing_of
from scalegpm._values import read_choice, read_flag, read_share, read_whole
from scalegpm_runtime.census.encoding import SKELETONS, Encoding, encoding_of
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.records import dataclass

if TYPE_CHECKING:
    from scalegpm._timing import Timing

_MOST_TIMED_EDGES = 4
_ALL = re.compile(r"\s*(1(\.0*)?|100(\.0*)?\s*%)\s*")


@dataclass(frozen=True)
class CensusOptions(Options):
    size: int = 3
    by_label: bool = False
    by_edge_label: bool = False
    directed: bool = False
    top: int | None = None
    cover: float | None = None
    timing: Timing | None = None

    def encoding_of(self, graph: Graph) -> Encoding:
        return encoding_of(
            graph,
            self.size,
            by_label=self.by_label,
            by_edge_label=self.by_edge_label,
            directed=self.directed,
        )


def read_census_options(
    k: object,
    *,
    by_label: object = False,
    by_edge_label: object = False,
    directed: object = False,
    top: object = None,
    cover: object = None,
    method: object = "auto",
    multigraph: object = False,
    ordered: object = False,
    within: object = None,
    time_column: object = None,
    **as_for_count: object,
) -> CensusOptions:
    timing = timing_of(multigraph, ordered, within, time_column)
    size = read_whole("k", k, min(SKELETONS), _MOST_TIMED_EDGES if timing else max(SKELETONS))
    others = {"by_label": by_label, "by_edge_label": by_edge_label, "cover": cover}
    others["null"] = as_for_count.get("null")
    if timing and (name := next(filter(others.get, others), None)):
        raise OptionError(f"{name} does not go with multigraph, ordered or within; drop it")
    chosen = read_choice("method", method, "auto", "ns", "exact")
    return CensusOptions(
        **vars(read_options(method=chosen, **as_for_count)),
        size=size,
        timing=timing,
        by_label=read_flag("by_label", by_label),
        by_edge_label=read_flag("by_edge_label", by_edge_label),
        directed=read_flag("directed", directed),
        top=None if top is None else read_whole("top", top, 1, 2**31),
        cover=None if cover is None else _cover(cover),
    )


def _cover(value: object) -> float:
    return 1.0 if _ALL.fullmatch(str(value)) else read_share("cover", value, 1e-9)
