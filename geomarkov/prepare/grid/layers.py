"""The grid seen from the side: its limits, its layers, and which cells are in the ground."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geomarkov.data.conditioning import condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.prepare.grid.terrain import Terrain
from geomarkov.project.grid import GridSettings


@dataclass(frozen=True, eq=False)
class Span:
    """The range of `up` that each column of a one-layer `plan` is to fill."""

    plan: Grid  # with its ground, datum and stretch
    low: FloatArray
    high: FloatArray
    fixed: tuple[float, int] | None  # the base and the layers, if the user gave them

    @property
    def thickness(self) -> float:
        return float(np.maximum(self.high - self.low, 0)[self.plan.active[0]].mean())

    def layers(self, height: float) -> tuple[float, float]:
        """The base and number of the layers, whose boundaries are multiples of their height."""
        if self.fixed is not None:
            return self.fixed
        first = np.floor(round(self.low[self.plan.active[0]].min() / height, 6))
        last = np.ceil(round(self.high[self.plan.active[0]].max() / height, 6))
        return float(first * height), float(max(last - first, 1))


def span_of(plan: Grid, settings: GridSettings, site: Site, terrain: Terrain, notes: Notes) -> Span:
    ground = terrain.ground(site, plan, notes)
    top, bottom = (
        None if given is None else terrain.surface(given, plan, f"grid.{key}", notes)
        for key, given in (("top", settings.top), ("bottom", settings.bottom))
    )
    vertical = settings.vertical or "elevation"
    plan, level = replace(plan, vertical=vertical, ground=ground), np.zeros(plan.shape[1:])
    fixed = None
    if settings.counts is not None and settings.cell is not None:
        if vertical != "elevation":
            raise InputError(
                f'grid.counts fixes level layers. Remove it, or vertical = "{vertical}".'
            )
        fixed = (settings.origin or (0.0,) * 3)[2], settings.counts[2]
        bottom = level + fixed[0] if bottom is None else bottom
        if top is None and ground is None:
            top = level + fixed[0] + fixed[1] * settings.cell[2]
    if ground is None and vertical == "depth":
        raise InputError('grid.vertical = "depth" needs logs, which tell where the ground is.')
    if (top is None or bottom is None) and (site.logs is None or ground is None):
        raise InputError(
            "There are no logs to set the grid's height. Give grid.top and grid.bottom."
        )

    if vertical == "depth":
        assert site.logs is not None
        deepest = (site.logs.collars[site.logs.hole, 2] - site.logs.bottom[:, 2]).max()
        low = level - (deepest if bottom is None else bottom)
        span = Span(replace(plan, datum=ground), low, level - (0 if top is None else top), None)
    else:
        high = np.minimum.reduce([one for one in (top, ground) if one is not None])
        if bottom is None:
            assert site.logs is not None
            bottom = level + site.logs.bottom[:, 2].min()
        span = Span(plan, bottom, high, fixed)
    if not span.thickness > 0:
        meaning = "depths" if vertical == "depth" else "elevations"
        ground_text = (
            "" if ground is None else f" The ground is at {ground.min():g} to {ground.max():g}."
        )
        raise InputError(
            f"The grid's bottom is not below its top or the ground. Give {meaning}.{ground_text}"
        )
    return _between(span, span.high if top is None else top) if vertical == "surfaces" else span


def _between(span: Span, top: FloatArray) -> Span:
    """`up` runs from 0 on the lower surface to the mean thickness on the upper."""
    thickness = top - span.low
    present = span.plan.active & (thickness > 0)
    mean = float(thickness[present[0]].mean())
    stretch = np.where(present[0], thickness / mean, 1.0)
    plan = replace(span.plan, active=present, datum=span.low, stretch=stretch)
    return Span(plan, np.zeros_like(top), (span.high - span.low) / stretch, None)


def layered(span: Span, height: float, settings: GridSettings, site: Site) -> Grid:
    """A cell is active if its centre is in the span, or a hole cuts its part in the ground."""
    plan = span.plan
    if plan.stretch is not None:  # a whole number of layers between the surfaces
        full = float(span.high[plan.active[0]].max())
        squeeze = full / (math.ceil(round(full / height, 6)) * height)
        plan = replace(plan, stretch=plan.stretch * squeeze)
        span = replace(span, high=span.high / squeeze)
    base, layers = span.layers(height)
    edges = (base + height * np.arange(layers + 1))[:, None, None]
    centres = np.round(edges[:-1] + height / 2, 6)
    # The deepest log's last cell counts, however little of it was drilled.
    above = centres >= span.low if isinstance(settings.bottom, Path) else edges[1:] > span.low
    active = above & (centres <= np.round(span.high, 6)) & plan.active
    grid = replace(plan, cell=(*plan.cell[:2], height), bottom=base, active=active)
    if site.logs is not None and plan.datum is None:
        layer, dip, strike = np.unravel_index(condition(site, grid).cells, grid.shape)
        below = edges[layer, 0, 0] < span.high[dip, strike]
        active[layer, dip, strike] |= (
            below & plan.active[0, dip, strike] & (edges[layer + 1, 0, 0] > span.low[dip, strike])
        )
    filled = np.flatnonzero(active.any(axis=(1, 2)))
    if len(filled) and span.fixed is None and plan.datum is None:
        return replace(grid, active=active[: filled[-1] + 1])
    return grid
