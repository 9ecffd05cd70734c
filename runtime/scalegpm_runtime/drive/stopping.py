"""The stopping rule: what samples between 0 and a cap say of their mean, and how many it takes.

docs/guarantees.md has the argument. `delta` is the failure probability, and a bet is given by its
odds, stake / (1 - stake). All of this takes and returns plain numbers, so that numba can compile it
into an exported kernel as it is.
"""

import math
from typing import NamedTuple

# A pilot doubles from this many samples until it has this many hits. It only chooses the bets.
PILOT_SAMPLES = 128
PILOT_HITS = 24
# Sums of weights are rounded, so a sample can pass the cap by a little.
CAP_SLACK = 1 + 1e-9
MOST_ODDS = 16.0
# The share of delta that goes to the favoured bet. The rest is spread over its doublings.
FAVOURED_SHARE = 0.7
# It takes more after a pilot with so many hits, none of which has this share of the variance.
SURE_SHARE = 0.9
SURE_HITS = 256
SURE_OUTLIER = 0.125
# The share of delta that the first sampler to be chosen takes. Later ones split the rest.
FIRST_SHARE = 0.95
# Below this many matches of slack, rounding outwards would use up much of the asked error.
FEW_MATCHES = 10


class Bets(NamedTuple):
    """They must be chosen without looking at the samples that they judge."""

    below: float  # the favoured odds for each bound
    above: float
    favoured_share: float  # of a bound's delta
    lower_share: float  # of delta, for the lower bound


NO_BETS = Bets(0.0, 0.0, FAVOURED_SHARE, 0.5)


def penalty(odds: float) -> float:
    """-log(1 - stake) - stake, rounded up where the difference would cancel."""
    return odds * odds / 2 if odds < 1e-4 else math.log1p(odds) - odds / (1 + odds)


def best_odds(excess: float, variance: float) -> float:
    """The bet that soonest refutes a mean which the samples exceed by the share `excess`."""
    return min(excess / (excess * excess + variance * (1 + excess) ** 2 + 1e-300), MOST_ODDS)


def growth(excess: float, variance: float) -> float:
    """The evidence that each sample brings to that bet."""
    odds = best_odds(excess, variance)
    squares = excess * excess + variance * (1 + excess) ** 2
    return max(odds / (1 + odds) * excess - penalty(odds) * squares, 1e-300)


def refuted_excess(odds: float, variance: float, evidence: float) -> float:
    """The least excess that one bet refutes, with `evidence` needed of each sample."""
    loss = penalty(odds)
    slope = odds / (1 + odds) - 2 * loss * variance
    floor = evidence + loss * variance
    discriminant = slope * slope - 4 * loss * (1 + variance) * floor
    if slope <= 0 or discriminant < 0:
        return math.inf
    return 2 * floor / (slope + math.sqrt(discriminant))


def margin(
    samples: float, mean: float, spread: float, favoured: float, own_share: float, delta: float
) -> float:
    """How far below `mean` the true mean of samples that are never negative can lie."""
    if mean <= 0:
        return 0.0
    variance = (spread / mean) ** 2 / samples
    evidence = -math.log(delta) / samples
    excess = refuted_excess(favoured, variance, evidence - math.log(own_share) / samples)
    ideal = min(math.sqrt(2 * evidence / (variance + 1e-300)), MOST_ODDS)
    nearest = math.floor(math.log(ideal / favoured) / math.log(2.0))
    for doublings in range(nearest - 1, nearest + 2):
        if doublings:
            share = (1 - own_share) / 2 / (abs(doublings) * (abs(doublings) + 1))
            needed = evidence - math.log(share) / samples
            odds = favoured * math.pow(2.0, float(doublings))
            excess = min(excess, refuted_excess(odds, variance, needed))
    return mean if excess == math.inf else mean * excess / (1 + excess)


def interval(
    samples: float, mean: float, spread: float, cap: float, bets: Bets, delta: float
) -> tuple[float, float]:
    share, lower = bets.favoured_share, delta * bets.lower_share
    low = mean - margin(samples, mean, spread, bets.below, share, lower)
    high = mean + margin(samples, cap - mean, spread, bets.above, share, delta - lower)
    # Float sums carry a little rounding.
    return low * (1 - 1e-12), high * (1 + 1e-12)


def upper_side(mean: float, variance: float, cap: float, error: float) -> tuple[float, float]:
    """The excess and the relative variance of cap - sample, at which `error` is reached."""
    gap = mean * error / (1 - error)
    room = max(cap - mean, 2 * gap)
    return gap / (room - gap), variance * (mean / room) ** 2


