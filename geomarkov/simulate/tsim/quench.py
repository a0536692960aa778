"""Quenching: greedy changes that bring a realization's contacts to those of the model.

The objective is a chi-square: of the contacts at each lag, and of the categories in each class
of cells. The constants were set on synthetic sites, and halving or doubling one changes little.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray
from geomarkov.simulate import lanes
from geomarkov.simulate.targets import Targets
from geomarkov.simulate.tsim.padding import Padding
from geomarkov.simulate.tsim.quench_classes import tilted
from geomarkov.simulate.tsim.quench_sweep import (
    PHASES,
    Bits,
    Kinds,
    Objective,
    Visit,
    count_classes,
    count_pairs,
    sweep,
)

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

SLAB = 250_000  # cells that one thread takes at a time
ADJACENT_WEIGHT = 4.0  # of the three lags that set the mean lengths
CLASS_WEIGHT = 30.0
FORBIDDEN = 1e4  # the weight of a category in a class that cannot have it
SMALL_CLASS = 1000  # cells
# Quenching ends once two phases leave this much of the error. The rest is the misfit that the
# data or the trend force, and chasing it bends the probabilities.
STALLED = 0.88


def _bits(marks: BoolArray) -> Bits:
    return np.packbits(marks, bitorder="little").view("<u8")


@dataclass(frozen=True)
class Terms:
    """A table of counts minus their targets, and the weights of their squares."""

    weight: FloatArray
    excess: FloatArray


@dataclass(frozen=True, eq=False)
class Quench:
    """What quenching one part of a grid needs, whatever the realization."""

    padding: Padding
    kinds: Kinds  # padded, and shared by all parts
    classes: slice  # this part's
    expected: FloatArray  # (classes, K)
    targets: Targets
    free: Bits
    slabs: IntArray  # their limits in the padded array
    slab_sizes: IntArray  # (slabs, classes)

    @classmethod
    def of(
        cls, padding: Padding, kinds: Kinds, first: int, expected: FloatArray, targets: Targets
    ) -> Self:
        classes = slice(first, first + len(expected))
        # Slabs that are swept at once lie further apart than the longest lag.
        count = max(1, padding.size // max(SLAB, padding.margin + 1) // 4 * 4)
        slabs = padding.margin + np.arange(count + 1) * padding.size // count
        own = (kinds >= first) & (kinds < classes.stop)
        sizes = [
            np.bincount(kinds[a:b][own[a:b]], minlength=classes.stop)[classes]
            for a, b in pairwise(slabs)
        ]
        return cls(padding, kinds, classes, expected, targets, _bits(own), slabs, np.array(sizes))

    def run(
        self,
        cells: CellArray,
        totals: FloatArray,
        sweeps: int,
        tolerance: float,
        random: np.random.Generator,
        spread: Map,
    ) -> None:
        """Quench padded cells in place, toward these totals of each category in the free ones."""
        pairs, per_pair = self._pair_terms(cells, totals)
        classes, firmness = self._class_terms(cells, totals)
        filled = np.flatnonzero(self.slab_sizes.any(axis=1))
        keys = random.integers(2**63, size=sweeps, dtype=np.uint64)
        # A category has a few usual neighbours however many there are; the rest add no error.
        entries = len(per_pair) * len(totals) * min(len(totals), 4)
        bias, errors = np.zeros_like(classes.excess), []
        for turn in range(sweeps * PHASES):
            errors.append(np.linalg.norm(pairs.excess * per_pair) / np.sqrt(entries))
            surplus = np.abs(classes.excess[0]) / np.minimum(totals.sum() / 3, 15 * totals + 500)
            stalled = turn > PHASES and errors[-1] > STALLED * errors[-3]
            if (stalled or errors[-1] <= tolerance) and surplus.max() <= max(
                tolerance, errors[-1] * self.targets.trend
            ):
                break
            biased = Terms(classes.weight, classes.excess + bias)
            visit = partial(self._sweep, cells, pairs, biased, keys[turn // PHASES], turn % PHASES)
            changes = [one for side in (0, 1) for one in spread(visit, filled[filled % 2 == side])]
            pairs.excess[...] += sum(change[0] for change in changes)
            classes.excess[...] += sum(change[1] for change in changes)
            if turn > 1:  # the contacts pull on the classes without end, so pull back as hard
                bias += firmness * classes.excess / 2

    def _pair_terms(self, cells: CellArray, totals: FloatArray) -> tuple[Terms, FloatArray]:
        """Also what one pair is worth in transition probability."""
        lags, contact = self.targets.lags, 1 - np.eye(len(totals))
        planes = np.array([_bits(cells == code + 1) for code in range(len(totals))])
        found = count_pairs(planes, self.free, lags @ self.padding.strides)
        pairs, p = found.sum(axis=(1, 2), keepdims=True), totals / totals.sum() + 1e-6
        drift = np.sqrt((totals + 1e-9) / (self.expected.sum(axis=0) + 1e-9))
        wanted = pairs * self.targets.joint * np.outer(drift, drift)
        importance = np.where(np.abs(lags).sum(axis=1) == 1, ADJACENT_WEIGHT, 1.0)[:, None, None]
        # The floor keeps a forbidden contact from outweighing all others.
        weight = (
            importance
            * self.targets.weight
            * contact
            / (wanted + 0.02 * pairs * np.outer(p, p) + 10)
        )
        return Terms(weight, found - wanted), contact / np.maximum(pairs * p[:, None], 1)

    def _class_terms(self, cells: CellArray, totals: FloatArray) -> tuple[Terms, FloatArray]:
        """A row for all classes together and one for each, and how firmly each row is held."""
        found = count_classes(cells, self.kinds, int(self.kinds.max()) + 1, len(totals))
        found, sizes = found[self.classes, 1:], self.expected.sum(axis=1, keepdims=True)
        # A small class is one or two bodies, whose make-up rightly differs between realizations.
        firmness = sizes / (SMALL_CLASS + sizes)
        aim = tilted(found + firmness * (self.expected - found), totals, most=10)
        weight = CLASS_WEIGHT / (aim + 0.002 * sizes + np.clip(totals.sum() / 200, 10, 200))
        weight[self.expected == 0] = FORBIDDEN
        weight = np.vstack([CLASS_WEIGHT / 2 / (totals + 20), weight])
        excess = np.vstack([found.sum(axis=0) - totals, found - aim])
        return Terms(weight, excess), np.vstack([[1.0], firmness])

    def _shares(self, sizes: IntArray) -> tuple[Any, Any]:
        """How much of each kind of pair, and of each row of the classes, a slab is to hold."""
        whole = self.slab_sizes.sum(axis=0)
        shares = self.expected / self.expected.sum(axis=1, keepdims=True) + 1e-6
        of_pairs = (shares.T * sizes) @ shares / ((shares.T * whole) @ shares)
        of_classes = np.broadcast_to((sizes / whole)[:, None], shares.shape)
        return of_pairs, np.vstack([sizes @ shares / (whole @ shares), of_classes])

    def _sweep(
        self, cells: CellArray, pairs: Terms, classes: Terms, key: np.uint64, phase: int, slab: int
    ) -> tuple[FloatArray, FloatArray]:
        """One phase of one slab, and what it does to the two excesses.

        Each slab mends its own share of them, so no thread waits for another's counts.
        """
        categories, sizes = self.expected.shape[1], self.slab_sizes[slab]
        like = lanes.like_for(categories)
        rows = np.append(0, np.arange(self.classes.start, self.classes.stop))
        pair_share, class_share = (1.0, 1.0) if len(self.slab_sizes) == 1 else self._shares(sizes)
        before = (pairs.excess * pair_share, classes.excess * class_share)
        padded = np.zeros((2, self.classes.stop, len(like)), dtype=np.float32)
        padded[:, rows, :categories] = (
            classes.weight / np.maximum(class_share, 1e-3),
            before[1],
        )
        pair_weight = pairs.weight / np.maximum(pair_share, 1e-3)
        objective = Objective(pair_weight.astype(np.float32), before[0].astype(np.float32), *padded)
        visit = Visit(
            start=int(self.slabs[slab]),
            stop=int(self.slabs[slab + 1]),
            chunk=int(min(max(sizes.sum() // 1000, 20), 4000)),
            phase=phase,
            key=key,
            refresh=int(min(max(sizes.sum() // 1500, 1), 12 * categories**2)),
            lowest=self.classes.start,
            highest=self.classes.stop - 1,
        )
        jumps = self.targets.lags @ self.padding.strides
        sweep(cells, self.kinds, jumps, self.padding.faces, objective, visit, like)
        pair_change = objective.pair_excess.astype(np.float64) - before[0]
        return pair_change, padded[1, rows, :categories] - before[1]
