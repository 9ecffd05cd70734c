"""Finds names that have run on into a remark or into the next cell."""

from __future__ import annotations

import re

from scalegpm_runtime.io.spelling import is_number
from scalegpm_runtime.quoting import shown

_SAMPLE = 1000
_GAPS = " \t,;|"
_GAP = re.compile(f"[{_GAPS}]+")
_REMARK = re.compile(r"(?:#|%|//).")
_DECIMAL = re.compile(r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?")
_LAST_DECIMAL = re.compile(r"\.\d+$", re.M)


def doubts(names: list[str], has_comments: bool, where: str) -> list[str]:
    joined = "\n".join(names)
    has_gaps = any(gap in joined for gap in _GAPS)
    if has_comments and (name := _with_remark(names, joined, has_gaps)):
        return [
            f"{where}: {shown(name)} is read as one name, though it seems to end in a comment. "
            "Remove the comment, or confirm with --ids text"
        ]
    if has_gaps and (name := _of_two_cells(names, joined)):
        return [
            f"{where}: {shown(name)} is read as one name, though it looks like two cells. "
            "Use one separator throughout, or confirm with --ids text"
        ]
    return []


def _with_remark(names: list[str], joined: str, has_gaps: bool) -> str | None:
    """`cy # checked`, or `cy #checked` where `cy` is a vertex too."""
    if not has_gaps and "#" not in joined:
        return None
    if not any(mark in joined for mark in ("#", " %", "\t%", " //", "\t//")):
        return None
    known = set(names)
    for name in names:
        if mark := _REMARK.search(name, 1):
            head = name[: mark.start()]
            if head.rstrip() in known or (head[-1].isspace() and mark[0][-1].isspace()):
                return name
    return None


def _of_two_cells(names: list[str], joined: str) -> str | None:
    # Evenly spread, by an odd step: new sources and targets may come by turns.
    some = names[:: len(names) // _SAMPLE | 1]
    split = {name: parts for name in some if len(parts := _GAP.split(name)) > 1}
    many, has_decimals = 4 * len(split) >= len(some), _LAST_DECIMAL.search(joined)
    if not many and not has_decimals:
        return None
    known = set(names)
    # `40 0.5` or `bob friend`, all down a column.
    suspects = [
        name
        for name, parts in split.items()
        if parts[0] in known or _DECIMAL.fullmatch(parts[-1]) or all(map(is_number, parts))
    ]
    if 4 * len(suspects) >= len(some):
        return suspects[0]
    # `ann bob,5`: both ends in one cell, and a weight for the other end.
    if many and all(len(split[name]) == 2 if name in split else is_number(name) for name in some):
        firsts, seconds = map(set, zip(*split.values(), strict=True))
        if firsts & seconds:
            return next(iter(split))
    # `bob 0.5`, in just a few rows.
    for name in names if has_decimals else ():
        parts = _GAP.split(name) if "." in name else []
        if len(parts) == 2 and parts[0] in known and _DECIMAL.fullmatch(parts[1]):
            return name
    return None
