"""What kind of chain the logs follow upward: its memory, direction and cycles."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.stats import significance
from geomarkov.stats.beds import contact_counts
from geomarkov.stats.proportions import shares
from geomarkov.stats.resampling import FEWEST_GROUPS, Resampler
from geomarkov.stats.significance import ChiSquare


class Sequences(NamedTuple):
    """Categories read downward, one unbroken stretch of log after another."""

    category: IntArray
    stretch: IntArray
    hole: IntArray


def sequences(logs: Logs, step: float | None = None) -> Sequences:
    """The certain logs read every `step`, or else bed by bed."""
    beds = logs.select(logs.weight >= 1).beds()
    stretch = np.cumsum(~np.roll(beds.rests_on_next, 1), dtype=np.int64)
    if step is None:
        return Sequences(beds.category, stretch, beds.hole)
    # Reading the beds' own numbers gives each sample its bed.
    numbered = replace(beds, category=np.arange(len(beds)))
    bed = numbered.sample(step).category
    return Sequences(beds.category[bed], stretch[bed], beds.hole[bed])


def _patterns(read: Sequences, count: int, places: tuple[int, ...]) -> tuple[IntArray, IntArray]:
    """The categories at `places` above each reading as one number, and that reading's hole."""
    span = places[-1]
    lowest = np.flatnonzero(read.stretch[span:] == read.stretch[:-span]) + span
    found = tuple(read.category[lowest - place] for place in places)
    return np.ravel_multi_index(found, (count,) * len(places)), read.hole[lowest]


def pattern_counts(read: Sequences, count: int, places: tuple[int, ...]) -> FloatArray:
    """How often each combination stands at `places`, which rise from 0: one axis for each."""
    shape = (count,) * len(places)
    return (
        np.bincount(_patterns(read, count, places)[0], None, math.prod(shape))
        .reshape(shape)
        .astype(float)
    )


@dataclass(frozen=True)
class Cycle:
    """The complex pair of eigenvalues that fades slowest."""

    eigenvalue: complex
    period: float
    fading: float  # the length over which its amplitude falls by a factor e


def eigenvalues(counts: FloatArray) -> np.ndarray:
    """Of the transition matrix, largest first. A category that is never left stays put."""
    matrix = np.where(counts.any(axis=-1, keepdims=True), shares(counts), np.eye(len(counts)))
    values = np.linalg.eigvals(matrix).astype(np.complex128)
    return values[np.lexsort((-values.imag, -np.round(np.abs(values), 12)))]


def strongest_cycle(counts: FloatArray, step: float) -> Cycle | None:
    """Complex eigenvalues are the mark of cyclicity (Schwarzacher, 1975)."""
    for value in eigenvalues(counts):
        if value.imag > 1e-6:
            fading = -step / math.log(abs(value)) if abs(value) < 1 - 1e-12 else math.inf
            return Cycle(complex(value), 2 * math.pi * step / float(np.angle(value)), fading)
    return None


@dataclass(frozen=True, eq=False)
class Succession:
    step: float
    tests: dict[str, ChiSquare]
    eigenvalues: np.ndarray
    cycle: Cycle | None
    cycle_support: float | None  # share of the resamples of holes that have a cycle
    fining: tuple[int, int] | None  # contacts that fine upward, and that coarsen


def examine(
    logs: Logs, count: int, step: float, second_lag: int = 1, order: tuple[int, ...] = ()
) -> Succession:
    """Test the logs read every `step`, and their beds.

    The second-order test looks `second_lag` steps further back. `order` lists categories from
    coarse to fine.
    """
    read, beds = sequences(logs, step), sequences(logs)
    steps, contacts = pattern_counts(read, count, (0, 1)), contact_counts(logs, count)
    ends = np.zeros((count, count))
    highest = np.flatnonzero(np.diff(beds.stretch, prepend=-1))
    lowest = np.flatnonzero(np.diff(beds.stretch, append=-1))
    np.add.at(ends, (beds.category[lowest], beds.category[highest]), 1)
    triples = pattern_counts(read, count, (0, second_lag, second_lag + 1))
    tests = {
        "markov": significance.independence(steps),
        "second_order": significance.second_order(triples),
        "embedded": significance.embedded_independence(contacts),
        "embedded_second_order": significance.second_order(pattern_counts(beds, count, (0, 1, 2))),
        "asymmetry": significance.asymmetry(contacts),
        "layering": significance.equal_margins(ends),
    }
    fining = None
    if order:
        rank = np.full(count, np.nan)
        rank[list(order)] = np.arange(len(order))
        sense = np.nan_to_num(np.sign(rank - rank[:, None]))
        tests["fining"] = significance.upward_drift(contacts, ends, sense)
        fining = int(contacts[sense > 0].sum()), int(contacts[sense < 0].sum())

    holes, support = Resampler(logs.hole), None
    if holes.count >= FEWEST_GROUPS:
        pair, hole = _patterns(read, count, (0, 1))
        drawn = holes.totals(hole, pair, count**2).reshape(-1, count, count)
        support = float(np.mean([strongest_cycle(one, step) is not None for one in drawn]))
    cycle = strongest_cycle(steps, step)
    return Succession(step, tests, eigenvalues(steps), cycle, support, fining)
