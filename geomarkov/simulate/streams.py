"""Random streams that depend only on the seed, their purpose and a realization's number."""

import zlib

import numpy as np
from numba import njit
from numpy.typing import NDArray

Stream = NDArray[np.uint64]  # one element: the state of a SplitMix64 generator

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _sequence(seed: int, purpose: str, number: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), number))


def stream(seed: int, purpose: str, number: int) -> Stream:
    """A stream for kernels, which advance it in place."""
    return _sequence(seed, purpose, number).generate_state(1, np.uint64).astype(np.uint64)


def generator(seed: int, purpose: str, number: int) -> np.random.Generator:
    """A stream for NumPy code."""
    return np.random.default_rng(_sequence(seed, purpose, number))


@njit(inline="always")
def scramble(value: np.uint64) -> np.uint64:
    """SplitMix64's output function: consecutive inputs give independent bits."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@njit(inline="always")
def uniform(state: Stream) -> float:
    """The next number in [0, 1)."""
    state[0] += GOLDEN
    return float(np.int64(scramble(state[0]) >> np.uint64(11))) * 2.0**-53


@njit(inline="always")
def below(state: Stream, count: int) -> int:
    """The next integer in [0, count)."""
    return int(uniform(state) * count)
