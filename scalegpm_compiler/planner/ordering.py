"""The search for a matching order. Loops, samplers and queries differ only in what a step costs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, Self, TypeVar

from scalegpm_compiler.pattern import Pattern, members


class Prefix(Protocol):
    """The first vertices of an order, as one cost model sees them."""

    @property
    def order(self) -> tuple[int, ...]: ...

    @property
    def promise(self) -> float:
        """Among prefixes of one length, the lower the better."""

    @property
    def is_finished(self) -> bool:
        """Whether the order of the remaining vertices no longer matters."""

    def extensions(self, choices: list[int]) -> Iterable[Self]:
        """For those of the choices that the model finds worth a look."""


P = TypeVar("P", bound=Prefix)


def search_orders(
    pattern: Pattern, empty: P, width: int, forced: Sequence[int] = ()
) -> Iterator[P]:
    """A beam search over the connected orders that begin with `forced`."""
    beam = [(empty, 0, 0)]
    while beam:
        longer = []
        for prefix, placed, reached in beam:
            choices = [*members(reached & ~placed)] if placed else [*range(pattern.size)]
            for one in prefix.extensions([*forced[len(prefix.order) :][:1]] or choices):
                vertex = one.order[-1]
                if one.is_finished:
                    yield one
                else:
                    longer.append((one, placed | 1 << vertex, reached | pattern.adjacency[vertex]))
        beam = sorted(longer, key=lambda entry: entry[0].promise)[:width]
