"""C as lines of text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable

WIDTH, _INDENT = 100, "    "
# From the loosest binding to the tightest. A line breaks after a comma, and before an operator.
_JOINTS = [
    re.compile(one) for one in ("(?<=;) ", "(?<=,) ", r" [?:] ", r" \|\| ", " && ", " [-+] ")
]
_JOINTS += [re.compile(" [*/] ")]
_DEPTHS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)


def indented(lines: Iterable[str]) -> list[str]:
    return [_INDENT + line if line else line for line in lines]


def comment(text: str, apart: str = "\n\n") -> list[str]:
    """Fills each paragraph. `apart` is what parts them."""
    filled = (textwrap.fill(one, WIDTH - 6, break_on_hyphens=False) for one in text.split(apart))
    lines = [f" * {line}".rstrip() for line in apart.join(filled).splitlines()]
    return ("/" + "\n".join(lines)[1:] + " */").split("\n") if lines else []


def wrapped(line: str) -> list[str]:
    """Breaks a long line at its loosest joints."""
    code, opening, note = line.partition("/* ")
    margin = line[: len(line) - len(line.lstrip())]
    if len(line) <= WIDTH or line.lstrip().startswith(("#", "* ")):
        return [line]
    if opening:
        return [margin + one for one in comment(note[:-3])] + wrapped(code.rstrip()) * bool(
            code.strip()
        )
    cuts = [
        (
            sum(map(_DEPTHS.__getitem__, re.findall(r"[][(){}]", line[: one.start()]))),
            rank,
            one.start(),
        )
        for rank, joint in enumerate(_JOINTS)
        for one in joint.finditer(line)
    ]
    lines, start, lead = [], len(margin), margin
    while len(lead) + len(line) - start > WIDTH:
        near = [cut for cut in cuts if start + 24 < cut[2] <= start + WIDTH - len(lead)]
        if not near:
            break
        end = min(near, key=lambda cut: (cut[0], cut[1], -cut[2]))[2]
        lines.append(lead + line[start:end])
        start, lead = end + 1, margin + 2 * _INDENT
    return [*lines, lead + line[start:]]
