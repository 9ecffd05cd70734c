"""One numba program that prepares a graph, and counts or estimates a plan's pattern in it."""

from __future__ import annotations

import collections
import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

from scalegpm_compiler import kernels
from scalegpm_compiler.emit.sets import view_name
from scalegpm_compiler.emit.source import Source, render, support_source
from scalegpm_compiler.export.definitions import Section, all_native, as_native
from scalegpm_compiler.export.labelling import Labelling
from scalegpm_compiler.export.namespace import section_of, separate
from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import Counter, Homomorphisms, Loops, Pivot, Plan, Sum, Variant
from scalegpm_compiler.target import Target
from scalegpm_runtime.abi.convention import Footprint

_BETTING = """\
# An interval for the mean of samples between 0 and a cap, which holds at every sample size at once.
# A bet is given by its odds, stake / (1 - stake)."""


@dataclass(frozen=True)
class Rules:
    """What a program takes from the runtime as source, so that each rule is written once."""

    version: str
    betting: ModuleType
    hub_limits: Callable[..., object]
    merged: Callable[..., object]
    relative_variance: Callable[..., object]
    most_walks: float


@dataclass(frozen=True)
class Program:
    sections: tuple[Section, ...]
    """Each needs only those before it."""
    meaning: str
    """What it counts, in words."""
    target: Target
    version: str


@dataclass(frozen=True)
class _Step:
    title: str
    footprint: str
    call: str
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


def program_of(
    plan: Plan, labelling: Labelling, target: Target, rules: Rules, front: Section, has_marks: bool
) -> Program:
    """`front` is the last section, which the caller's language sees."""
    best, sampler = plan.counters[0], plan.samplers[0]
    may_overflow = isinstance(best, Sum) and best.walk_length
    counters: list[Counter] = [best, plan.loops] if may_overflow else [best]
    labels = _labels([kernel for counter in counters for kernel in kernels.kernels_of(counter)])
    sources = {label: kernels.source_of(kernel, target) for kernel, label in labels.items()}
    sampling = kernels.source_of(sampler, target)
    preparing = [support_source(f"support/{name}", target) for name in ("csr", "prepare")]

    # What is the same for every pattern comes first, so that a process compiles it once.
    general = _parts(preparing)
    common = [Section.of(template_text("convention.py", target)), *general.values()]
    common.append(section_of(preparing[1].body))
    common += _fixed_sections(target, rules, has_marks, has_views=not labelling.is_plain)
    selecting = [] if labelling.is_plain else [_selecting(plan, labelling, target)]
    parts = _parts([*sources.values(), sampling, *selecting])
    common += [section for text, section in parts.items() if text not in general]
    common += [Section.of(source.body) for source in selecting]
    sampling_sections = [section_of(sampling.body), _estimate(plan, target, rules)]

    def exact(calls: dict[str, str]) -> Section:
        ways = [_way(counter, plan, labels, calls) for counter in counters]
        return _exact(plan, ways, labels, target, rules)

    others = [*common, exact(dict.fromkeys(sources, "pass")), *sampling_sections, front]
    bodies = {label: section_of(source.body) for label, source in sources.items()}
    for term in best.terms if isinstance(best, Sum) else ():
        if isinstance(term.counter, Homomorphisms):
            heading = f"# The homomorphisms of {_spec(term.quotient)}. Vertices may repeat."
            label = labels[term.counter]
            bodies[label] = dataclasses.replace(bodies[label], heading=heading)
    counting, calls = separate(bodies, _names(others))
    sections = (*common, *counting, exact(calls), *sampling_sections, front)
    return Program(sections, _meaning(labelling, plan.variant), target, rules.version)


def template_text(name: str, target: Target, /, **values: object) -> str:
    return render(f"export/{name}.j2", target, **values).body


def _parts(sources: list[Source]) -> dict[str, Section]:
    return {text: section_of(text) for source in sources for text in source.parts}


def _names(sections: list[Section]) -> set[str]:
    """A constant may be defined twice, with one value."""
    texts = collections.defaultdict(set)
    for section in sections:
        for one in section.definitions:
            for name in one.names if not one.is_import else ():
                texts[name].add(one.text)
    if twice := sorted(name for name in texts if len(texts[name]) > 1):
        raise RuntimeError(f"the templates of an exported kernel define {twice} twice")
    return set(texts)


