"""One numba program that prepares a graph, and counts or estimates a plan's pattern in it."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import jinja2

from scalegpm_compiler import plans, resources
from scalegpm_compiler.build import keys
from scalegpm_compiler.build.modules import Module
from scalegpm_compiler.build.target import Target
from scalegpm_compiler.export import kernels
from scalegpm_compiler.export.conditions import Conditions
from scalegpm_compiler.export.kernels import Kernel
from scalegpm_compiler.export.labelling import Labelling
from scalegpm_compiler.export.orbits import columns_of, rooted_loops
from scalegpm_compiler.kernels import kernels_of
from scalegpm_compiler.pattern import Pattern, letter, members, parse_pattern
from scalegpm_compiler.plan import Counter, Homomorphisms, Loops, Pivot, Plan, Strategy, Sum, View
from scalegpm_runtime.version import __version__


@dataclass(frozen=True)
class _Step:
    kernel: Kernel
    coefficient: int
    before: float
    after: float
    """The shares of the planner's estimate at which it begins and ends."""
    argument: int = 0
    """The size of a clique, or the column of an orbit."""
    title: str = ""
    factors: Sequence[int] = ()
    """Further factors of a coefficient that is too large to be added in one go."""


@dataclass(frozen=True)
class _Way:
    steps: list[_Step]
    divisor: int
    walk_length: int
    work: float
    """The planner's nanoseconds for each arc."""


@dataclass(frozen=True)
class Program:
    plan: Plan
    labelling: Labelling
    target: Target
    conditions: Conditions | None = None

    def module(self, front: str, lanes: int | None = None, **values: object) -> Module:
        """`front` is the template of the functions that the caller's language sees."""
        plan, conditions = self.plan.portable, self.conditions
        best, sampler = plan.counters[0], kernels.plain("sampler", plan.samplers[0], conditions)
        may_overflow = isinstance(best, Sum) and best.walk_length
        counters: list[Counter] = [best, plan.loops] if may_overflow else [best]
        counting = _counting(counters, plan, conditions)
        divisor = best.divisor if isinstance(best, Sum) else 1
        ways = [_way(counter, plan, counting, divisor) for counter in counters]
        listing, rooted = (
            kernels.listing(plan.loops, self.labelling.mapping, conditions),
            self._rooted(),
        )
        closing = None
        if plan.samplers[-1].walks[0].pieces:
            closing = kernels.plain("closing_sampler", plan.samplers[-1], conditions)
        every = [*counting.values(), listing, *(step.kernel for step in rooted)]
        every += filter(None, (closing, sampler))
        selectors: dict[tuple[View, ...], str] = {}
        tests, view_tests = {"": "is_any"}, {}
        for kernel in every:
            for view in kernel.views:
                selectors.setdefault(kernel.views, kernel.label.removeprefix("by_"))
                name = f"{'rules_out' if view.unwanted else 'suits'}_{letter(view.source)}"
                view_tests[view] = tests.setdefault(
                    self._test(view), f"{name}_{letter(view.target)}"
                )
        vertex_tests = conditions.vertex_tests() if conditions else {}
        sources = {"condition": conditions.source} if conditions else {}
        sources |= {one.label: one.source for one in every}
        source = self.text(
            front,
            best=ways[0],
            fallback=ways[1] if ways[1:] else None,
            kernels=every,
            listing=listing,
            rooted=rooted,
            sampler=sampler,
            closing=closing,
            least_vertices=2 if plan.variant.homomorphisms else plan.pattern.size,
            selectors=selectors,
            tests=tests,
            view_tests=view_tests,
            vertex_tests=vertex_tests,
            digest=self._digest([sources, tests, vertex_tests]),
            **values,
        )
        target = dataclasses.replace(self.target, lanes=lanes or self.target.lanes)
        return keys.library_for(target).kernel(source, sources)

    def _test(self, view: View) -> str:
        own, more = (
            self.labelling.test(view),
            [*self.conditions.view_tests(view)] if self.conditions else [],
        )
        return " and ".join([f"({own})" if more and " or " in own else own] * bool(own) + more)

    def _digest(self, sources: object) -> str:
        """A number in hexadecimal that no export with other code or labels has."""
        code = resources.fingerprint(keys.LIBRARY_FOLDER)
        text = repr([sources, self._meaning(), self.labelling.key(), self.target.lanes, code])
        return f"0x1{hashlib.sha256(text.encode()).hexdigest()[:14].upper()}"

    def text(self, template: str, **values: object) -> str:
        mapping = self.labelling.mapping
        orbits = [sorted(map(mapping.index, members(mask))) for mask in self._columns()]
        about = {"meaning": self._meaning(), "version": __version__, "orbits": orbits}
        about["letters"] = ", ".join(map(letter, mapping))
        return _templates().get_template(f"{template}.j2").render(vars(self) | about | values)

    def _columns(self) -> list[int]:
        return columns_of(self.plan, self.labelling.pattern, self.labelling.mapping)

    def _rooted(self) -> list[_Step]:
        found = rooted_loops(self.plan, self._columns())
        shares = _shares([loops for loops, _, _ in found])
        return [
            _Step(kernels.rooted(loops, self.conditions), times, before, after, column)
            for (loops, times, column), (before, after) in zip(found, shares, strict=True)
        ]

    def _meaning(self) -> str:
        labelling, pattern = self.labelling, self.labelling.pattern
        may_repeat = self.plan.variant.homomorphisms
        unit = "homomorphisms (vertices may repeat)" if may_repeat else "distinct subgraphs"
        extra = "with no extra edge" if pattern.induced else "extra edges allowed"
        has_labels = labelling.has_labels or labelling.has_edge_labels
        key = " The file labels.json gives the number of each label." if has_labels else ""
        if self.conditions:
            key = (
                " Only those that pass a condition count. The file labels.json says what it reads."
            )
        shape = f"In this code's own letters, the pattern is {pattern.spec}."
        return f"{shape} A count is of {unit}, {extra}.{key}"


