"""Estimates, with no more digits than they deserve."""

import math

_UNITS = (("years", 31557600), ("days", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3))


def rough(value: float, digits: int = 3) -> str:
    if value and not 1e-3 <= value < 1e9:
        return f"{value:.{digits - 1}e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "unknown"
    seconds = float(f"{seconds:.2g}")
    for unit, length in _UNITS:
        if seconds >= (2 * length if length > 1 else length):
            return f"{rough(seconds / length, 2)} {unit}"
    return f"{seconds * 1e3:.1f} ms" if seconds >= 1e-4 else "<0.1 ms"


def percent(share: float) -> str:
    return f"{share * 100:.12g}%"
