"""A plan in words and tables."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from scalegpm._display.drawing import draw
from scalegpm._display.figures import duration, rough
from scalegpm._display.results import counted, echo, result_rows
from scalegpm._display.sections import Section, as_html
from scalegpm._display.svg import as_svg
from scalegpm._plans import forecasts
from scalegpm_compiler.planner.cardinality import EDGE_FIT, LABEL_FIT, Cardinality
from scalegpm_runtime.stats import TYPICAL

if TYPE_CHECKING:
    from collections.abc import Sequence

    from scalegpm._plans.fields import PlanFields
    from scalegpm._plans.levels import Level
    from scalegpm._plans.strategies import Strategy

_KINDS = {
    "loops": "the nested loops above",
    "pivot": "clique counting by pivoting, in place of the loops",
    "sum": "the decomposition below",
    "census": "the same decomposition, from the one pass of the 5-vertex census",
    "search": "maps the vertex with the fewest candidates left, in no fixed order",
    "weighted": "draws each vertex by the weight of its subtree",
    "balanced": "weighted, with each vertex shared among its earlier neighbours",
    "split": "weighted, from each match's highest vertex",
    "triangles": "weighted by a sub-pattern with triangles",
    "ears": "weighted by a sub-pattern with 4-cycles too",
    "beam": "extends many partial matches at once, and thins them by weight",
    "uniform": "draws each vertex uniformly",
}


def plan_sections(plan: PlanFields) -> list[Section]:
    sections = [_summary(plan), _loops(plan), _symbols(plan), _rejected(plan), _strategies(plan)]
    sections += [_decomposition(plan, one) for one in plan.strategies]
    if plan._findings:
        sections.append(forecasts.section(plan._findings))
    if plan.result:
        rows = result_rows(plan.result, plan._pattern)
        echoed = ("pattern", "graph", "counted", "where")
        sections.append(Section("Actual run", (), [row for row in rows if row[0] not in echoed]))
    return [section for section in sections if section.rows]


def plan_html(plan: PlanFields) -> str:
    return as_html(plan_sections(plan), as_svg(draw(plan._pattern, plan.order, plan.symmetry)))


def source_key(plan: PlanFields) -> Section:
    """Which of the user's vertices each variable of the source is."""
    levels = sorted(plan.levels, key=lambda level: (len(level.variable), level.variable))
    rows = [
        ("in the kernels", *(level.variable for level in levels)),
        ("in the pattern", *(level.vertex for level in levels)),
    ]
    note = "Every spelling of the pattern shares these kernels, so they have letters of their own."
    return Section("Kernels (without the functions that all of them share)", (), rows, [note])


def _summary(plan: PlanFields) -> Section:
    pattern, repeats = plan._pattern, plan._plan.variant.homomorphisms
    rows = [("pattern", echo(pattern))]
    if pattern.names and pattern.names != pattern.spec_names:
        pairs = zip(pattern.spec_names, pattern.names, strict=True)
        rows.append(("names", ", ".join(f"{ours} is {theirs!r}" for ours, theirs in pairs)))
    rows += [
        ("size", f"{plan.vertices} vertices, {plan.edges} edge{'s' if plan.edges > 1 else ''}"),
        ("counted", counted(pattern, plan.counted)),
        *([] if plan.where is None else [("where", plan.where)]),
        (
            "automorphisms",
            f"{plan.automorphisms:,}" + (", under the condition" if plan.where else ""),
        ),
        ("order", ", ".join(plan.order)),
        ("symmetry", "not broken: every mapping counts" if repeats else _chains(plan.symmetry)),
    ]
    if plan.graph:
        rows.append(
            ("graph", f"{plan.graph['vertices']:,} vertices, {plan.graph['edges']:,} edges")
        )
    return Section("", (), rows)


def _chains(pairs: Sequence[tuple[str, str]]) -> str:
    chains: list[list[str]] = []
    for low, high in pairs:
        if before := next((chain for chain in chains if chain[-1] == low), None):
            before.append(high)
        elif after := next((chain for chain in chains if chain[0] == high), None):
            after.insert(0, low)
        else:
            chains.append([low, high])
    return ", ".join(" < ".join(chain) for chain in chains) or "none to break"


def _loops(plan: PlanFields) -> Section:
    measurement = plan._findings and plan._findings.measurement
    header = ["vertex", "label", "candidates", "bound", "reuse", "size"]
    header += ["expected", "measured", "cost"]
    table = [header, *map(_level, plan.levels)]
    filled = [at for at in range(len(header)) if any(row[at] for row in table[1:])]
    header, *rows = ([row[at] for at in filled] for row in table)
    notes = [_closed_form(plan), *_condition(plan)]
    if plan._plan.loops.is_stored:
        notes.append("Each vertex's candidates are filtered beforehand, and their rows stored.")
    elif not plan._plan.pattern.is_plain:
        tests = "Labels, directions and tests of one vertex or edge" if plan.where else ""
        notes.append(f"{tests or 'Labels and directions'} are filtered out of the rows beforehand.")
    if measurement and measurement.sampled:
        notes.append("Measured sizes are means over a sample of the partial matches.")
    elif measurement:
        notes.append("Measured sizes are means over all the partial matches.")
    if measurement and None in measurement.sizes:
        notes.append("None of them reached the levels that have no measured size.")
    return Section("Nested loops (cost: estimated time on one thread)", header, rows, notes)


