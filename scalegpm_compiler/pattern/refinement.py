"""The search by individualisation and refinement that gives both orbits and canonical orders.

A node of the search tree is an ordered partition of the vertices, refined until vertices of one
cell see every cell alike. Its children each single out one vertex of a cell. A leaf orders the
vertices; two leaves that renumber the pattern alike reveal an automorphism, which prunes the rest.
"""

from __future__ import annotations

from collections.abc import Sequence

from scalegpm_compiler.pattern.model import members
from scalegpm_compiler.pattern.structure import Relation, Structure, twins_in
from scalegpm_runtime.records import dataclass

Path = tuple[int, ...]
Moves = list[tuple[int, int]]


@dataclass(frozen=True)
class Outcome:
    order: tuple[int, ...]
    """The vertices, in an order that renumbers all isomorphic patterns to the same one."""
    orbits: tuple[int, ...]
    generators: tuple[Moves, ...]
    """Automorphisms, as the vertices that move and where to. Swaps of twins come on top."""


def search(structure: Structure, fixed: int = 0) -> Outcome:
    """Searches the structure with each vertex of `fixed` held in place."""
    tree = _Tree(structure)
    cells = [1 << vertex for vertex in members(fixed)]
    cells += [colour & ~fixed for colour in structure.colours if colour & ~fixed]
    tree.visit(_refine(tree.relations, cells, cells), (), fixed)
    order, _ = tree.leaves[max(tree.leaves)]
    return Outcome(order, tree.orbits(fixed), tuple(moves for _, moves in tree.generators))


def split_off(classes: Sequence[int], fixed: int) -> tuple[int, ...]:
    """The classes, with each vertex of `fixed` alone in its own."""
    return tuple(
        1 << vertex if fixed >> vertex & 1 else mask & ~fixed for vertex, mask in enumerate(classes)
    )


def _refine(relations: Sequence[Relation], cells: list[int], splitters: list[int]) -> list[int]:
    """Splits cells by their numbers of neighbours in each splitter, until nothing splits."""
    cells, waiting = list(cells), list(splitters)
    wide = [cell for cell in cells if cell & cell - 1]
    while waiting and wide:
        splitter = waiting.pop()
        for rows in relations:
            for cell in wide:
                by_degree: dict[int, int] = {}
                for vertex in members(cell):
                    degree = (rows[vertex] & splitter).bit_count()
                    by_degree[degree] = by_degree.get(degree, 0) | 1 << vertex
                if len(by_degree) > 1:
                    parts = [by_degree[degree] for degree in sorted(by_degree, reverse=True)]
                    place = cells.index(cell)
                    cells[place : place + 1] = parts
                    wide = [one for one in cells if one & one - 1]
                    # The last part's degrees follow from the whole cell's and the other parts'.
                    waiting += parts[:-1]
    return cells


class _Tree:
    def __init__(self, structure: Structure) -> None:
        self.relations = structure.relations
        self.twins = twins_in(structure)
        self.leaves: dict[tuple[int, ...], tuple[tuple[int, ...], Path]] = {}
        self.generators: list[tuple[int, Moves]] = []
        """Each automorphism found: the vertices that it moves, and where to."""

    def visit(self, cells: list[int], path: Path, fixed: int) -> int:
        """Explores a node, and returns the depth at which the search should go on."""
        # Any order of a cell of twins is as good as another, so such a cell needs no branching.
        open_cells = [cell for cell in cells if cell & ~self.twins[cell.bit_length() - 1]]
        if not open_cells:
            return self._reach_leaf(cells, path)
        target = min(open_cells, key=int.bit_count)
        place = cells.index(target)
        explored = 0
        known, orbits = 0, split_off(self.twins, fixed)
        for vertex in members(target):
            if explored and known < len(self.generators):
                known, orbits = len(self.generators), self.orbits(fixed)
            if orbits[vertex] & explored:
                continue
            alone = 1 << vertex
            explored |= alone
            child = [*cells[:place], alone, target ^ alone, *cells[place + 1 :]]
            child = _refine(self.relations, child, [alone])
            depth = self.visit(child, (*path, vertex), fixed | alone)
            if depth < len(path):
                return depth
        return len(path)

    def orbits(self, fixed: int) -> tuple[int, ...]:
        """The orbits under swaps of twins and the automorphisms so far that keep `fixed`."""
        classes = list(split_off(self.twins, fixed))
        for moved, moves in self.generators:
            if moved & fixed:
                continue
            for source, image in moves:
                if classes[source] != classes[image]:
                    merged = classes[source] | classes[image]
                    for vertex in members(merged):
                        classes[vertex] = merged
        return tuple(classes)

    def _reach_leaf(self, cells: list[int], path: Path) -> int:
        order = tuple(vertex for cell in cells for vertex in members(cell))
        # With no branching there is no other leaf to compare with.
        certificate = self._renumbered(order) if path else ()
        if certificate not in self.leaves:
            self.leaves[certificate] = order, path
            return len(path)
        earlier_order, earlier_path = self.leaves[certificate]
        moves = [(u, v) for u, v in zip(earlier_order, order, strict=True) if u != v]
        self.generators.append((sum(1 << source for source, _ in moves), moves))
        # Below the fork, this branch is the image of one that is already explored.
        return next(depth for depth, vertex in enumerate(path) if vertex != earlier_path[depth])

    def _renumbered(self, order: tuple[int, ...]) -> tuple[int, ...]:
        bit = {vertex: 1 << place for place, vertex in enumerate(reversed(order))}
        return tuple(
            sum(bit[other] for other in members(rows[vertex]))
            for rows in self.relations
            for vertex in order
        )
