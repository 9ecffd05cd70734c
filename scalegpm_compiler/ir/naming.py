"""The identifiers and comments of generated code. None holds any of a user's text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from scalegpm_compiler.ir.nodes import ANY_VERTEX
from scalegpm_compiler.pattern import letter
from scalegpm_compiler.plan import Level, Piece, View

VERTEX_NAMES = (*map(letter, range(ANY_VERTEX)), "vertex", *(f"e{n}" for n in range(1, ANY_VERTEX)))


def spelt(vertices: Iterable[int]) -> str:
    """Part of an identifier: `abc`, or `y_z_aa` where letters alone would be ambiguous."""
    letters = [VERTEX_NAMES[vertex] for vertex in vertices]
    word = "".join(letters)
    return word if len(word) == len(letters) else "_".join(letters)


def listed(vertices: Iterable[int]) -> str:
    return ", ".join([VERTEX_NAMES[vertex] for vertex in vertices])


def view_name(view: View | None) -> str:
    if view is None:
        return "graph"
    return f"{'unlike' if view.unwanted else 'like'}_{spelt((view.source, view.target))}"


def skeleton_of(levels: Sequence[Level]) -> str:
    """The pattern that the levels match, as a spec without its labels and directions."""
    pairs = [(other, "-", level.vertex) for level in levels for other in level.joined]
    for level in levels:
        pairs += [(one, "!-", level.vertex) for one in level.apart if not level.view_from(one)]
    return " ".join([VERTEX_NAMES[one] + mark + VERTEX_NAMES[other] for one, mark, other in pairs])


def pieces_in_words(pieces: Iterable[Piece], names: Sequence[str] | Mapping[int, str]) -> str:
    """As in `edge a-b, triangle a-c-b, ear a-d-e-b`."""
    words = []
    for piece in pieces:
        new, on = piece.new, piece.on
        kind = "edge" if len(on) == 1 else "triangle" if len(new) == 1 else "ear"
        words.append(f"{kind} {'-'.join(names[vertex] for vertex in (on[0], *new, *on[1:]))}")
    return ", ".join(words)
