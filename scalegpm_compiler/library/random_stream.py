"""Random numbers that depend only on the seed and the sample's number."""

import numpy as np

from scalegpm_compiler.library.prelude import inlined


@inlined
def scramble(word):
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def stream_for(seed, number):
    """The source of all random choices of one sample, whichever thread draws it."""
    return scramble(scramble(np.uint64(seed)) + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15))


@inlined
def roll(rng, turn):
    """Each turn of a sample has its own random word."""
    return scramble(rng + np.uint64(turn + 1) * np.uint64(0x9E3779B97F4A7C15))


@inlined
def scaled(word, total):
    """A random word as a uniform number from 0 to just under `total`."""
    return np.int64(word >> np.uint64(11)) * 2.0**-53 * total


@inlined
def uniform(rng, turn, total):
    return scaled(roll(rng, turn), total)
