"""The bases of stratigraphic units, drawn anew in each realization."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy.fft import irfft2, next_fast_len, rfft2

from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray, IntArray, ShareArray
from geomarkov.model.bounded import redraw
from geomarkov.model.thickness import Logged, Roughness, ThicknessModel
from geomarkov.simulate.streams import generator

# Logs say nothing of a surface over distances far below their spacing, so it is taken to be smooth
# there. In hole spacings: the short-range variation has died out at the next hole.
SMOOTH_WITHIN = 0.55
MOST_COLUMNS = 4_000  # with holes, whose covariance matrix is inverted
MOST_PAIRS = 20_000_000  # of holes, over all the models of one surface
KEPT_VALUES = 25_000_000
GIBBS_WORK = 1e7  # multiplications for one surface, which make 10 to 100 sweeps


def pooled(place: IntArray, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Bounds at each place from 0, wide enough for all the closed bounds there.

    Open bounds (`high` is infinite) raise the lower one as far as the closed ones allow.
    """
    closed = np.isfinite(high)
    lowest, (highest, needed) = (
        np.full(place.max() + 1, np.inf),
        np.full((2, place.max() + 1), -np.inf),
    )
    np.minimum.at(lowest, place[closed], low[closed])
    np.maximum.at(highest, place[closed], high[closed])
    np.maximum.at(needed, place[~closed], low[~closed])
    is_open = lowest == np.inf
    highest[is_open], lowest[is_open] = np.inf, -np.inf
    return np.clip(needed, lowest, highest), highest


def _covariance(
    rough: Roughness, grid: Grid, spacing: float, lattice: tuple[int, int]
) -> tuple[FloatArray, FloatArray]:
    """At each offset on the lattice: that of the smooth surface, and that fitted to the holes."""
    dip, strike = (np.fft.fftfreq(size, 1 / size) for size in lattice)
    offsets = np.stack(np.meshgrid(strike, dip), axis=-1) * grid.cell[:2]
    long = np.hypot(*rough.reduced(offsets @ grid.frame.axes).transpose(2, 0, 1))
    within, share = max(SMOOTH_WITHIN * spacing, 2 * max(grid.cell[:2])), 1 - rough.short_share
    smooth = share * np.exp(-np.hypot(long, within / 2 / rough.length))
    smooth += (1 - smooth[0, 0]) * np.exp(-(offsets**2).sum(axis=-1) / within**2)
    return smooth, share * np.exp(-long)


@dataclass(frozen=True, eq=False)
class ThicknessField:
    """A thickness model on a periodic lattice that holds the grid and the holes near it."""

    logged: Logged
    model: ThicknessModel
    lattice: tuple[int, int]
    spectrum: ShareArray
    nodes: tuple[IntArray, IntArray]  # that have holes
    precision: FloatArray
    low: FloatArray
    high: FloatArray
    start: FloatArray  # scores within the bounds, from which each realization moves on

    @classmethod
    def on(
        cls,
        logged: Logged,
        model: ThicknessModel,
        grid: Grid,
        spacing: float,
        mapped: Logged | None = None,
    ) -> Self:
        """`mapped` has further places at which the thickness is bounded."""
        seen = [logged] if mapped is None else [logged, mapped]
        position, ground, top, least, most = (
            np.concatenate([getattr(one, key) for one in seen])
            for key in ("position", "ground", "top", "least", "most")
        )
        rough, shape = model.roughness, np.array(grid.shape[1:])
        index = np.floor(grid.frame.to_frame(position) / grid.cell[:2]).astype(int)[:, ::-1]
        column = grid.column_at(position)
        index[column >= 0] = np.column_stack(np.divmod(column[column >= 0], shape[1]))
        near = np.flatnonzero(((index >= -shape) & (index < 2 * shape)).all(axis=1))
        span = np.ptp(np.vstack([index[near], [0, 0], shape - 1]), axis=0)
        rows, columns = (next_fast_len(int(2 * size + 1), real=True) for size in span)

        covariance, fitted = _covariance(rough, grid, spacing, (rows, columns))
        spectrum = np.maximum(rfft2(covariance).real, 1e-6)
        covariance = irfft2(spectrum, (rows, columns))

        flat = np.ravel_multi_index(index[near].T, (rows, columns), mode="wrap")
        _, first, place = np.unique(flat, return_index=True, return_inverse=True)
        kept = np.sort(np.random.default_rng(0).permutation(len(first))[:MOST_COLUMNS])
        low, high = (one[near] for one in logged.bounds(least, most, rough.power))
        low, high = (one[kept] for one in pooled(place, low, high)) if len(near) else (low, high)
        y, x = np.divmod(flat[first[kept]], columns)
        pairs = y[:, None] - y, x[:, None] - x
        # Close holes may differ by more than a smooth surface can. That stays in their own columns.
        excess = covariance - fitted
        excess[0, 0] = 0
        noise = excess[pairs].max(axis=1, initial=0)
        precision = np.linalg.inv(covariance[pairs] + np.diag(noise))

        mean = logged.terms(ground, top)[near[first[kept]]] @ model.coefficients
        start, low, high = (
            (one - mean) / model.spread for one in (np.clip(mean, low, high), low, high)
        )
        redraw(start, low, high, precision, 300, np.random.default_rng(0))
        table = spectrum.astype(np.float32)
        return cls(logged, model, (rows, columns), table, (y, x), precision, low, high, start)

    def draw(self, ground: FloatArray, top: FloatArray, random: np.random.Generator) -> FloatArray:
        """The thickness in each column, below this top."""
        model, at_holes = self.model, self.start.copy()
        work = np.count_nonzero(self.low < self.high) * len(at_holes)
        sweeps = int(np.clip(GIBBS_WORK / (work + 1), 10, 100))
        redraw(at_holes, self.low, self.high, self.precision, sweeps, random)

        noise = random.standard_normal(self.lattice, dtype=np.float32)
        field = irfft2(rfft2(noise) * np.sqrt(self.spectrum), self.lattice)
        weights = np.zeros_like(field)
        weights[self.nodes] = self.precision @ (at_holes - field[self.nodes])
        field += irfft2(rfft2(weights) * self.spectrum, self.lattice)
        scores = self.logged.terms(ground, top) @ model.coefficients
        scores += model.spread * field[: ground.shape[0], : ground.shape[1]]
        return self.logged.thickness(scores, model.roughness.power)


