"""One numba program that prepares a graph, and counts or estimates a plan's pattern in it."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass

import jinja2

from scalegpm_compiler import kernels, resources
from scalegpm_compiler.build import keys
from scalegpm_compiler.build.modules import Module
from scalegpm_compiler.build.target import Target
from scalegpm_compiler.export.labelling import Labelling
from scalegpm_compiler.pattern import Pattern, letter
from scalegpm_compiler.plan import Counter, Loops, Pivot, Plan, Strategy, Sum
from scalegpm_runtime.version import __version__


@dataclass(frozen=True)
class _Step:
    title: str
    label: str
    argument: int
    coefficient: int
    factors: list[int]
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

    def module(self, front: str, **values: object) -> Module:
        """`front` is the template of the functions that the caller's language sees."""
        plan = self.plan.portable
        best, sampler = plan.counters[0], plan.samplers[0]
        may_overflow = isinstance(best, Sum) and best.walk_length
        counters: list[Counter] = [best, plan.loops] if may_overflow else [best]
        labels = _labels(counters) | {sampler: "sampler"}
        ways = [_way(counter, plan, labels) for counter in counters]
        views = {"counter": kernels.views_of(plan.loops), "sampler": kernels.views_of(sampler)}
        tests = {"": "is_any"}
        for view in (*views["counter"], *views["sampler"]):
            name = f"{'rules_out' if view.unwanted else 'suits'}_{letter(view.source)}"
            tests.setdefault(self.labelling.test(view), f"{name}_{letter(view.target)}")
        source = self.text(
            front,
            best=ways[0],
            fallback=ways[1] if ways[1:] else None,
            footprints={label: _footprint(kernel) for kernel, label in labels.items()},
            least_vertices=2 if plan.variant.homomorphisms else plan.pattern.size,
            stages=sampler.stages,
            views=views,
            tests=tests,
            **values,
        )
        sources = {label: kernels.source_of(kernel) for kernel, label in labels.items()}
        return keys.library_for(self.target).kernel(source, sources)

    def text(self, template: str, **values: object) -> str:
        about = {"meaning": self._meaning(), "version": __version__}
        return _templates().get_template(f"{template}.j2").render(vars(self) | about | values)

    def _meaning(self) -> str:
        labelling, pattern = self.labelling, self.labelling.pattern
        may_repeat = self.plan.variant.homomorphisms
        unit = "homomorphisms (vertices may repeat)" if may_repeat else "distinct subgraphs"
        extra = "with no extra edge" if pattern.induced else "extra edges allowed"
        has_labels = labelling.has_labels or labelling.has_edge_labels
        key = " The file labels.json gives the number of each label." if has_labels else ""
        return f"The pattern is {pattern.spec}. A count is of {unit}, {extra}.{key}"


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.folder("templates") / "export"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def _labels(counters: list[Counter]) -> dict[Strategy, str]:
    """All sizes of clique share a label, as they share a kernel."""
    labels: dict[Strategy, str] = {}
    terms = (kernel for counter in counters for kernel in kernels.kernels_of(counter))
    for number, term in enumerate(terms, 1):
        label = {Loops: "by_loops", Pivot: "cliques"}.get(type(term), f"term_{number}")
        labels.setdefault(term, label)
    return labels


def _way(counter: Counter, plan: Plan, labels: dict[Strategy, str]) -> _Way:
    def step(kernel: Strategy, coefficient: int = 1, title: str = "") -> _Step:
        argument = kernel.size if isinstance(kernel, Pivot) else 0
        return _Step(title, labels[kernel], argument, *_in_digits(coefficient))

    work = float(f"{counter.nanoseconds / (2 * plan.stats.edges):.3g}")
    if not isinstance(counter, Sum):
        return _Way([*map(step, kernels.kernels_of(counter))], 1, 0, work)
    steps = [
        step(term.counter, term.coefficient * term.multiplicity, _spec(term.quotient))
        for term in counter.terms
    ]
    return _Way(steps, counter.divisor, counter.walk_length, work)


def _in_digits(coefficient: int) -> tuple[int, list[int]]:
    """Factors of 31 bits. Only the factorial of a clique's size is larger."""
    factors = []
    while abs(coefficient) >> 31:
        factors.append(next(small for small in range(32, 1, -1) if coefficient % small == 0))
        coefficient //= factors[-1]
    return coefficient, factors


def _footprint(strategy: Strategy) -> str:
    sizes = dataclasses.asdict(kernels.kernel_of(strategy).footprint)
    return ", ".join(f"{name}={size}" for name, size in sizes.items() if size)


def _spec(pattern: Pattern) -> str:
    """In our own letters: a user's names never reach the source."""
    return dataclasses.replace(pattern, names=()).spec
