"""Plain aligned columns, the same on a terminal and in a pipe."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """Text that can neither break a line nor steer a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def columns(rows: Sequence[Sequence[str]]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