def favoured_bets(mean: float, variance: float, cap: float, error: float) -> Bets:
    """The bets for samples like a pilot's, whose relative variance is `variance`."""
    if mean <= 0:
        return Bets(error / 1000, MOST_ODDS, FAVOURED_SHARE, 0.5)
    excess, mirrored = upper_side(mean, variance, cap, error)
    return Bets(best_odds(error, variance), best_odds(excess, mirrored), FAVOURED_SHARE, 0.5)


def sure_bets(mean: float, variance: float, cap: float, error: float, delta: float) -> Bets:
    """For a pilot that can be relied on. Both bounds should then be close at the same time."""
    below, above, _, _ = favoured_bets(mean, variance, cap, error)
    choices = [Bets(below, above, SURE_SHARE, twentieths / 20) for twentieths in range(2, 15)]
    return min(choices, key=lambda bets: samples_for(bets, mean, variance, cap, error, delta))


def is_sure(hits: float, mean: float, spread: float, largest: float) -> bool:
    return hits >= SURE_HITS and largest - mean <= math.sqrt(SURE_OUTLIER) * spread


def samples_for(
    bets: Bets, mean: float, variance: float, cap: float, error: float, delta: float
) -> float:
    """With their shares of delta, if their odds suit such samples."""
    excess, mirrored = upper_side(mean, variance, cap, error)
    favoured = delta * bets.favoured_share
    below = -math.log(favoured * bets.lower_share) / growth(error, variance)
    return max(below, -math.log(favoured * (1 - bets.lower_share)) / growth(excess, mirrored))


def samples_needed(mean: float, variance: float, cap: float, error: float, delta: float) -> float:
    return samples_for(Bets(0.0, 0.0, FAVOURED_SHARE, 0.5), mean, variance, cap, error, delta)


def budget_error(variance: float, samples: float) -> float:
    """The error to bet on, where a budget of that many samples is to be spent whole."""
    return min(3.4 * math.sqrt((variance + 1e-3) / samples), 0.5)


def delta_share(earlier: int) -> float:
    """For a sampler that starts afresh, after `earlier` others. The shares add up to 1."""
    return (1 - FIRST_SHARE) / (earlier * (earlier + 1)) if earlier else FIRST_SHARE


def proved_interval(
    samples: float, mean: float, spread: float, cap: float, bets: Bets, delta: float
) -> tuple[float, float]:
    """For a count: a sample that is worth anything has found a match."""
    low, high = interval(samples, mean, spread, cap, bets, delta)
    low = max(low, 1.0) if mean > 0 else low
    return low, max(high, low)


def normal_quantile(delta: float) -> float:
    """For two sides. Half of delta is the allowance for looking more than once."""
    z = math.sqrt(-2 * math.log(delta / 4))
    # Newton's method on the logarithm of the tail, which is concave, comes down from above.
    for _ in range(6):
        tail = math.erfc(z / math.sqrt(2.0)) / 2
        z += math.log(4 * tail / delta) * tail * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    return z


def normal_interval(
    samples: float, mean: float, spread: float, delta: float
) -> tuple[float, float]:
    """Student's interval, stretched upwards, which is where skewed samples err."""
    z, freedom = normal_quantile(delta), samples - 1
    quantile = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    width = quantile * spread / mean / math.sqrt(samples * freedom)
    return mean / (1 + width), mean * (1 + width + width**2)


def normal_samples_needed(variance: float, error: float, delta: float) -> float:
    return (normal_quantile(delta) / error) ** 2 * variance


def is_credible(hits: float, spread: float, largest_share: float, least_hits: int) -> bool:
    """Whether there are that many hits, which vary, and no few of which hold the sum."""
    return hits >= least_hits and spread > 0 and largest_share <= 4 / least_hits


def whole_numbers(
    estimate: float, low: float, high: float, error: float
) -> tuple[float, float, float]:
    """Rounds the bounds outwards; or, for a small count, keeps the whole numbers between them."""
    least, most = low // 1, -(-high // 1)
    if 0 < estimate * error < FEW_MATCHES and -(-low // 1) <= high // 1:
        least, most = -(-low // 1), high // 1
    return min(max((estimate + 0.5) // 1, least), most), least, most


def error_of(count: float, low: float, high: float) -> float:
    """The most that `count` differs from a value in the interval, relative to that value."""
    return max((count - low) / low, (high - count) / high) if low else math.inf
