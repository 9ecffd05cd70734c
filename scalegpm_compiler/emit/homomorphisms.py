"""Words a homomorphism counter for templates/homomorphisms.py.j2."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from scalegpm_compiler.emit.sets import Sets, listed, spelt
from scalegpm_compiler.pattern import letter
from scalegpm_compiler.plan import Factor, Homomorphisms
from scalegpm_runtime.abi.convention import Footprint


@dataclass(frozen=True)
class Product:
    """Statements, then a product of plain `terms` and of `sums`, which are loops."""

    name: str
    steps: list[str]
    terms: list[str]
    sums: list[Summation]


@dataclass(frozen=True)
class Summation:
    name: str
    vertex: str
    candidates: str
    body: Product
    power: int
    call: str = ""
    """If set, the sum is the value of this call, and has no loop here."""


@dataclass(frozen=True)
class Function:
    name: str
    cut: list[str]
    body: Product
    tables: dict[str, int]
    """The tables of common neighbours that it reads, by vertex."""
    memory: int
    """The table that keeps its values: shared for a cut of one vertex, else the thread's."""

    @property
    def fills_table(self) -> bool:
        return len(self.cut) == 1 and self.cut[0] in self.tables


class HomomorphismsText:
    template = "homomorphisms.py.j2"

    def __init__(self, counter: Homomorphisms) -> None:
        root = counter.root
        self.functions: list[Function] = []
        self._codegrees: dict[int, int] = {}
        self._rows = self._tables = self._shared_tables = 0
        self._function("count_from", (root.level.vertex,), root.factors, -1)
        self.footprint = Footprint(self._rows, self._tables, shared_tables=self._shared_tables)

    def _function(
        self, name: str, cut: tuple[int, ...], factors: tuple[Factor, ...], memory: int
    ) -> None:
        depth = {vertex: place for place, vertex in enumerate(cut)}
        local = list(_local(factors, depth, len(cut)))
        stored = [factor.level for factor in local if factor.factors]
        counted = [one.level for one in local if not one.factors and not one.from_codegrees]
        sets = Sets(stored, counted, depth, ascending=True, first_row=self._rows + 1)
        self._rows += sets.rows
        tables = {}
        # A function with a cut of one vertex fills the table for those that it calls, too.
        readers = factors if len(cut) == 1 else tuple(one for one in local if one.from_codegrees)
        if _reads_codegrees(readers, cut[0]):
            if cut[0] not in self._codegrees:
                self._codegrees[cut[0]] = self._tables
                self._tables += 1
            tables[letter(cut[0])] = self._codegrees[cut[0]]
        body = self._product(cut[-1], factors, sets)
        self.functions.append(Function(name, [*map(letter, cut)], body, tables, memory))

    def _product(self, vertex: int, factors: tuple[Factor, ...], sets: Sets) -> Product:
        terms, sums = [], []
        for factor in factors:
            level = factor.level
            name = f"sum_{letter(level.vertex)}"
            if factor.remembered_by:
                call, nothing = self._call(factor), Product("", [], [], [])
                sums.append(Summation(name, "", "", nothing, factor.power, call))
            elif factor.factors:
                body = self._product(level.vertex, factor.factors, sets)
                candidates = sets.candidates(level)
                sums.append(Summation(name, letter(level.vertex), candidates, body, factor.power))
            else:
                size = "" if factor.from_codegrees else sets.size(level)
                if factor.from_codegrees:
                    one, other = map(letter, level.joined)
                    size = f"np.int64(codegrees_{one}[{other}])"
                terms.append(size if factor.power == 1 else f"{size} ** {factor.power}")
        steps = [sets.statement(step) for step in sets.after(vertex)]
        return Product(f"ways_{letter(vertex)}", steps, terms, sums)

    def _call(self, factor: Factor) -> str:
        cut = factor.remembered_by
        name = f"part_{spelt(_vertices(factor))}"
        if len(cut) == 1:
            memory, self._shared_tables = self._shared_tables, self._shared_tables + 1
        else:
            memory, self._tables = self._tables, self._tables + 2
        self._function(name, cut, (Factor(factor.level, factor.factors),), memory)
        return f"kept_{name}(graph, {listed(cut)})"


def _local(factors: tuple[Factor, ...], depth: dict[int, int], at: int) -> Iterator[Factor]:
    """The factors that one function works out itself. Records how deep each vertex is."""
    for factor in factors:
        if not factor.remembered_by:
            depth[factor.level.vertex] = at
            yield factor
            yield from _local(factor.factors, depth, at + 1)


def _vertices(factor: Factor) -> list[int]:
    return [factor.level.vertex, *(v for inner in factor.factors for v in _vertices(inner))]


def _reads_codegrees(factors: tuple[Factor, ...], anchor: int) -> bool:
    return any(
        (factor.from_codegrees and factor.level.joined[0] == anchor)
        or _reads_codegrees(factor.factors, anchor)
        for factor in factors
    )
