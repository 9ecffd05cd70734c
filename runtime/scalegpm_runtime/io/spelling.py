"""Decides whether ids that were read as text are numbers, and which."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.graph.names import NUMBER, name_array, whole_number
from scalegpm_runtime.quoting import shown

# Spreadsheets shorten numbers from here on, as in 1.23457E+11.
_ROUNDED_FROM = 10**11
_TYPESET = str.maketrans("‘’“”–—", "''\"\"--", "\u200b\u00ad")


def is_number(token: str) -> bool:
    return NUMBER.fullmatch(token) is not None


def of_declared(names: Iterable[str]) -> str:
    """The `ids` of vertices known to be distinct: only a number's plain spelling stands for it."""
    return "number" if all(str(whole_number(name)) == name for name in names) else "text"


def settle(edges: Edges, ids: str | None, where: str) -> Edges:
    """Makes numbers of the text names in `edges` if every one is a number, or `ids` says so."""
    edges.understood["ids"] = "text"
    if ids == "text":
        return edges
    tokens: list[str] = edges.names.tolist()
    values = [whole_number(token) for token in tokens]
    words = [token for token, value in zip(tokens, values, strict=True) if value is None]
    if words and ids == "number":
        raise GraphError(f"{where}: the id {shown(words[0])} is not a whole number. Try --ids text")
    if words:
        if 2 * len(words) < len(tokens):
            edges.warnings.append(
                f"{where}: most ids are whole numbers, but {shown(words[0])} is not, so all are "
                "read as names. Remove its row if it is no edge, or confirm with --ids text"
            )
        if pair := look_alikes(words):
            edges.warnings.append(
                f"{where}: {pair} look alike but are two vertices. "
                "Spell them the same, or confirm with --ids text"
            )
        return edges

    numbers = [value for value in values if value is not None]
    if ids is None:
        edges.warnings += _doubts(tokens, numbers, where)
    edges.names, places = np.unique(name_array(numbers), return_inverse=True)
    edges.ends = places.astype(np.int32)[edges.ends]
    edges.understood["ids"] = "numbers"
    return edges


def _doubts(tokens: list[str], numbers: list[int], where: str) -> list[str]:
    spellings: dict[int, str] = {}
    merged: list[str] = []
    for token, number in zip(tokens, numbers, strict=True):
        if abs(number) >= _ROUNDED_FROM and _lacks_digits(token):
            raise GraphError(
                f"{where}: the id {shown(token)} has lost its last digits, as in a spreadsheet. "
                "Export the ids in full, or confirm with --ids number or --ids text"
            )
        if spellings.setdefault(number, token) != token and not merged:
            merged.append(
                f"{where}: {shown(spellings[number])} and {shown(token)} are read as one number. "
                "To keep them apart, use --ids text"
            )
    return merged


def look_alikes(names: list[str]) -> str | None:
    """Two names that differ only in letter case, Unicode form or a final stop, for a message."""
    seen: dict[str, str] = {}
    for name in names:
        plain = name if name.isascii() else unicodedata.normalize("NFKC", name).translate(_TYPESET)
        if (other := seen.setdefault(plain.casefold().rstrip("."), name)) != name:
            return f"{ascii(other)[:44]} and {ascii(name)[:44]}"
    return None


def _lacks_digits(token: str) -> bool:
    digits, _, exponent = token.lower().partition("e")
    return int(exponent or 0) > len(digits.partition(".")[2])
