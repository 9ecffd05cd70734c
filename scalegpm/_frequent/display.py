"""Frequent patterns in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from scalegpm._display.sheet import Bar, Sheet

if TYPE_CHECKING:
    from scalegpm._frequent.table import FrequentPatterns

_STOPS = {
    "time": "the time ran out",
    "interrupted": "interrupted",
    "memory": "the memory ran out",
}
_FIELDS = "support", "vertices", "edges", "complete", "spec"


def incomplete(stopped: str) -> str:
    return f"{_STOPS[stopped]}: frequent patterns may be missing, but each support is exact"


def sheet_of(found: FrequentPatterns) -> Sheet:
    stages = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in found.seconds.items())
    shown = f"; the first {len(found):,} are shown" if len(found) < found._found else ""
    graphs = found.graph.get("graphs")
    unit = f"of the {graphs:,} graphs" if graphs else "images of each vertex of the pattern"
    facts = [
        (
            "graphs" if graphs else "graph",
            f"{found.graph['vertices']:,} vertices, {found.graph['edges']:,} edges",
        ),
        ("patterns", _scope(found)),
        ("where", found.where or ""),
        ("support", f"at least {found.requested_support:,} {unit}"),
        ("found", f"{found._found:,}{shown}"),
        ("complete", "yes" if found.complete else f"no; {incomplete(found.stopped)}"),
        ("time", f"{sum(found.seconds.values()):.2f} s ({stages})"),
    ]
    return Sheet(
        facts=[fact for fact in facts if fact[1]],
        header=("support", "vertices", "edges", "pattern"),
        numeric=3,
        lines=(
            (f"{support:,}", str(pattern.size), str(len(pattern.edges)), pattern.spec)
            for pattern, support in found._entries()
        ),
        records=(row.to_dict() for row in found),
        fields=_FIELDS,
        bars=(Bar(pattern, support) for pattern, support in found._entries()),
        title="Frequent patterns" + ("" if found.complete else " (incomplete)"),
        axis="graphs" if graphs else "minimum-image support",
    )


def _scope(found: FrequentPatterns) -> str:
    vertices, edges, decoder = found._most_vertices, found._most_edges, found._decoder
    size = f"up to {vertices} vertices"
    if edges < vertices * (vertices - 1) // 2:
        size += f" and {edges} edges"
    traits = {
        "vertex labels": decoder.labels,
        "edge labels": decoder.edge_labels,
        "directions": decoder.directed,
    }
    by = " and ".join(trait for trait, counts in traits.items() if counts)
    matches = "induced: no extra edge allowed" if found.induced else "extra edges allowed"
    return f"{size}, {f'by {by}' if by else 'unlabelled'}, {matches}"
