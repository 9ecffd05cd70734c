"""The tables of weights that a weighted sampler needs.

A vertex's weight bounds the ways to map the subtree under a pattern vertex, with that vertex on it.
So no sample is worth more than the total weight of the roots: docs/guarantees.md has the argument.
"""

from __future__ import annotations

from scalegpm_compiler.plan import View, Walk
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True)
class Weight:
    """The product of a factor for each child. Equal subtrees share one table."""

    least_degree: int
    leaves: tuple[tuple[View | None, int], ...]
    """For each childless child: its view, and how many of that row are surely taken before it."""
    branches: tuple[Weight, ...]
    """For each other child, its own weight, which is summed over the neighbours."""
    higher_only: bool
    """All children lie above the vertex."""
    never_highest: bool
    """The graph's highest vertex gets no weight: only the root may take it."""
    view: View | None
    """That in which the parent finds this vertex."""

    @property
    def height(self) -> int:
        return 1 + max((branch.height for branch in self.branches), default=-1)


def weights_of(walk: Walk, may_repeat: bool) -> dict[int, Weight]:
    """The weight of each vertex that has children."""
    parent_of = {
        level.vertex: parent for level, parent in zip(walk.levels[1:], walk.parents, strict=True)
    }
    views: dict[tuple[int, int], View | None] = {}
    for level in walk.levels:
        for other in level.joined:
            view = views[other, level.vertex] = level.view_from(other)
            views[level.vertex, other] = view and view.mirror
    place = {level.vertex: position for position, level in enumerate(walk.levels)}
    root, bounded = walk.levels[0].vertex, bool(walk.levels[-1].bounds)

    def leaf(parent: int, child: int) -> tuple[View | None, int]:
        wanted = views[parent, child]
        taken = sum(
            one == parent and place[other] < place[child] and wanted in (None, view)
            for (one, other), view in views.items()
        )
        return wanted, 0 if may_repeat else taken

    weights: dict[int, Weight] = {}
    for vertex in sorted(set(walk.parents), key=place.__getitem__, reverse=True):
        children = [child for child, parent in parent_of.items() if parent == vertex]
        weights[vertex] = Weight(
            least_degree=1 if may_repeat else sum(one == vertex for one, _ in views),
            leaves=tuple(leaf(vertex, child) for child in children if child not in weights),
            branches=tuple(weights[child] for child in children if child in weights),
            higher_only=bounded and walk.ascending and vertex == root,
            never_highest=bounded and not walk.ascending and vertex != root,
            view=None if vertex == root else views[parent_of[vertex], vertex],
        )
    return weights
