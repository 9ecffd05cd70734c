"""A result in words: what was counted, how many, and how far to trust it."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING, Any

from scalegpm._display.columns import columns, printable
from scalegpm_compiler.pattern import Pattern

if TYPE_CHECKING:
    from scalegpm._outcome import Counted

_GUARANTEES = {
    "exact": "exact: every match is accounted for",
    "proved": "proved: the interval holds at any sample size",
    "asymptotic": "asymptotic: the interval rests on the central limit theorem",
    "none": "none: do not rely on this estimate",
}
_METHODS = {"ns": "neighbour sampling", "gs": "graph sparsification", "exact": "exact counting"}
NULL_MODELS = {
    "degrees": "rewired with the same degrees",
    "labels": "with the vertex labels shuffled",
    "edge-labels": "with the edge labels shuffled",
}
STOPS = {
    "time": "the time ran out",
    "samples": "the samples ran out",
    "interrupted": "interrupted",
}


def report(result: Counted, pattern: Pattern) -> str:
    return columns(result_rows(result, pattern))


def result_rows(result: Counted, pattern: Pattern) -> list[tuple[str, str]]:
    rows = [
        ("pattern", echo(pattern)),
        ("graph", f"{result.graph['vertices']:,} vertices, {result.graph['edges']:,} edges"),
        ("counted", counted(pattern, result.counted)),
        ("rows", chosen_rows(result)),
        ("where", printable(result.where or "")),
        ("count", _count(result)),
        ("interval", _interval(result)),
        ("met", _met(result)),
        ("guarantee", _GUARANTEES[result.guarantee]),
        *_significance(result),
        ("stopped", _early_stop(result)),
        ("method", _method(result)),
        ("time", stages(result.seconds)),
    ]
    return [row for row in rows if row[1]]


def echo(pattern: Pattern) -> str:
    return f"{pattern.name}: {pattern.spec}" if pattern.name else pattern.spec


def chosen_rows(asked: Any) -> str:
    """For anything that has the fields of a multigraph's result."""
    said = ["each edge takes a row of its own"] * asked.multigraph
    said += ["times rise in the order written"] * asked.ordered
    said += [] if asked.within is None else [f"within {asked.within}"]
    said += [f"by the column {asked.time_column}"] * bool(asked.time_column and said[1:])
    return printable(", ".join(said))


def running_summary(result: Counted) -> str:
    if result.error is None:
        return f"at least {result.low:,}" if result.low else ""
    return f"about {result.count:,}, within {rounded_up(result.error)}"


def time_left(spent: float, share_done: float) -> str:
    """Rough, as it is: the work is far from even."""
    if not 0 < share_done < 1:
        return ""
    seconds = spent * (1 - share_done) / share_done
    units = ((86400, "days"), (3600, "h"), (60, "min"))
    size, unit = next((one for one in units if seconds >= 2 * one[0]), (1, "s"))
    return f"{share_done:.0%} done, about {max(seconds / size, 1):,.0f} {unit} left"


def counted(pattern: Pattern, what: str = "subgraphs") -> str:
    has_absent = pattern.absent or any(link.absent for link in pattern.links)
    if what == "embeddings":
        unit = "embeddings (one-to-one mappings of the pattern's vertices)"
    elif what == "homomorphisms":
        unit = "homomorphisms (mappings in which vertices may repeat)"
    elif pattern.is_plain and (pattern.induced or not has_absent):
        unit = "distinct subgraphs"
    else:
        # One subgraph may hold the pattern in several ways.
        unit = "distinct matches"
    if pattern.induced:
        return f"{unit}, induced: no extra edge allowed"
    return f"{unit}, extra edges allowed" + (" except those marked !-" if has_absent else "")


def _count(result: Counted) -> str:
    if result.exact:
        return f"{result.count:,}"
    if result.method == "exact":
        return f"at least {result.count:,}"
    return f"about {result.count:,}" if result.count else "none found so far"


def _met(result: Counted) -> str:
    found = getattr(result, "partial_count", None)
    is_news = found and result.method != "exact" and not result.converged
    return f"{found:,} so far by exact counting" if is_news else ""


def _significance(result: Any) -> list[tuple[str, str]]:
    if getattr(result, "null_model", None) is None or result.p is None:
        return []
    kept = ", kept bipartite" * result.null_bipartite
    spread = f"mean {result.null_mean:,.1f}, deviation {result.null_deviation:,.1f}"
    return [
        ("null", f"{result.null:,} graphs {NULL_MODELS[result.null_model]}{kept}: {spread}"),
        ("z", "none: the random graphs all agree" if result.z is None else f"{result.z:,.2f}"),
        ("p", f"{result.p:.3g}, that a random graph has at least as many"),
    ]


def _interval(result: Counted) -> str:
    if result.exact:
        return ""
    if result.high is None:
        return f"{result.low:,} or more, with no upper bound"
    within = "" if result.error is None else f" (within {rounded_up(result.error)})"
    confidence = f" at {result.confidence * 100:.12g}% confidence"
    span = f"{result.low:,} to {result.high:,}{within}"
    return span if result.guarantee == "none" else span + confidence


def _early_stop(result: Counted) -> str:
    if result.converged:
        return ""
    reason = STOPS.get(result.stopped, result.stopped)
    if result.method == "exact" or not result.requested_error:
        return reason
    return f"{reason} before the error reached {result.requested_error * 100:.12g}%"


def _method(result: Counted) -> str:
    name = _METHODS[result.method]
    if result.method == "exact":
        return name + f", seed {result.seed}" * bool(getattr(result, "null", 0))
    plural = "" if result.samples == 1 else "s"
    return f"{name}, {result.samples:,} sample{plural}, seed {result.seed}"


def stages(seconds: dict[str, float]) -> str:
    parts = ", ".join(f"{stage} {spent:.2f}" for stage, spent in seconds.items())
    return f"{sum(seconds.values()):.2f} s ({parts})"


def rounded_up(error: float) -> str:
    """Rounded up, so that it never claims more than was reached."""
    return f"{Context(prec=2, rounding=ROUND_CEILING).multiply(Decimal(str(error)), 100):,f}%"
