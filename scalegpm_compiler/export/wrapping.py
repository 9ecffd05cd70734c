"""Breaks the long lines of generated Python where a formatter would, going by their tokens."""

from __future__ import annotations

import collections
import io
import itertools
import textwrap
import tokenize
from tokenize import TokenInfo

WIDTH = 100
_STEP = "    "
# From the loosest binding to the tightest. A line breaks before an operator, and after a comma.
_JOINTS = (",", "if", "or", "and", "+", "-", "*")
_OPENINGS = ("if", "elif", "while", "return", "=", "+=", "-=", "*=")


def wrap(source: str) -> str:
    lines = source.split("\n")
    rows = collections.defaultdict(list)
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.string.strip() and token.start[0] == token.end[0]:
            rows[token.start[0] - 1].append(token)
    for row, tokens in rows.items():
        if len(lines[row]) > WIDTH:
            lines[row] = "\n".join(_line(" " * tokens[0].start[1], tokens))
    return "\n".join(lines)


def _line(indent: str, tokens: list[TokenInfo]) -> list[str]:
    if not tokens or len(indent + _text(tokens)) <= WIDTH:
        return [indent + _text(tokens)] * bool(tokens)
    if tokens[-1].type == tokenize.COMMENT:
        first, later = indent, f"{indent}# "
        prose = textwrap.TextWrapper(WIDTH, first, later, break_on_hyphens=False)
        return [*prose.wrap(tokens[-1].string), *_line(indent, tokens[:-1])]
    start = next((at + 1 for at in _outer(tokens) if tokens[at].string in _OPENINGS), 0)
    end = len(tokens) - (tokens[-1].string == ":")
    if start and len(_pieces(tokens[start:end])) > 1:
        inside = _expression(indent + _STEP, tokens[start:end])
        return [f"{indent}{_text(tokens[:start])} (", *inside, f"{indent}){_text(tokens[end:])}"]
    return _bracket(indent, tokens)


def _expression(indent: str, tokens: list[TokenInfo]) -> list[str]:
    if len(indent + _text(tokens)) <= WIDTH:
        return [indent + _text(tokens)]
    if len(pieces := _pieces(tokens)) == 1:
        return _bracket(indent, tokens)
    return [line for piece in pieces for line in _expression(indent, piece)]


def _bracket(indent: str, tokens: list[TokenInfo]) -> list[str]:
    """Opens up the last pair of round brackets, if there is one."""
    pairs = [pair for pair in itertools.pairwise(_outer(tokens)) if tokens[pair[0]].string == "("]
    if not pairs:
        return [indent + _text(tokens)]
    start, end = pairs[-1][0] + 1, pairs[-1][1]
    inside = _expression(indent + _STEP, tokens[start:end])
    return [indent + _text(tokens[:start]), *inside, indent + _text(tokens[end:])]


def _pieces(tokens: list[TokenInfo]) -> list[list[TokenInfo]]:
    for joint in _JOINTS:
        cuts = [
            at + (joint == ",") for at in _outer(tokens[:-1]) if at and tokens[at].string == joint
        ]
        if cuts:
            return [tokens[start:end] for start, end in itertools.pairwise([0, *cuts, len(tokens)])]
    return [tokens]


def _outer(tokens: list[TokenInfo]) -> list[int]:
    """The places of those that lie within no brackets. The outermost brackets are among them."""
    depth, places = 0, []
    for place, token in enumerate(tokens):
        depth -= token.string in (")", "]", "}")
        places += [place] * (not depth)
        depth += token.string in ("(", "[", "{")
    return places


def _text(tokens: list[TokenInfo]) -> str:
    return tokens[0].line[tokens[0].start[1] : tokens[-1].end[1]] if tokens else ""
