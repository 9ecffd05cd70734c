"""The tables of weights that a weighted sampler needs.

A vertex's weight bounds the ways to map the subtree under a pattern vertex, with that vertex on it.
So no sample is worth more than the total weight of the roots: docs/guarantees.md has the argument.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from scalegpm_compiler.plan import View, Walk
from scalegpm_runtime.abi.convention import WHOLE_SHARE
from scalegpm_runtime.records import dataclass


class Leaf(NamedTuple):
    """A child on which nothing hangs."""

    view: View | None
    taken: int
    """How many of that row are surely taken before it."""
    share: int = WHOLE_SHARE
    """The factor is raised to the power of this over `WHOLE_SHARE`."""
    is_higher: bool = False
    """It lies above its parent."""


class Branch(NamedTuple):
    """Any other child. Its weight is summed over the neighbours."""

    weight: Weight
    share: int


@dataclass(frozen=True, eq=False)
class Weight:
    """The product of a factor for each child. Equal subtrees are one object, with one table."""

    least_degree: int
    leaves: tuple[Leaf, ...]
    branches: tuple[Branch, ...]
    higher_only: bool
    """All children lie above the vertex."""
    never_highest: bool
    """The graph's highest vertex gets no weight: only the root may take it."""
    view: View | None
    """That in which the parent finds this vertex."""
    height: int
    """The passes that must come before it."""


def weights_of(walk: Walk, may_repeat: bool, known: dict[object, Weight]) -> dict[int, Weight]:
    """The weight of each vertex that has children. `known` has those of the other walks."""

    def unique(weight: Weight) -> Weight:
        # Comparing whole subtrees would take exponential time where parents share children.
        return known.setdefault(tuple(vars(weight).values()), weight)

    shares = walk.shares
    views: dict[tuple[int, int], View | None] = {}
    for level in walk.levels:
        for other in level.joined:
            view = views[other, level.vertex] = level.view_from(other)
            views[level.vertex, other] = view and view.mirror
    place = {level.vertex: position for position, level in enumerate(walk.levels)}
    root, bounded = walk.levels[0].vertex, bool(walk.levels[1].bounds)

    def leaf(parent: int, child: int) -> Leaf:
        wanted, share = views[parent, child], shares[child][parent]
        taken = sum(
            one == parent and place[other] < place[child] and wanted in (None, view)
            for (one, other), view in views.items()
        )
        is_higher = not bounded and parent in walk.levels[place[child]].bounds
        # Tries draw a shared child from the shortest row, whatever is taken of it.
        is_whole = may_repeat or is_higher or share < WHOLE_SHARE
        return Leaf(wanted, 0 if is_whole else taken, share, is_higher)

    weights: dict[int, Weight] = {}
    for vertex in reversed(walk.order):
        if not (children := [child for child, own in shares.items() if vertex in own]):
            continue
        branches = tuple(
            Branch(
                unique(replace(weights[child], view=views[vertex, child])), shares[child][vertex]
            )
            for child in children
            if child in weights
        )
        weight = Weight(
            least_degree=1 if may_repeat else sum(one == vertex for one, _ in views),
            leaves=tuple(leaf(vertex, child) for child in children if child not in weights),
            branches=branches,
            higher_only=bounded and walk.ascending and vertex == root,
            never_highest=bounded and not walk.ascending and vertex != root,
            view=None if vertex == root else views[next(iter(shares[vertex])), vertex],
            height=1 + max((branch.weight.height for branch in branches), default=-1),
        )
        weights[vertex] = unique(weight)
    return weights