def template_text(name: str) -> str:
    return (resources.folder("templates") / "export" / name).read_text(encoding="utf-8")


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.folder("templates") / "export"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def _counting(
    counters: list[Counter], plan: Plan, conditions: Conditions | None
) -> dict[Strategy, Kernel]:
    """All sizes of clique share a kernel. But two loops find a triangle as fast, in less code."""
    found: dict[Strategy, Kernel] = {}
    for counter in counters:
        for number, term in enumerate(kernels_of(counter), 1):
            if isinstance(term, Pivot) and term.size == 3:
                loops = plans.cached_plan(parse_pattern("triangle", False), plan.stats).loops
                found[term] = kernels.plain("triangles", loops)
            elif term not in found:
                label = {Loops: "by_loops", Pivot: "cliques"}.get(type(term), f"term_{number}")
                found[term] = kernels.plain(label, term, conditions)
    return found


def _way(counter: Counter, plan: Plan, counting: dict[Strategy, Kernel], divisor: int) -> _Way:
    """Its steps add up to `divisor` times the count."""
    terms, steps = kernels_of(counter), []
    for number, (term, (before, after)) in enumerate(zip(terms, _shares(terms), strict=True)):
        times, title = divisor, ""
        if isinstance(counter, Sum):
            own = counter.terms[number]
            times, title = own.coefficient * own.multiplicity, _spec(own.quotient)
        size = term.size if isinstance(term, Pivot) and term.size != 3 else 0
        coefficient, factors = _in_digits(times)
        steps.append(_Step(counting[term], coefficient, before, after, size, title, factors))
    work = float(f"{counter.nanoseconds / (2 * plan.stats.edges):.3g}")
    return _Way(steps, divisor, counter.walk_length if isinstance(counter, Sum) else 0, work)


def _shares(counters: Sequence[Loops | Pivot | Homomorphisms]) -> list[tuple[float, float]]:
    marks = [*itertools.accumulate((one.nanoseconds + 1 for one in counters), initial=0.0)]
    return [*itertools.pairwise(round(mark / (marks[-1] or 1), 3) for mark in marks)]


def _in_digits(coefficient: int) -> tuple[int, list[int]]:
    """Factors of 31 bits. Only the factorial of a clique's size is larger."""
    factors = []
    while abs(coefficient) >> 31:
        factors.append(next(small for small in range(32, 1, -1) if coefficient % small == 0))
        coefficient //= factors[-1]
    return coefficient, factors


def _spec(pattern: Pattern) -> str:
    """In our own letters: a user's names never reach the source."""
    return dataclasses.replace(pattern, names=()).spec
