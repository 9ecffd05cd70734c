"""The words and signs of a condition."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from scalegpm_runtime.conditions.tree import Place
from scalegpm_runtime.quoting import OPENING_QUOTES, QUOTED, quoted

_TOKEN = re.compile(
    rf"""(?P<text>{QUOTED})
       | (?P<date>[0-9]{{4}}[-/][0-9]{{1,2}}[-/][0-9]{{1,2}}\b|[0-9]{{4}}-[01][0-9]\b
                  |[0-9]{{1,2}}/[0-9]{{1,2}}/[0-9]{{4}}\b)
       | (?P<number>(?:[0-9]+(?:\.[0-9]*)?|(?<![\w)])\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.`]))
       | (?P<duration>(?:[0-9]{{1,12}}(?:\.[0-9]{{1,9}})?(?:[mun]s|min|[wdhms])){{1,8}}(?![\w.`]))
       | (?P<word>\w+)
       | (?P<odd_name>`[^`]+`)
       | (?P<sign>[<>=!]=|[-+*/<>().,\[\]])
       | (?P<other>\S)""",
    re.VERBOSE,
)
_ADVICE = {
    "=": "equality is ==",
    "&": "write 'and'",
    "|": "write 'or'",
    "!": "write 'not', or != for inequality",
    "`": "the name has no closing backtick",
    **dict.fromkeys(OPENING_QUOTES, "the text has no closing quote"),
    "%": "the arithmetic is + - * / and abs()",
}


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    place: Place

    def __str__(self) -> str:
        return quoted(self.text) if self.text else "the end"


def tokens(text: str, origin: str) -> Iterator[Token]:
    """The last is of the kind `end`."""
    for found in _TOKEN.finditer(text):
        token = Token(found.lastgroup or "", found[0], Place(origin, found.start() + 1))
        if token.kind == "date":
            raise token.place.error(f"a date goes in quotes; to calculate, space out {token}")
        if token.kind == "other":
            advice = _ADVICE.get(token.text, "a name with such a sign goes in `backticks`")
            raise token.place.error(f"unexpected {token}; {advice}")
        yield token
    yield Token("end", "", Place(origin, len(text) + 1))
