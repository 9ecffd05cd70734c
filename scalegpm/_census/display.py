"""A census in words and columns."""

from __future__ import annotations

from scalegpm._census.table import Census, Motif
from scalegpm._display import results
from scalegpm._display.figures import duration, percent, rough
from scalegpm._display.sheet import Bar, Sheet

_FIELDS = ("pattern", "spec", "count", "low", "high", "error", "share", "converged", "guarantee")
_NULL_FIELDS = ("null_mean", "null_deviation", "z", "p")
_GUARANTEES = {
    "exact": "exact: every subgraph is accounted for",
    "proved": "proved: the intervals hold all together at {} confidence, at any sample size",
    "asymptotic": "asymptotic: the intervals hold all together at {} confidence, "
    "some by the central limit theorem",
    "none": "none: a count is only what was found so far",
}


def sheet_of(census: Census) -> Sheet:
    bounded = census.guarantee in ("proved", "asymptotic")
    header = ["count", *["low", "high", "error "] * bounded, "share"]
    header += ["null mean", "deviation", "z", "p"] * bool(census.null)
    has_names = not (census.by_label or census.by_edge_label or census.multigraph)
    has_triads = has_names and census.directed and census.k == 3

    def line(motif: Motif) -> list[str]:
        cells = [f"{motif.count:,}"]
        if bounded:
            error = "-" if motif.error is None else results.rounded_up(motif.error)
            cells += [
                f"{motif.low:,}",
                f"{motif.high:,}",
                error + (" " if motif.converged else "*"),
            ]
        cells.append(f"{rough(100 * motif.share)}%")
        if census.null:
            figures = motif.null_mean, motif.null_deviation, motif.z
            cells += ["-" if figure is None else f"{figure:,.1f}" for figure in figures]
            cells.append("-" if motif.p is None else f"{motif.p:.3f}")
        return [*cells, *[_name(motif)] * has_names, motif.spec]

    return Sheet(
        facts=_facts(census, bounded),
        header=[*header, *["name"] * has_names, "spec"],
        numeric=len(header),
        lines=map(line, census),
        records=(motif.to_dict() for motif in census),
        fields=[*_FIELDS, *_NULL_FIELDS * bool(census.null), *["triad"] * has_triads],
        bars=map(_bar, census),
        title=f"Motifs of {census.k} {census._unit}",
        axis="matches" if census.multigraph else "induced subgraphs",
    )


def running_summary(census: Census) -> str:
    rewired = f", {census.null:,} rewired" if census.null else ""
    return f"{census.found:,} patterns{rewired}" if census.found else ""


def long_wait(seconds: float) -> str:
    return (
        f"the census is forecast to take {duration(seconds)} more; "
        "--top or a smaller --cover asks for fewer patterns, and --time bounds the wait"
    )


def _facts(census: Census, bounded: bool) -> list[tuple[str, str]]:
    asked = (census.by_label, census.by_edge_label, census.directed)
    traits = [
        one for one, on in zip(("label", "edge label", "direction"), asked, strict=True) if on
    ]
    by = f", by {' and '.join(traits)}" if traits else ""
    amount = {"exact": "", "none": "at least "}.get(census.guarantee, "about ")
    shown = f"; the first {len(census):,} are shown" if len(census) < census.found else ""
    error = percent(census.requested_error)
    kept = ", kept bipartite as the graph is" * census.null_bipartite
    what = "vertices, induced: no extra edge"
    if census.multigraph:
        what = f"edges on at most {census.k} vertices"
    method = "exact counting"
    if census.method != "exact":
        method = f"neighbour sampling, {census.samples:,} samples"
    facts = [
        ("graph", f"{census.graph['vertices']:,} vertices, {census.graph['edges']:,} edges"),
        ("counted", f"connected subgraphs of {census.k} {what}{by}"),
        ("rows", results.chosen_rows(census)),
        ("total", f"{amount}{census.total:,} in {_patterns(census.found)}{shown}"),
        ("unseen", f"any other pattern occurs at most {census.unseen or 0:,} times" * bounded),
        ("guarantee", _GUARANTEES[census.guarantee].format(percent(census.confidence))),
        (
            "error",
            f"{error} asked of the first {_patterns(census.wanted)}; * marks a miss" * bounded,
        ),
        ("stopped", "" if census.converged else results.STOPS.get(census.stopped, "")),
        ("null", f"{census.null:,} rewired graphs with the same degrees{kept}" * bool(census.null)),
        ("method", method + f", seed {census.seed}" * (bounded or bool(census.null))),
        ("time", results.stages(census.seconds)),
    ]
    return [fact for fact in facts if fact[1] and (fact[0] != "unseen" or census.unseen)]


def _patterns(number: int) -> str:
    return f"{number:,} pattern{'s' * (number != 1)}"


def _name(motif: Motif) -> str:
    return " ".join(filter(None, (motif.triad, motif._pattern.name)))


def _bar(motif: Motif) -> Bar:
    notes = [_name(motif), "" if motif.z is None else f"z = {motif.z:,.1f}"]
    note = "   ".join(filter(None, notes))
    return Bar(motif._pattern, motif.count, motif.low, motif.high, motif.converged, note)