def fields_of(
    logged: Logged, models: list[ThicknessModel], grid: Grid, spacing: float, mapped: Logged
) -> list[ThicknessField]:
    """Many holes leave the models little room to differ, so fewer of them will do."""
    count = max(MOST_PAIRS // (len(logged.top) + len(mapped.top)) ** 2, 2)
    return [ThicknessField.on(logged, one, grid, spacing, mapped) for one in models[:count]]


@dataclass(frozen=True, eq=False)
class Strata:
    """The units' surfaces on a grid. Arrays are (bases, dip, strike) elevations."""

    grid: Grid  # with its ground
    fields: tuple[list[ThicknessField], ...]  # taken in turn; a fixed base has none
    lowest: FloatArray  # that each base may be; in a column with a hole, what the hole allows
    highest: FloatArray
    # The first draws are kept, since the maps of the units need them again.
    _kept: dict[tuple[int, int], ShareArray] = field(default_factory=dict, init=False)

    @property
    def most_kept(self) -> int:
        return max(KEPT_VALUES // self.lowest.size, 20)

    def draw(self, seed: int, number: int) -> ShareArray:
        """The top of each unit. That of a unit which is absent is the top of the next."""
        if (seed, number) in self._kept:
            return self._kept[seed, number]
        ground, random = self.grid.ground, generator(seed, "surfaces", number)
        assert ground is not None
        tops = [ground]
        for fields, lowest, highest in zip(self.fields, self.lowest, self.highest, strict=True):
            base = highest
            if fields:
                base = tops[-1] - fields[number % len(fields)].draw(ground, tops[-1], random)
            tops.append(np.minimum(np.clip(base, lowest, highest), tops[-1]))
        drawn = np.array(tops, dtype=np.float32)
        if number < self.most_kept:
            self._kept[seed, number] = drawn
        return drawn

    @cached_property
    def _below_ground(self) -> IntArray:
        return self.grid.shape[0] - self.grid.active[::-1].argmax(axis=0)

    def layers_below(self, tops: np.ndarray) -> IntArray:
        """[unit, dip, strike]: how many layers have their centre below its top, and then 0."""
        grid = self.grid
        up = grid.up_at(np.arange(tops[0].size).reshape(tops[0].shape), tops)
        count = np.clip(np.round((up - grid.bottom) / grid.cell[2]), 0, grid.shape[0]).astype(int)
        # A cell that the ground cuts belongs to the first unit that is present.
        ground = self._below_ground
        count = np.where(tops >= tops[0], ground, np.minimum(count, ground))
        return np.concatenate([count, np.zeros_like(count[:1])])