def _level(level: Level) -> list[str]:
    return [
        *(level.vertex, "|".join(level.labels), level.operation),
        *(level.bound or "", level.reuse or "", level.formula),
        rough(level.expected),
        "" if level.measured is None else rough(level.measured),
        duration(level.seconds) if level.seconds else "",
    ]


def _condition(plan: PlanFields) -> list[str]:
    variant, order = plan._plan.variant, plan._plan.loops.order
    lasts = {max(at for at, one in enumerate(order) if reads >> one & 1) for reads in variant.tests}
    tested = ", ".join(plan.order[at] for at in sorted(lasts))
    notes = [f"Parts of the condition are tested in the loop of {tested}."] * bool(lasts)
    is_anchored = variant.anchor == order[0]
    return notes + [f"The search starts from the anchor {plan.order[0]}."] * is_anchored


def _closed_form(plan: PlanFields) -> str:
    loops = plan._plan.loops
    if loops.looped == len(loops.levels):
        return "Every vertex has a loop, as the condition reads the last."
    *others, last = plan.order[-loops.tail :]
    if not others:
        return f"No loop for {last}: the size of its set is added."
    start = f"No loop for {', '.join(others)} and {last}"
    if loops.variant.homomorphisms:
        return f"{start}: the product of their sizes is added."
    if all(level.has_rows_of(loops.levels[-1]) for level in loops.levels[-loops.tail :]):
        return f"{start}: they share a set of n vertices, so (n choose {loops.tail}) is added."
    return f"{start}: the product of their sizes is added, less the choices that coincide."


def _symbols(plan: PlanFields) -> Section:
    stats = plan._plan.stats
    assumed = f"assumed: {LABEL_FIT} for a label, times {EDGE_FIT} for each edge's label or arrow"
    known = "the graph's own" if plan._plan.candidates else assumed
    symbols = {
        "N": ("N(x)", "", "the neighbours of x; & intersects, - subtracts"),
        "out": ("out(x)", "", "those that x points to"),
        "in": ("in(x)", "", "those that point to x"),
        "[": ("[y]", "", "only by an edge with the label y"),
        "S": ("S(x)", "", "the set that x is taken from"),
        "V": ("V", rough(stats.vertices, 2), "vertices"),
        "E": ("E", rough(stats.edges, 2), "edges"),
        "d_low": ("d_low", rough(stats.low_degree, 2), "mean degree of an edge's lower end"),
        "d_high": ("d_high", rough(stats.high_degree, 2), "mean degree of an edge's higher end"),
        "d_out": ("d_out", rough(stats.out_degree, 2), "higher neighbours of an edge's lower end"),
        "p2": ("p2", rough(Cardinality(stats).p2, 2), "chance that two neighbours are joined"),
        "fit": ("fit", "", f"the share that passes labels and arrows; {known}"),
        "counted": ("counted", "", "from the sizes of this graph's candidate sets and their rows"),
    }
    used = {word for level in plan.levels for word in re.findall(r"\w+", level.formula)}
    for level in plan.levels[1:]:
        used |= {"N", *re.findall(r"\b(?:S|in|out)(?=[(\[])|\[", level.operation)}
    whose = "a typical network" if stats == TYPICAL else "the graph planned for, rounded"
    rows = [row for symbol, row in symbols.items() if symbol in used]
    return Section(f"Symbols (figures of {whose})", (), rows)


def _rejected(plan: PlanFields) -> Section:
    best = max(plan._plan.loops.nanoseconds / 1e9, 1e-12)
    rows = [
        (", ".join(one["order"]), _chains(one["symmetry"]), duration(one["seconds"]))
        + (f"{rough(one['seconds'] / best, 2)}x",)
        for one in plan.rejected
    ]
    header = ("order", "symmetry", "cost", "ratio")
    return Section(f"Orders that lost (the chosen one costs {duration(best)})", header, rows)


def _strategies(plan: PlanFields) -> Section:
    def order(strategy: Strategy) -> str:
        if len(strategy.orders) > 1:
            return "one from each of " + ", ".join(order[0] for order in strategy.orders)
        return ", ".join(*strategy.orders) if strategy.orders else ""

    rows = [
        (one.method, one.kind, _KINDS.get(one.kind, ""))
        + ("" if one.seconds is None else duration(one.seconds), order(one))
        for one in plan.strategies
    ]
    notes = [
        f"The sub-pattern of {one.kind}: {one.pieces}." for one in plan.strategies if one.pieces
    ]
    return Section("Strategies", ("method", "kind", "how", "cost", "order"), rows, notes)


def _decomposition(plan: PlanFields, strategy: Strategy) -> Section:
    rows = [
        (f"{term.coefficient:+}", term.name or "", term.spec, duration(term.seconds))
        for term in strategy.terms
    ]
    divisor = 1 if plan._plan.variant.homomorphisms else plan.automorphisms
    divided = f", divided by {divisor:,}" if divisor > 1 else ""
    note = f"The count is this sum{divided}. In a homomorphism, vertices may repeat."
    return Section("Decomposition", ("times", "homomorphisms of", "spec", "cost"), rows, [note])
