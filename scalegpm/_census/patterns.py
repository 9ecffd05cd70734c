"""From the keys of a census to patterns that `count` takes."""

from __future__ import annotations

import collections
import dataclasses
import functools
from collections.abc import Iterator

from scalegpm_compiler.pattern import Pattern, canonical, library
from scalegpm_compiler.pattern.links import Link
from scalegpm_compiler.pattern.triads import TRIADS
from scalegpm_runtime.census.encoding import Encoding, Words
from scalegpm_runtime.census.kinds import PLAIN, Kind, Way


class Decoder:
    """One pattern always comes out equal, whichever way it was counted."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._links: dict[Kind, list[Link]] = {}
        self._kinds_with: dict[str | None, list[Kind]] = collections.defaultdict(list)
        for kind in encoding.kinds[1:]:
            for label in {None, *kind.onward, *kind.back}:
                self._kinds_with[label].append(kind)

    def pattern(self, key: Words) -> Pattern:
        encoding = self._encoding
        rows = encoding.rows_of(key[None])[0].tolist()
        edges, links = [], []
        for late, row in enumerate(rows):
            for early in range(late):
                if kind := encoding.kind_in(row, early):
                    ends = early, late
                    edges.append(ends)
                    links += [
                        link.between(ends[link.source], ends[link.target])
                        for link in self._links_of(encoding.kinds[kind])
                    ]
        labels = [(label,) for label in map(encoding.label_in, rows) if label is not None]
        pattern = Pattern(
            len(rows), tuple(edges), induced=True, labels=tuple(labels), links=tuple(links)
        )
        if labels or any(link.labels for link in links):
            return pattern
        return named(pattern)

    def _links_of(self, kind: Kind) -> list[Link]:
        if kind not in self._links:
            self._links[kind] = list(self._spell(kind))
        return self._links[kind]

    def _spell(self, kind: Kind) -> Iterator[Link]:
        """Asks for each of its labels, and bans those that the graph's richer kinds add."""
        directed = self._encoding.directed
        rivals = self._kinds_with[next(iter(kind.onward | kind.back))]
        richer = [one for one in rivals if all(map(_allows, kind, one))]
        for source in (0, 1) if directed else (0,):
            for label in kind[source] if directed or kind != PLAIN else ():
                yield Link(source, 1 - source, directed, () if label is None else (label,))
            extra = {label for one in richer for label in one[source] - kind[source] if label}
            if extra:
                yield Link(source, 1 - source, directed, tuple(sorted(extra)), absent=True)


def named(pattern: Pattern) -> Pattern:
    """An unlabelled induced pattern as the library spells it, or else in one fixed spelling."""
    form = canonical(pattern)[0]
    spelling = pattern if pattern.directed else dataclasses.replace(form, induced=True)
    return _library(pattern.size).get(form, spelling)


def triad_of(pattern: Pattern) -> str | None:
    """Its standard name, if it is an induced triad with no label."""
    is_bare = not any(pattern.labels) and not any(link.labels for link in pattern.links)
    return _triads().get(canonical(pattern)[0]) if pattern.size == 3 and is_bare else None


@functools.cache
def _triads() -> dict[Pattern, str]:
    return {canonical(one)[0]: one.name for one in map(library.named_pattern, TRIADS) if one}


def unlabelled_warning(encoding: Encoding) -> list[str]:
    if None not in encoding.label_names:
        return []
    bare = int((encoding.labels == encoding.label_names.index(None)).sum())
    return [f"{bare:,} of the vertices had no label; subgraphs that hold one are left out"]


def _allows(asked: Way, found: Way) -> bool:
    return bool(asked) == bool(found) and asked - {None} <= found


@functools.cache
def _library(size: int) -> dict[Pattern, Pattern]:
    families = [f"{size}-clique", f"{size}-path", f"{size}-cycle", f"{size - 1}-star"]
    families += [f"{left}x{size - left}-biclique" for left in range(2, size // 2 + 1)]
    patterns = (
        library.named_pattern(f"induced {name}") for name in [*library.library_names(), *families]
    )
    # The earlier of two names wins.
    return {canonical(one)[0]: one for one in reversed([*patterns]) if one and one.size == size}
