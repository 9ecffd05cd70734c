"""An interval from the central limit theorem, and the guards on its use."""

from __future__ import annotations

import functools

from scalegpm_runtime.drive.moments import Moments


@functools.cache
def _normal_quantile(risk: float) -> float:
    from statistics import NormalDist

    # Half the risk is the allowance for looking more than once.
    return -NormalDist().inv_cdf(risk / 4)


def interval(moments: Moments, risk: float) -> tuple[float, float]:
    """Student's interval, stretched upwards, which is where skewed samples err."""
    z, freedom = _normal_quantile(risk), moments.samples - 1
    quantile = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    width = quantile * (moments.relative_variance / freedom) ** 0.5
    return moments.mean / (1 + width), moments.mean * (1 + width + width**2)


def samples_needed(moments: Moments, error: float, risk: float) -> float:
    return (_normal_quantile(risk) / error) ** 2 * moments.relative_variance


def is_credible(moments: Moments, hits: int) -> bool:
    """Whether there are that many hits, which vary, and no few of which hold the sum."""
    return moments.hits >= hits and moments.spread > 0 and moments.largest_share <= 4 / hits
