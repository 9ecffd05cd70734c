import warnings

from scalegpm_runtime.conditions import filter_rows, parse_condition
from scalegpm_runtime.graph.data import Data


def passing_rows(text, columns):
    """The rows that pass an edge filter, whose warnings it issues."""
    length = len(next(iter(columns.values())))
    rows, doubts = filter_rows(parse_condition(text), Data.of(columns), length)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=1)
    return rows.tolist()
