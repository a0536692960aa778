"""Quenching: greedy changes that bring a realization's contacts to those of the model."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray
from geomarkov.simulate import lanes
from geomarkov.simulate.quench_classes import tilted
from geomarkov.simulate.quench_sweep import (
    PHASES,
    Bits,
    Kinds,
    Objective,
    Visit,
    count_classes,
    count_pairs,
    sweep,
)
from geomarkov.simulate.quench_targets import Targets

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

SLAB = 400_000  # cells that one thread takes at a time
T = dict(stiff=30.0, floor=200.0, unit=4.0, pf=0.02, gain=0.5, keep=1000.0, stall=0.0, power=0.0)


@dataclass(frozen=True)
class Padding:
    """A flat layout in which every lag from a cell ends in the array."""

    shape: tuple[int, int, int]
    reach: tuple[int, int, int]

    @property
    def strides(self) -> IntArray:
        row = self.shape[2] + self.reach[2]
        return np.array([(self.shape[1] + self.reach[1]) * row, row, 1])

    @property
    def margin(self) -> int:
        return int(self.strides @ self.reach)

    @property
    def size(self) -> int:
        return int(self.shape[0] * self.strides[0])

    def inside(self, flat: NDArray[Any]) -> NDArray[Any]:
        block = flat[self.margin : self.margin + self.size]
        return block.reshape(self.shape[0], -1, self.strides[1])[
            :, : self.shape[1], : self.shape[2]
        ]

    def padded(self, values: NDArray[Any]) -> NDArray[Any]:
        flat = np.zeros(((self.size + 2 * self.margin) // 64 + 3) * 64, dtype=values.dtype)
        self.inside(flat)[...] = values
        return flat


def _bits(marks: BoolArray) -> Bits:
    return np.packbits(marks, bitorder="little").view("<u8")


@dataclass(frozen=True, eq=False)
class Quench:
    """What quenching one part of a grid needs, whatever the realization."""

    padding: Padding
    kinds: Kinds  # padded, and shared by all parts
    first_class: int
    expected: FloatArray  # (classes, K)
    targets: Targets
    free: Bits
    slabs: IntArray  # their limits in the padded array
    slab_sizes: IntArray  # (slabs, classes)

    @classmethod
    def of(
        cls,
        padding: Padding,
        kinds: Kinds,
        first_class: int,
        expected: FloatArray,
        targets: Targets,
    ) -> Self:
        stop = first_class + len(expected)
        # Slabs that are swept at once lie further apart than the longest lag.
        count = max(1, padding.size // max(SLAB, padding.margin + 1))
        count -= count % 4 if count > 4 else 0
        slabs = padding.margin + np.arange(count + 1) * padding.size // count
        sizes = [
            np.bincount(kinds[a:b], minlength=stop) for a, b in zip(slabs, slabs[1:], strict=False)
        ]
        free = _bits((kinds >= first_class) & (kinds < stop))
        slab_sizes = np.array([size[first_class:stop] for size in sizes])
        return cls(padding, kinds, first_class, expected, targets, free, slabs, slab_sizes)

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
        categories = len(totals)
        like = lanes.like_for(categories)
        jumps = self.targets.lags @ self.padding.strides
        planes = np.array([_bits(cells == code) for code in range(1, categories + 1)])
        pairs = count_pairs(planes, self.free, jumps)
        pair_count = pairs.sum(axis=(1, 2), keepdims=True)
        contact = 1 - np.eye(categories)
        drift = np.sqrt((totals + 1e-9) / (self.expected.sum(axis=0) + 1e-9))
        wanted = pair_count * self.targets.joint * drift * drift[:, None]
        p = totals / totals.sum() + 1e-6
        chance = pair_count * np.outer(p, p)
        importance = np.where(np.abs(self.targets.lags).sum(axis=1) == 1, T["unit"], 1.0)
        pair_weight = importance[:, None, None] * contact / (wanted + T["pf"] * chance + 10)
        pair_weight *= (np.minimum.outer(p, p) * categories) ** -T["power"]
        pair_excess = pairs - wanted

        classes = slice(self.first_class, self.first_class + len(self.expected))
        own = count_classes(cells, self.kinds, int(self.kinds.max()) + 1, categories)[classes, 1:]
        sizes = self.expected.sum(axis=1, keepdims=True)
        # A small class is one or two bodies, whose make-up rightly differs between realizations.
        keep = T["keep"] / (T["keep"] + sizes)
        aim = tilted(self.expected + keep * (own - self.expected), totals)
        class_weight = T["stiff"] / (aim + 0.01 * sizes + T["floor"])
        class_excess, bias = own - aim, np.zeros_like(aim)

        faces = tuple(
            int(s) if n > 1 else 0
            for s, n in zip(self.padding.strides, self.padding.shape, strict=True)
        )
        slab_share = self.slab_sizes.sum(axis=1) / self.slab_sizes.sum()
        class_share = (self.slab_sizes / self.slab_sizes.sum(axis=0))[..., None]
        free_cells = int(self.slab_sizes.sum(axis=1).max())
        chunk = int(np.clip(free_cells // 1000, 20, 4000))
        refresh = int(np.clip(free_cells // 1500, 1, 12 * categories**2))

        def visit(slab: int) -> tuple[FloatArray, FloatArray]:
            """Each slab mends its share of the excess, so no thread waits for another's counts."""
            start = (pair_excess * slab_share[slab], (class_excess + bias) * class_share[slab])
            objective = Objective(
                (pair_weight / slab_share[slab]).astype(np.float32),
                start[0].astype(np.float32),
                self._by_class(class_weight / np.maximum(class_share[slab], 1e-3), like),
                self._by_class(start[1], like),
            )
            limits = (int(self.slabs[slab]), int(self.slabs[slab + 1]))
            where = Visit(*limits, chunk, phase, key, refresh, classes.start, classes.stop - 1)
            sweep(cells, self.kinds, jumps, faces, objective, where, like)
            after = objective.class_excess[classes, :categories]
            return objective.pair_excess - start[0], after - start[1]

        filled = np.flatnonzero(slab_share)
        for turn in range(sweeps * PHASES):
            phase = turn % PHASES
            if phase == 0:
                key = random.integers(2**63, dtype=np.uint64)
            error = pair_excess * contact / np.maximum(pair_count * p[:, None], 1)
            drifted = np.abs(class_excess.sum(axis=0)).max() / totals.sum()
            if os.environ.get("QV"):
                print(turn, np.sqrt(np.mean(error**2)).round(4), drifted.round(4))
            if max(np.sqrt(np.mean(error**2)), 3 * drifted) < tolerance:
                break
            changes = [c for side in (0, 1) for c in spread(visit, filled[filled % 2 == side])]
            pair_excess = pair_excess + sum(change[0] for change in changes)
            class_excess = class_excess + sum(change[1] for change in changes)
            # The contacts pull on the classes without end, and this pulls back until they hold.
            bias += T["gain"] * (1 - keep) * class_excess * (turn > 1)

    def _by_class(self, values: FloatArray, like: lanes.Like) -> lanes.Table:
        table = np.zeros((self.first_class + len(values), len(like)), dtype=np.float32)
        table[self.first_class :, : values.shape[1]] = values
        return table
