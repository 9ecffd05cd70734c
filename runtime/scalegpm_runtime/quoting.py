"""Text in quotes, as specs and conditions write it and as messages show it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

# Word processors curl the quotes.
QUOTED = r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\u201c(?:[^\u201d\\]|\\.)*\u201d)"""
OPENING_QUOTES = "\"'\u201c"
# Between the labels of a vertex that has several. It is ASCII's unit separator, which no label has.
JOINT = "\x1f"

_LONGEST_SHOWN = 60
_ESCAPE = re.compile(r"""\\(["'\\nrt]|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})""")
_MEANINGS = {'"': '"', "'": "'", "\\": "\\", "n": "\n", "r": "\r", "t": "\t"}
_ESCAPES = {meaning: f"\\{sign}" for sign, meaning in _MEANINGS.items() if sign != "'"}


def quoted(text: str) -> str:
    """A user's text for a one-line message: escaped, and cut if it is long."""
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "...")


def shown(token: object) -> str:
    """A piece of the input, made fit for a one-line message."""
    text = repr(token)
    return text if len(text) <= 44 else f"{text[:40]}...{text[-1]}"


def listed(tokens: Iterable[object], between: str = ", ") -> str:
    """The first dozen, for a message."""
    names = list(map(shown, itertools.islice(tokens, 13)))
    return between.join(names[:12]) + ", ..." * (len(names) > 12)


def read_literal(literal: str) -> str:
    """The text of a match of `QUOTED`. A backslash that begins no escape stands for itself."""
    return _ESCAPE.sub(
        lambda found: _MEANINGS.get(found[1]) or chr(int(found[1][1:], 16)), literal[1:-1]
    )


def write_literal(text: str) -> str:
    """One printable line with no single quote, so that it survives inside a shell's."""
    return f'"{"".join(map(_escaped, text))}"'


def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isprintable() and character != "'":
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
