"""Catches misspelt names: `4-cliqe` is also a spec, but of a pattern that nobody means."""

from __future__ import annotations

import re

from scalegpm_compiler.pattern import library
from scalegpm_compiler.pattern.model import VERTEX_NAME, Pattern, is_short_name
from scalegpm_compiler.pattern.syntax import parse_spec
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.quoting import QUOTED

# Papers disagree on some of these, so they are suggested and never taken silently.
_OTHER_NAMES = {
    "square": "4-cycle",
    "rectangle": "4-cycle",
    "pentagon": "5-cycle",
    "hexagon": "6-cycle",
    "claw": "3-star",
    "paw": "tailed-triangle",
    "butterfly": "bowtie 2x2-biclique",
    "ffl": "feed-forward",
    "hourglass": "bowtie",
}
_FAMILY_WORDS = {"k": "clique", "c": "cycle", "p": "path", "ring": "cycle", "chain": "path"}
_FAMILY_MEMBER = re.compile(rf"(?<![:|])\b{library.SIZES}-(?:{'|'.join(library.FAMILIES)})\b")


def parse_name_or_spec(text: str, origin: str) -> Pattern:
    """A name, perhaps after `induced`, or a spec that does not look like a misspelt name."""
    words = re.sub(rf"{QUOTED}|(#.*)", lambda found: "" if found[1] else '""', text)
    if pattern := library.named_pattern(words):
        return pattern
    name, _ = library.split_induced(words)
    if VERTEX_NAME.fullmatch(name):
        raise _unknown_name(name, origin)
    pattern = parse_spec(text, origin)
    if pattern.size == 2 and pattern.is_plain and not all(map(is_short_name, pattern.names)):
        raise _unknown_name(name, origin)
    if member := _FAMILY_MEMBER.search(name):
        raise PatternError(
            f"{origin}: {member[0]!r} is part of a spec here; a name must stand alone, "
            "one to an argument, as in 4-cycle or 2x3-biclique"
        )
    return pattern


def _unknown_name(name: str, origin: str) -> PatternError:
    if nearest := _nearest_name(name):
        advice = f"did you mean {' or '.join(map(repr, nearest.split()))}?"
    else:
        advice = "`scalegpm patterns` lists the names, and one edge is written 'a-b'"
    return PatternError(f"{origin}: no such name or file; {advice}")


def _nearest_name(name: str) -> str | None:
    import difflib

    sizes = re.search(library.SIZES, name)
    known = {} if sizes else {library.key(each): each for each in library.library_names()}
    known |= _OTHER_NAMES
    for word, family in library.FAMILIES.items():
        known[word] = family.name_for(sizes[0] if sizes else "")
    word = re.sub(rf"{library.SIZES}|[-_ ]", "", name)
    nearest = difflib.get_close_matches(_FAMILY_WORDS.get(word, word), known, n=1, cutoff=0.65)
    return known[nearest[0]] if nearest else None