def _selecting(plan: Plan, labelling: Labelling, target: Target) -> Source:
    used = {"counter": kernels.views_of(plan.loops), "sampler": kernels.views_of(plan.samplers[0])}
    return render(
        "export/selecting.py.j2",
        target,
        labelling=labelling,
        views={view_name(view): view for views in used.values() for view in views},
        users={user: [*map(view_name, views)] for user, views in used.items()},
    )


def _fixed_sections(
    target: Target, rules: Rules, has_marks: bool, has_views: bool
) -> list[Section]:
    calls = template_text(
        "calls.py",
        target,
        has_views=has_views,
        footprint_fields=[field.name for field in dataclasses.fields(Footprint)],
        scratch_words=as_native(Footprint.scratch_words, "footprint"),
        shared_words=as_native(Footprint.shared_words, "footprint"),
    )
    limits = as_native(rules.hub_limits)
    texts = [calls, template_text("preparation.py", target, hub_limits=limits, has_marks=has_marks)]
    texts += [template_text("marks.py", target)] if has_marks else []
    betting = Section.of(all_native(inspect.getsource(rules.betting)))
    return [*map(Section.of, texts), Section(_BETTING, betting.definitions)]


def _labels(counters: list[Loops | Pivot | Homomorphisms]) -> dict[kernels.Strategy, str]:
    """All sizes of clique share a label, as they share a kernel."""
    labels: dict[kernels.Strategy, str] = {}
    for number, counter in enumerate(counters, 1):
        label = {Loops: "by_loops", Pivot: "cliques"}.get(type(counter), f"term_{number}")
        labels.setdefault(counter, label)
    return labels


def _way(
    counter: Counter, plan: Plan, labels: dict[kernels.Strategy, str], calls: dict[str, str]
) -> _Way:
    def step(kernel: kernels.Strategy, coefficient: int = 1, title: str = "") -> _Step:
        label, argument = labels[kernel], kernel.size if isinstance(kernel, Pivot) else 0
        return _Step(
            title, _footprint_name(label), calls[label], argument, *_in_digits(coefficient)
        )

    work = counter.nanoseconds / (2 * plan.stats.edges)
    if not isinstance(counter, Sum):
        return _Way([step(counter)], 1, 0, work)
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


def _exact(
    plan: Plan, ways: list[_Way], labels: dict[kernels.Strategy, str], target: Target, rules: Rules
) -> Section:
    text = template_text(
        "exact.py",
        target,
        best=ways[0],
        fallback=ways[1] if ways[1:] else None,
        footprints={_footprint_name(label): _footprint(one) for one, label in labels.items()},
        most_walks=rules.most_walks,
        size=plan.pattern.size,
        least_vertices=_least_vertices(plan),
        views=len(kernels.views_of(plan.loops)),
        stats=plan.stats,
    )
    return Section.of(text)


def _estimate(plan: Plan, target: Target, rules: Rules) -> Section:
    text = template_text(
        "estimate.py",
        target,
        footprint=_footprint(plan.samplers[0]),
        stages=kernels.stages_of(plan.samplers[0]),
        least_vertices=_least_vertices(plan),
        views=len(kernels.views_of(plan.samplers[0])),
        merged=as_native(rules.merged, "one"),
        relative_variance=as_native(rules.relative_variance, "moments"),
    )
    return Section.of(text)


def _least_vertices(plan: Plan) -> int:
    return 2 if plan.variant.homomorphisms else plan.pattern.size


def _footprint_name(label: str) -> str:
    return f"{label.removeprefix('by_').upper()}_FOOTPRINT"


def _footprint(strategy: kernels.Strategy) -> str:
    sizes = dataclasses.asdict(kernels.footprint_of(strategy))
    return f"Footprint({', '.join(f'{name}={size}' for name, size in sizes.items() if size)})"


def _spec(pattern: Pattern) -> str:
    """In our own letters: a user's names never reach the source."""
    return dataclasses.replace(pattern, names=()).spec


def _meaning(labelling: Labelling, variant: Variant) -> str:
    pattern = labelling.pattern
    unit = "homomorphisms (vertices may repeat)" if variant.homomorphisms else "distinct subgraphs"
    extra = "with no extra edge" if pattern.induced else "extra edges allowed"
    has_labels = labelling.has_labels or labelling.has_edge_labels
    key = " The file labels.json gives the number of each label." if has_labels else ""
    return f"The pattern is {pattern.spec}. A count is of {unit}, {extra}.{key}"
