"""The words and signs of a query."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from scalegpm_runtime.conditions.tree import Place
from scalegpm_runtime.quoting import OPENING_QUOTES, QUOTED, quoted

LONGEST = 100_000

_TOKEN = re.compile(
    rf"""(?P<space>\s+|//[^\n]*|/\*(?s:.*?)\*/)
       | (?P<text>{QUOTED})
       | (?P<real>(?:[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)(?!\w))
       | (?P<whole>[0-9]+(?!\w))
       | (?P<word>\w+)
       | (?P<name>`(?:[^`\0]|``)+`)
       | (?P<parameter>\$(?:\w+|`[^`]+`))
       | (?P<other>==|!=|=~|/\*|&&|\|\|)
       | (?P<sign><>|[<>]=|\.\.|[-+*/%=<>(){{}}\[\].,:;|&])
       | (?P<stray>.)""",
    re.VERBOSE,
)
_ADVICE = {
    "==": "equality is =",
    "!=": "inequality is <>",
    "=~": "regular expressions are not supported; STARTS WITH, ENDS WITH and CONTAINS are",
    "/*": "the comment has no end",
    "&&": "write AND",
    "||": "write OR",
    "!": "write NOT, as in WHERE NOT a:Person",
    "^": "powers are not supported; the arithmetic is + - * / % and abs()",
    "`": "the name has no closing backtick",
    **dict.fromkeys(OPENING_QUOTES, "the text has no closing quote"),
}


class Token(NamedTuple):
    kind: str
    text: str
    place: Place
    start: int

    @property
    def key(self) -> str:
        """What it is as a keyword or a sign."""
        return self.text.lower() if self.kind in ("word", "sign") else ""

    def __str__(self) -> str:
        return quoted(self.text) if self.text else "the end"


def tokens(text: str) -> Iterator[Token]:
    """The last is of the kind `end`."""
    has_lines, line, line_start = "\n" in text.strip(), 1, 0

    def place(start: int) -> Place:
        return Place(f"query, line {line}" if has_lines else "query", start - line_start + 1)

    if len(text) > LONGEST:
        raise place(0).error(
            f"a query may have at most {LONGEST:,} characters; give a long list as a $parameter"
        )
    for found in _TOKEN.finditer(text):
        token = Token(found.lastgroup or "", found[0], place(found.start()), found.start())
        if token.kind in ("other", "stray"):
            advice = _ADVICE.get(token.text, "a name with such a sign goes in `backticks`")
            raise token.place.error(f"unexpected {token}; {advice}")
        if token.kind == "word" and token.text[0].isdigit():
            raise token.place.error(
                f"{token} is no number; a duration is written duration('PT1H'), "
                "and a name that begins with a digit goes in `backticks`"
            )
        if token.kind != "space":
            yield token
        elif "\n" in token.text:
            line, line_start = line + token.text.count("\n"), text.rfind("\n", 0, found.end()) + 1
    yield Token("end", "", place(len(text)), len(text))
