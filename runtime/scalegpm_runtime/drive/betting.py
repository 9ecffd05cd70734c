"""An interval for the mean of samples between 0 and a cap, true at every sample size at once.

docs/guarantees.md has the argument. A bet is given by its odds, stake / (1 - stake). All of this
takes and returns plain numbers, so that numba can compile it into an exported kernel as it is.
"""

import math

MOST_ODDS = 16.0
# The share of the risk that goes to the favoured bet. The rest is spread over its doublings.
FAVOURED_SHARE = 0.7


def penalty(odds: float) -> float:
    """-log(1 - stake) - stake, rounded up where the difference would cancel."""
    return odds * odds / 2 if odds < 1e-4 else math.log1p(odds) - odds / (1 + odds)


def best_odds(excess: float, variance: float) -> float:
    """The bet that soonest refutes a mean which the samples exceed by the share `excess`."""
    return min(excess / (excess * excess + variance * (1 + excess) ** 2 + 1e-300), MOST_ODDS)


def samples_to_refute(excess: float, variance: float, risk: float) -> float:
    odds = best_odds(excess, variance)
    squares = excess * excess + variance * (1 + excess) ** 2
    growth = odds / (1 + odds) * excess - penalty(odds) * squares
    return -math.log(risk * FAVOURED_SHARE) / max(growth, 1e-300)


def refuted_excess(odds: float, variance: float, evidence: float) -> float:
    """The least excess that one bet refutes, with `evidence` needed of each sample."""
    loss = penalty(odds)
    slope = odds / (1 + odds) - 2 * loss * variance
    floor = evidence + loss * variance
    discriminant = slope * slope - 4 * loss * (1 + variance) * floor
    if slope <= 0 or discriminant < 0:
        return math.inf
    return 2 * floor / (slope + math.sqrt(discriminant))


def margin(samples: float, mean: float, spread: float, favoured: float, risk: float) -> float:
    """How far below `mean` the true mean of samples that are never negative can lie."""
    if mean <= 0:
        return 0.0
    variance = (spread / mean) ** 2 / samples
    evidence = -math.log(risk) / samples
    excess = refuted_excess(favoured, variance, evidence - math.log(FAVOURED_SHARE) / samples)
    ideal = min(math.sqrt(2 * evidence / (variance + 1e-300)), MOST_ODDS)
    nearest = math.floor(math.log(ideal / favoured) / math.log(2.0))
    for doublings in range(nearest - 1, nearest + 2):
        if doublings:
            share = (1 - FAVOURED_SHARE) / 2 / (abs(doublings) * (abs(doublings) + 1))
            needed = evidence - math.log(share) / samples
            odds = favoured * math.pow(2.0, float(doublings))
            excess = min(excess, refuted_excess(odds, variance, needed))
    return mean if excess == math.inf else mean * excess / (1 + excess)


def interval(
    samples: float, mean: float, spread: float, cap: float, bets: tuple[float, float], risk: float
) -> tuple[float, float]:
    """`bets` must be chosen without looking at these samples."""
    low = mean - margin(samples, mean, spread, bets[0], risk / 2)
    high = mean + margin(samples, cap - mean, spread, bets[1], risk / 2)
    # Float sums carry a little rounding.
    return low * (1 - 1e-12), high * (1 + 1e-12)


def upper_side(mean: float, variance: float, cap: float, error: float) -> tuple[float, float]:
    """The excess and the relative variance of cap - sample, at which `error` is reached."""
    gap = mean * error / (1 - error)
    room = max(cap - mean, 2 * gap)
    return gap / (room - gap), variance * (mean / room) ** 2


def favoured_bets(mean: float, variance: float, cap: float, error: float) -> tuple[float, float]:
    """The bets for samples like a pilot's, whose relative variance is `variance`."""
    if mean <= 0:
        return error / 1000, MOST_ODDS
    excess, mirrored = upper_side(mean, variance, cap, error)
    return best_odds(error, variance), best_odds(excess, mirrored)


def samples_needed(mean: float, variance: float, cap: float, error: float, risk: float) -> float:
    excess, mirrored = upper_side(mean, variance, cap, error)
    below = samples_to_refute(error, variance, risk / 2)
    return max(below, samples_to_refute(excess, mirrored, risk / 2))
