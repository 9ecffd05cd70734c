"""Puts the items in the order in which they are best read, and declares each before its use."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from scalegpm_compiler.backends.c.expressions import Item
from scalegpm_compiler.backends.c.layout import comment, wrapped
from scalegpm_compiler.build.modules import Definition, Module

_PRIMITIVES = Module("", "What C leaves to its compilers, and what it lacks.")
_CONVENTION = Module("", "The places in a kernel's arguments, and the sizes of its memory.")


def print_items(
    roots: Iterable[Item], order: Sequence[Definition], leading: Sequence[Module]
) -> str:
    """All that the roots need. The `leading` modules come first, under their prototypes."""
    places = {definition: place for place, definition in enumerate(order)}

    def place_of(item: Item) -> tuple[int, int]:
        home, place = _home(item), places.get(item.definition, 0) if item.definition else 0
        return [_PRIMITIVES, _CONVENTION, home].index(home), place

    items, declared = sorted(_closure(roots), key=place_of), set[Item]()
    for item in (one for one in items if one.is_passed):
        # gcc fails on a call by pointer to a function that it must inline, but meets too late.
        plain = item.prototype.replace("INLINE", "static")
        item.text, item.prototype = item.text.replace("INLINE", "static", 1), plain
    first = [one for module in leading for one in items if _home(one) is module]
    outer = [used for one in first for used in one.uses if used not in first]
    needs = [need for one in sorted(outer, key=place_of) for need in _needs(one, declared)]
    texts = [text for text, is_prototype in needs if not is_prototype]
    if prototypes := [text for text, is_prototype in needs if is_prototype]:
        about = comment("What the pattern's own loops call. These are defined after them.")
        texts.append("\n".join([*about, *prototypes]))
    rest = [one for one in items if one not in first and (one.prototype or one not in declared)]
    for home, group in itertools.groupby([*first, *rest], _home):
        texts.append(_heading(home))
        for item in group:
            texts += [text for used in item.uses for text, _ in _needs(used, declared)]
            texts += [item.text] * (bool(item.prototype) or item not in declared)
            declared.add(item)
    return _joined([*filter(None, texts)])


def _home(item: Item) -> Module:
    if item.definition is None:
        return _PRIMITIVES
    return item.definition.module if item.definition.line else _CONVENTION


def _closure(roots: Iterable[Item]) -> list[Item]:
    """Each comes after those that it uses."""
    found: dict[Item, None] = {}

    def visit(item: Item) -> None:
        if item not in found:
            for used in item.uses:
                visit(used)
            found[item] = None

    for root in roots:
        visit(root)
    return [*found]


def _needs(item: Item, declared: set[Item]) -> list[tuple[str, bool]]:
    """The texts that declare it, unless that is done, and whether each is a prototype."""
    if item in declared:
        return []
    declared.add(item)
    words = item.prototype.replace("(", " ").replace(",", " ").replace(")", " ").split()
    earlier = (
        one for one in item.uses if not item.prototype or (one.name in words and not one.prototype)
    )
    own = "\n".join(wrapped(f"{item.prototype};")) if item.prototype else item.text
    return [
        *(need for one in earlier for need in _needs(one, declared)),
        (own, bool(item.prototype)),
    ]


def _heading(module: Module) -> str:
    text = module.heading.strip()
    if text.startswith("#"):
        text = text.replace("\n#   ", "\n").replace("\n# ", " ").lstrip("# ")
        return "\n".join(comment(text, apart="\n"))
    return "\n".join([f"/{'*' * 98}/", *comment(text)]) if text else ""


def _joined(texts: list[str]) -> str:
    """Constants stand together, and all else apart."""

    def is_constant(text: str) -> bool:
        return text.rpartition("\n")[2].startswith(("#define", "static const"))

    gaps = (
        "\n" if is_constant(one) and is_constant(other) else "\n\n"
        for one, other in itertools.pairwise(texts)
    )
    return "".join(text + gap for text, gap in zip(texts, [*gaps, "\n"], strict=True))
