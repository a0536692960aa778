"""`geomarkov export geotiff`: conductivity, transmissivity and thickness over the ensemble."""

from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.percentiles import mean_of_counts, percentile_of_counts
from geomarkov.ensemble.upscale import Overlay, active_range, column_stretch
from geomarkov.io.destination import Destination
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.rasters import RasterWriter
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.units import rate_named, rate_ratio
from geomarkov.io.stored import realization_name
from geomarkov.tasks.export.inputs import category_indices
from geomarkov.tasks.export.plan import Plan, Surface

Named = Iterator[tuple[str, NDArray[Any]]]


def property_rasters(
    selection: Selection,
    values: PropertyTable,
    destination: Destination,
    notes: Notes,
    *,
    category: str | Iterable[str] = (),
    top: Surface | None = None,
    bottom: Surface | None = None,
    depths: bool = False,
    percentiles: Iterable[float] = (10, 50, 90),
    each: bool = False,
    rotated: bool = False,
) -> None:
    result = selection.result
    chosen, percents = category_indices(result, category), sorted(set(percentiles))
    if not values and not chosen:
        raise InputError(
            "Give --properties for conductivity and transmissivity, --category for thickness, "
            f"or both. GeoTIFFs of the categories themselves are already in {result.folder}."
        )
    if not all(0 <= percent <= 100 for percent in percents):
        raise InputError("Percentiles lie between 0 and 100, as in --percentiles 10,50,90.")
    # Each map is the sum down a column of thickness × a weight for the category.
    weights = {"transmissivity": _per_run_length(values, result.site.unit, notes)} if values else {}
    if chosen:
        weights["thickness"] = np.isin(np.arange(len(result.categories)), chosen).astype(float)
    if result.grid.is_map and not chosen and top is None and bottom is None and not depths:
        notes.say("A map has no thickness: give --top and --bottom to get its transmissivity too.")
        interval = None
    else:
        interval = _interval(Plan.of(result), top, bottom, depths, notes)

    writer = RasterWriter(result, destination, rotated)
    for name, array in _cell_statistics(selection, values, percents):
        writer.write(name, array)
    if each and values:
        for name, _, properties in selection.with_properties(values):
            for key, array in properties.items():
                writer.write(f"{name}/{key}", array)
    if interval is not None:
        for name, array in _column_maps(selection, values, interval, weights, percents, each):
            writer.write(name, array)


def _per_run_length(values: PropertyTable, unit: str, notes: Notes) -> FloatArray:
    """kh in the unit of the thickness that it multiplies."""
    if (rate := rate_named(values.unit)) is None:
        return values["kh"]
    notes.say(f"kh is in {values.unit}, and transmissivity in {unit}²/{rate[2]}.")
    return values["kh"] * rate_ratio(rate, unit, rate[2])


def _cell_statistics(selection: Selection, values: PropertyTable, percents: list[float]) -> Named:
    for key, value in values.items():
        if values.varies(key):
            yield from _varying_statistics(selection, values, key, percents)
            continue
        yield f"{key}_mean", mean_of_counts(selection.counts, value)
        if key in ("kh", "kv"):
            yield f"{key}_geomean", np.exp(mean_of_counts(selection.counts, np.log(value)))
        for percent in percents:
            yield f"{key}_p{percent:g}", percentile_of_counts(selection.counts, value, percent)


def _varying_statistics(
    selection: Selection, values: PropertyTable, key: str, percents: list[float]
) -> Named:
    result = selection.result
    with TemporaryFile() as scratch:  # the ensemble need not fit in memory
        stack = np.memmap(scratch, np.float32, "w+", shape=(len(selection), *result.grid.shape))
        for index, (number, cells) in enumerate(selection.numbered()):
            stack[index] = values.at_cells(result, number, cells, [key])[key]
        layers = stack.swapaxes(0, 1)
        yield f"{key}_mean", np.asarray(stack.mean(axis=0, dtype=np.float64))
        yield f"{key}_geomean", np.exp([np.log(layer).mean(axis=0) for layer in layers])
        found = np.stack([np.percentile(layer, percents, axis=0) for layer in layers], axis=1)
        yield from zip((f"{key}_p{percent:g}" for percent in percents), found, strict=True)


