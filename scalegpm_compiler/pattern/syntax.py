"""The spec language: chains such as `a:x-b->c a!-c`, and the word `induced`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from scalegpm_compiler.pattern.draft import Draft
from scalegpm_compiler.pattern.model import BARE_LABEL, VERTEX_NAME, Pattern
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.quoting import JOINT, OPENING_QUOTES, QUOTED, quoted, read_literal
from scalegpm_runtime.records import dataclass

# Word processors turn a hyphen into one of these.
_OTHER_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"
DASHES = str.maketrans(dict.fromkeys(_OTHER_DASHES, "-"))

_DASH = f"[-{_OTHER_DASHES}]"
_LABEL = re.compile(f"{BARE_LABEL.pattern}|{QUOTED}")
_LABELS = rf"(?:{_LABEL.pattern})(?:\s*\|\s*(?:{_LABEL.pattern}))*"
_LABEL_SETS = rf"(?:{_LABEL.pattern})(?:\s*[|&]\s*(?:{_LABEL.pattern}))*"
_SIGNED_LABEL = re.compile(rf"(&?)\s*({_LABEL.pattern})")
_TOKEN = re.compile(
    rf"""(?P<vertex>(?P<name>{VERTEX_NAME.pattern})(?:\s*:\s*(?P<labels>{_LABEL_SETS}))?)
       | (?P<link>!?<?{_DASH}(?:\[\s*:?\s*(?P<link_labels>{_LABELS})\s*\])?{_DASH}?>?)
       | (?P<separator>[,;]|\#.*|$)
       | (?P<other>\S)""",
    re.VERBOSE,
)
_HYPHENATED = re.compile(rf"(?:{_DASH}{BARE_LABEL.pattern}){{0,8}}")
_ADVICE = {
    ":": 'a label is written a:kinase, or in quotes, as in a:"T cell"',
    "|": 'a set of labels is written a:x|y, or with quotes, as in a:x|"T cell"',
    "&": "a vertex with two labels is written a:x&y; an edge has only one",
    "[": 'an edge label is written a-[binds]-b, or in quotes, as in a-["part of"]->b',
    **dict.fromkeys(OPENING_QUOTES, 'quotes go round a label, as in a:"T cell"'),
    **dict.fromkeys("<>", "an arrow is written a->b, a<-b or a<->b"),
}


@dataclass(frozen=True)
class _Token:
    kind: str
    found: re.Match[str]
    place: str


def parse_spec(text: str, origin: str) -> Pattern:
    """Reads a spec. Errors begin with `origin`, then give the line and column."""
    draft = Draft()
    for chain in _chains(_tokens(text, origin)):
        first = chain[0]
        if len(chain) == 1 and first.found[0].lower() == "induced":
            draft.induced = True
            continue
        if len(chain) == 1 and not first.found["labels"]:
            raise PatternError(
                f"{first.place}: {quoted(first.found[0])} is on no edge; "
                "join vertices as in 'a-b-c'"
            )
        for vertex in chain[::2]:
            draft.add_vertex(vertex.found["name"], vertex.place, _labels(vertex, "labels"))
            draft.run_ons += _run_ons(vertex.found)
        for start, link, end in zip(chain[::2], chain[1::2], chain[2::2], strict=False):
            _add_link(draft, start.found["name"], link, end)
    return draft.finish(origin)


def _add_link(draft: Draft, first: str, link: _Token, end: _Token) -> None:
    text, second, labels = link.found[0], end.found["name"], _labels(link, "link_labels")
    absent, forwards, backwards = text[0] == "!", text[-1] == ">", "<" in text[:2]
    if absent and forwards and backwards:
        raise PatternError(
            f"{link.place}: {quoted(text)} could mean two things; "
            "write a!-b for neither arc, or a!->b for one that is absent"
        )
    draft.has_two_way |= forwards and backwards
    if forwards or not backwards:
        draft.add_pair(first, second, end.place, directed=forwards, labels=labels, absent=absent)
    if backwards:
        draft.add_pair(second, first, end.place, directed=True, labels=labels, absent=absent)


def _labels(token: _Token, group: str) -> list[str]:
    """The alternatives. `&` binds tighter than `|`."""
    sets: list[set[str]] = []
    for sign, written in _SIGNED_LABEL.findall(token.found[group] or ""):
        if not (label := read_literal(written) if written[0] in OPENING_QUOTES else written):
            raise PatternError(f"{token.place}: an empty label; leave it out to match any label")
        sets.append({label, *(sets.pop() if sign else ())})
    return [JOINT.join(sorted(one)) for one in sets]


def _run_ons(vertex: re.Match[str]) -> list[str]:
    """The longer labels that `a:KC-ab-c` may have meant: `KC-ab` and `KC-ab-c`."""
    last = _LABEL.findall(vertex["labels"] or "")[-1:]
    rest = _HYPHENATED.match(vertex.string, vertex.end())
    if not last or last[0][0] in OPENING_QUOTES or not rest:
        return []
    ends = [word.end() for word in BARE_LABEL.finditer(rest[0])]
    return [last[0] + rest[0][:end].translate(DASHES) for end in ends]


def _chains(tokens: Iterator[_Token]) -> Iterator[list[_Token]]:
    """Runs of vertices with a link between each two."""
    chain: list[_Token] = []
    for token in tokens:
        is_link = token.kind == "link"
        after_vertex = len(chain) % 2 == 1
        if chain and not after_vertex and token.kind != "vertex":
            raise PatternError(
                f"{token.place}: expected a vertex after {quoted(chain[-1].found[0])}"
            )
        if is_link and not chain:
            raise PatternError(f"{token.place}: expected a vertex before {quoted(token.found[0])}")
        if after_vertex and not is_link:
            yield chain
            chain = []
        if token.kind != "separator":
            chain.append(token)


def _tokens(text: str, origin: str) -> Iterator[_Token]:
    lines = text.splitlines()
    for number, line in enumerate(lines, start=1):
        line_place = f"{origin}, line {number}" if len(lines) > 1 else origin
        for found in _TOKEN.finditer(line):
            kind, place = found.lastgroup or "", f"{line_place}, column {found.start() + 1}"
            if kind == "other":
                advice = _ADVICE.get(found[0], "an edge is 'a-b' and an absent edge is 'a!-b'")
                raise PatternError(f"{place}: unexpected {quoted(found[0])}; {advice}")
            yield _Token(kind, found, place)
