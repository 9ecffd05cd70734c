"""What a pattern asks of a pair of vertices, beyond being joined or not."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

Labels = tuple[str, ...]
"""Sorted alternatives. With none, any label will do, or no label."""


class Link(NamedTuple):
    """An edge with a direction or labels, which a match must have or, if `absent`, must lack."""

    source: int
    target: int
    directed: bool = False
    labels: Labels = ()
    absent: bool = False

    def between(self, source: int, target: int) -> Link:
        """The same link with other ends. One with no direction keeps its low end first."""
        if source > target and not self.directed:
            source, target = target, source
        return Link(source, target, self.directed, self.labels, self.absent)


def simplified(links: Sequence[Link], joined: bool, induced: bool = False) -> list[Link]:
    """One spelling for the links of one pair, so that pairs that ask the same look the same."""
    if len(links) == 1 and not links[0].absent and not induced:
        return list(links)
    low, high = sorted(links[0][:2])
    ways = [(low, high), (high, low)]
    required = {link for link in links if not link.absent}
    banned = {way: _banned(links, way) for way in ways}
    arrows = {(link.source, link.target) for link in required if link.directed}
    if induced and len(arrows) == 1:
        banned |= {way: () for way in ways if way not in arrows}
    open_ways = [way for way in ways if banned[way] != ()]
    if joined and len(open_ways) == 1:
        required = {Link(*open_ways[0], True, link.labels) for link in required}
        required.add(Link(*open_ways[0], True))
    kept = [link for link in required if not any(implies(o, link) for o in required - {link})]
    forwards, backwards = banned.values()
    if forwards is not None and forwards == backwards:
        return [*kept, Link(low, high, False, forwards, True)]
    bans = (Link(*way, True, labels, True) for way, labels in banned.items() if labels is not None)
    return [*kept, *bans]


def contradict(links: Collection[Link]) -> bool:
    """Whether the absent links of one pair leave no room for one of its required links."""
    return any(
        all(_covers(_banned(links, way), link.labels) for way in _ways(link))
        for link in links
        if not link.absent
    )


def _ways(link: Link) -> list[tuple[int, int]]:
    forwards = link.source, link.target
    return [forwards] if link.directed else [forwards, (link.target, link.source)]


def _banned(links: Collection[Link], way: tuple[int, int]) -> Labels | None:
    """The labels that no arc this way may have, or None if it may have any."""
    sets = [link.labels for link in links if link.absent and way in _ways(link)]
    if not sets:
        return None
    return tuple(sorted(set().union(*sets))) if all(sets) else ()


def _covers(wide: Labels | None, narrow: Labels) -> bool:
    return wide is not None and (not wide or (bool(narrow) and set(narrow) <= set(wide)))


def implies(strong: Link, weak: Link) -> bool:
    return set(_ways(strong)) <= set(_ways(weak)) and _covers(weak.labels, strong.labels)