def _column_maps(
    selection: Selection,
    values: PropertyTable,
    interval: Overlay,
    weights: dict[str, FloatArray],
    percents: list[float],
    each: bool,
) -> Named:
    plan = interval.grid.shape[1:]
    known = interval.grid.active.any(axis=0) & ~np.isnan(interval.tops - interval.bottoms).reshape(
        plan
    )
    count = len(selection.result.categories)
    with TemporaryFile() as scratch:  # the ensemble of maps need not fit in memory
        maps = np.memmap(scratch, np.float32, "w+", shape=(len(weights), len(selection), *plan))
        for index, (number, cells) in enumerate(selection.numbered()):
            name, factors = (
                realization_name(number),
                values.factors(selection.result, number, cells),
            )
            for stack, (key, weight) in zip(maps, weights.items(), strict=True):
                scaling = factors if key == "transmissivity" else None
                thickness = interval.volumes(cells, count, scaling).reshape(*plan, count)
                stack[index] = np.where(known, thickness @ weight, np.nan)
                if each:
                    yield f"{name}/{key}", np.array(stack[index])
        for key, stack in zip(weights, maps, strict=True):
            yield f"{key}_mean", np.asarray(stack.mean(axis=0, dtype=np.float64))
            rows = [np.percentile(row, percents, axis=0) for row in stack.swapaxes(0, 1)]
            for percent, array in zip(percents, np.stack(rows, axis=1), strict=True):
                yield f"{key}_p{percent:g}", array


def _interval(
    plan: Plan, top: Surface | None, bottom: Surface | None, depths: bool, notes: Notes
) -> Overlay:
    """The columns between two surfaces. One that is not given is the grid's own top or base."""
    grid = plan.grid
    if grid.is_map and (top is None or bottom is None):
        raise InputError("A map has no thickness of its own. Give both --top and --bottom.")
    if depths and top is None and bottom is None:
        raise InputError("--depths says how --top and --bottom are meant. Give one of them too.")
    high, low = active_range(grid)
    if top is not None:
        high = plan.ground - plan.surface(top) if depths else plan.surface(top)
    if bottom is not None:
        low = plan.ground - plan.surface(bottom) if depths else plan.surface(bottom)
    interval = Overlay.of_columns(grid, high, low)
    _check_interval(interval, notes)
    return interval


def _check_interval(interval: Overlay, notes: Notes) -> None:
    grid = interval.grid
    inside = grid.active.any(axis=0)
    wanted = (interval.tops - interval.bottoms).ravel()[inside.ravel()]
    found = interval.volumes(grid.active.astype(np.uint8), 1).ravel()[inside.ravel()]
    if not found.any():
        top, base = (end[inside] for end in active_range(grid))
        held = "" if grid.is_map else f" The cells lie from {base.min():g} up to {top.max():g}."
        raise InputError(
            "No cell lies below --top and above --bottom. They are elevations, or with --depths "
            f"depths below ground.{held}"
        )
    if empty := np.count_nonzero(np.isnan(wanted)):
        notes.warn(f"--top or --bottom has no value in {empty:,} columns, which are left empty.")
    if crossed := np.count_nonzero(wanted < 0):
        notes.warn(f"The top is below the bottom in {crossed:,} columns, which get 0.")
    # A ground that cuts the top cell is not worth a warning.
    if short := np.count_nonzero(wanted - found > grid.cell[2] * column_stretch(grid)[inside]):
        notes.warn(
            f"In {short:,} of {len(wanted):,} columns the surfaces reach beyond the simulated "
            "cells. Thickness and transmissivity count only the simulated part."
        )
