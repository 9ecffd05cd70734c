"""Several labels on one vertex. Its label is then one text: theirs, sorted, with `JOINT` between.

A pattern's `x&y` is such a text too, and a vertex suits it if it has at least those labels.
"""

from __future__ import annotations

from collections.abc import Iterable

from scalegpm_runtime.quoting import JOINT as JOINT


class Listed(str):
    """The text of a list, which is its `items` if the column turns out to hold labels."""

    items: list[str]


def joined(labels: Iterable[str]) -> str:
    return JOINT.join(each_once(labels))


def parts(label: str) -> set[str]:
    return {*label.split(JOINT)} - {""}


def each_once(labels: Iterable[str]) -> list[str]:
    return sorted(parts(JOINT.join(labels)))


def widened(label: str, old: set[str], new: str) -> str:
    """With `new` too, if it has one of `old`."""
    return label if old.isdisjoint(parts(label)) else joined([label, new])


def spelt(label: str) -> str:
    """As Neo4j's files have it."""
    return label.replace(JOINT, ";")


def are_several(labels: Iterable[str]) -> bool:
    return any(JOINT in label for label in labels)


def having(labels: Iterable[str], wanted: str) -> list[int]:
    """The places of those that have all of `wanted`."""
    asked = parts(wanted)
    return [place for place, label in enumerate(labels) if asked <= parts(label)]
