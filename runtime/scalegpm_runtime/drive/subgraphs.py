"""Exact counts in random subgraphs, as work to hand out."""

from __future__ import annotations

from collections.abc import Callable

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Counting
from scalegpm_runtime.drive.exact import count_alone
from scalegpm_runtime.drive.thinning import SUPPORT, Thinning
from scalegpm_runtime.drive.work import Flag, Range
from scalegpm_runtime.records import dataclass

# Each unit reads through the graph, so classes that together stay under 16 MB share one.
_ARCS_IN_A_UNIT = 1 << 22

# A subgraph's seed with the count in one of its units, for each unit that is done.
Counts = list[tuple[int, int]]


def classes_in_a_unit(graph: Prepared, parts: int) -> int:
    """One, unless the classes are small."""
    classes = 1
    while classes < parts and 2 * classes * graph.arcs <= _ARCS_IN_A_UNIT * parts**2:
        classes *= 2
    return classes


@dataclass(frozen=True, eq=False)
class Subgraphs:
    """No match spans two colour classes, so a subgraph's count is the sum of its classes'."""

    graph: Prepared
    counting: Counting
    codes: tuple[str, ...]
    """What runs each part of the counting."""
    parts: int
    by_colour: bool
    seeds: tuple[int, ...]
    classes: int | None
    """How many colour classes a unit takes. Without it, a unit is a whole subgraph."""

    @property
    def units_each(self) -> int:
        return self.parts // (self.classes or self.parts)

    def kernels(self) -> list[str]:
        return [SUPPORT, *self.codes]

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[Range], tuple[int, Counts]]:
        def count(units: Range) -> tuple[int, Counts]:
            counts: Counts = []
            for unit in range(*units):
                number, place = divmod(unit, self.units_each)
                thinned = self._thinned(self.seeds[number], place, provider, stop)
                if thinned is None:
                    break
                found = count_alone(self.counting, thinned, provider, stop, self.codes)
                del thinned
                if found is None:
                    break
                counts.append((self.seeds[number], found))
            return units[0] + len(counts), counts

        return count

    def _thinned(
        self, seed: int, place: int, provider: KernelProvider, stop: Flag
    ) -> Prepared | None:
        size = self.classes
        classes = range(place * size, (place + 1) * size) if size else None
        thinning = Thinning(self.graph, provider, self.parts, seed, self.by_colour, classes)
        while not stop.value and thinning.step():
            pass
        return None if stop.value else thinning.graph()
