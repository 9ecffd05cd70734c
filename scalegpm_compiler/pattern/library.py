"""Patterns by name: the files in `patterns/`, and families such as `5-clique`."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from scalegpm_compiler import resources
from scalegpm_compiler.pattern.draft import quoted
from scalegpm_compiler.pattern.model import MAX_VERTICES, Pair, Pattern
from scalegpm_compiler.pattern.syntax import DASHES, parse_spec
from scalegpm_compiler.pattern.triads import TRIADS
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True)
class Family:
    form: str
    example: str
    meaning: str
    least: int
    edges: Callable[..., Iterable[Pair]]
    extra_vertices: int = 0

    def name_for(self, sizes: str) -> str:
        """The name with sizes such as `4` or `2x3`, or the example if they do not suit."""
        form, _, word = self.form.partition("-")
        return f"{sizes}-{word}" if sizes and ("x" in sizes) == ("x" in form) else self.example


FAMILIES = {
    "clique": Family(
        "K-clique",
        "4-clique",
        "K vertices, all joined",
        least=2,
        edges=lambda size: itertools.combinations(range(size), 2),
    ),
    "path": Family(
        "K-path",
        "4-path",
        "K vertices in a row",
        least=2,
        edges=lambda size: itertools.pairwise(range(size)),
    ),
    "cycle": Family(
        "K-cycle",
        "4-cycle",
        "K vertices in a ring",
        least=3,
        edges=lambda size: itertools.pairwise([*range(size), 0]),
    ),
    "star": Family(
        "K-star",
        "3-star",
        "a centre with K leaves",
        least=1,
        edges=lambda leaves: ((0, leaf + 1) for leaf in range(leaves)),
        extra_vertices=1,
    ),
    "biclique": Family(
        "JxK-biclique",
        "2x3-biclique",
        "J vertices, each joined to K others",
        least=1,
        edges=lambda left, right: itertools.product(range(left), range(left, left + right)),
    ),
}
SIZES = r"[0-9]+(?:x[0-9]+)?"
_MOST_DIGITS = 9
_MEMBER = re.compile(rf"({SIZES})[-_ ]?([a-z]+)")


def library_names() -> list[str]:
    return [file.stem for file in _files().values()]


def description(name: str) -> str:
    """The comment with which a library pattern's file begins."""
    return _text(_files()[key(name)]).splitlines()[0].removeprefix("#").strip()


@functools.lru_cache(maxsize=256)
def named_pattern(text: str) -> Pattern | None:
    """The library pattern or family member of that name, if it is one; `induced` may go first."""
    name, induced = split_induced(text)
    if file := _files().get(key(name)):
        pattern = parse_spec(_text(file), f"pattern {quoted(file.stem)}")
        return dataclasses.replace(pattern, induced=induced, name=file.stem, has_order=False)
    if spec := TRIADS.get(name.upper()):
        triad = parse_spec(spec, f"pattern {quoted(name)}")
        return dataclasses.replace(triad, induced=True, name=name.upper(), has_order=False)
    member = _MEMBER.fullmatch(name)
    if member and member[2] in FAMILIES:
        pattern = _family_member(member[2], member[1].split("x"), name)
        return dataclasses.replace(pattern, induced=induced)
    return None


def _family_member(word: str, digits: list[str], text: str) -> Pattern:
    family, place = FAMILIES[word], f"pattern {quoted(text)}"
    if max(map(len, digits)) > _MOST_DIGITS:
        raise PatternError(
            f"{place}: too large; a pattern may have at most {MAX_VERTICES} vertices"
        )
    sizes = [int(size) for size in digits]
    if len(sizes) != family.form.count("x") + 1:
        raise PatternError(f"{place}: a {word} is written {family.form}, as in {family.example}")
    if min(sizes) < family.least:
        raise PatternError(f"{place}: the sizes in {family.form} start at {family.least}")
    size = sum(sizes) + family.extra_vertices
    if size > MAX_VERTICES:
        raise PatternError(
            f"{place}: {size} vertices, but a pattern may have at most {MAX_VERTICES}"
        )
    name = f"{'x'.join(map(str, sizes))}-{word}"
    return Pattern(size, tuple(family.edges(*sizes)), name=name)


def split_induced(text: str) -> tuple[str, bool]:
    """The text in plain lower case less a leading `induced`, and whether it had one."""
    name, found = re.subn(r"^induced\s+", "", _plain(text))
    return name, bool(found)


def _plain(text: str) -> str:
    return text.strip().translate(DASHES).lower().replace("\u00d7", "x")


def key(text: str) -> str:
    """What all spellings of a name share. Only whole words run together: `b-u-l-l` is a spec."""
    return re.sub(r"(?<=[a-z]{2})[-_ ](?=[a-z]{2})", "", _plain(text))


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@functools.cache
def _files() -> dict[str, Path]:
    return {key(file.stem): file for file in sorted(resources.folder("patterns").glob("*.txt"))}
