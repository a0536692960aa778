"""`geomarkov export modflow --model`: arrays for the user's own model, or copies of it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from geomarkov.data.messages import InputError, Notes, listing, suggestion
from geomarkov.ensemble.prisms import Average
from geomarkov.io.destination import Destination
from geomarkov.io.export.model_arrays import write_model_arrays, write_outside
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.units import SECONDS, TIME_NAMES, rate_named
from geomarkov.io.export.user_model.copies import Copier, keep_apart
from geomarkov.io.export.user_model.filling import Filling
from geomarkov.io.export.user_model.model import FlowModel
from geomarkov.io.export.user_model.placing import Placed, place
from geomarkov.io.export.user_model.read import read_flow_model
from geomarkov.io.reading.crs import METRES, declared_crs, parse_crs
from geomarkov.io.stored import StoredRun
from geomarkov.prepare.limits import check_disk
from geomarkov.tasks.export.inputs import File, Numbers, listed_numbers
from geomarkov.tasks.export.plan import Plan

MOSTLY_OUTSIDE = 0.5  # the coverage below which a cell is more the model's than the run's


@dataclass(frozen=True)
class ModelOptions:
    model: File
    model_name: str | None = None
    model_origin: tuple[float, float] | None = None
    model_rotation: float | None = None
    model_crs: str | None = None
    model_unit: str | None = None
    model_time_unit: str | None = None
    model_grid: File | None = None
    layers: Numbers | None = None
    average: Average = "layered"
    fill: str | None = None


def onto_model(
    selection: Selection,
    values: PropertyTable,
    destination: Destination,
    notes: Notes,
    *,
    copies: bool = False,
    **options: Any,
) -> None:
    filling = fill_model(selection.result, values, ModelOptions(**options), notes)
    if copies:
        copier = plan_copies(filling, destination.folder, len(selection), None, notes)
        for number, cells in selection.numbered():
            copier.write(number, copier.own_files(number, cells), destination)
        write_outside(filling, destination)
        return
    for key, text in filling.placed.model.edits:
        if key in values:
            notes.warn(text)
    write_model_arrays(selection, filling, destination, notes)
    notes.say("control_lines.txt has the lines that point the model to the arrays.")


def plan_copies(
    filling: Filling, output: Path, count: int, period: int | None, notes: Notes
) -> Copier:
    """The copies save their heads at the end of `period`, by default the last."""
    model = filling.placed.model
    if model.template is None:
        raise InputError("A .grb file holds only the grid. Give mfsim.nam with --model.")
    if period is not None and not 1 <= period <= model.periods:
        raise InputError(f"The model has stress periods 1 to {model.periods}, not {period}.")
    copier = Copier(filling, model.template(filling.values, period or model.periods))
    copier.template.files.require_all()
    keep_apart(copier.template.files, output)
    there = len(list(output.glob("realization_*")))
    check_disk(output, max(count - there, 1) * copier.size)
    for text in copier.template.remarks:
        notes.warn(text)
    return copier


def check_average(average: str) -> None:
    if average not in get_args(Average):
        raise InputError(f'"{average}" is no average. {suggestion(average, get_args(Average))}')


def fill_model(
    result: StoredRun, values: PropertyTable, options: ModelOptions, notes: Notes
) -> Filling:
    """Read the model, lay it over the run, and say what the user should know of that."""
    check_average(options.average)
    fill = None if options.fill is None else result.categories.index(options.fill, "--fill")
    grid_file = None if options.model_grid is None else Path(options.model_grid)
    model = read_flow_model(Path(options.model), options.model_name, grid_file)
    model = _with_units(_with_place(model, options, result, notes), options)
    layers = listed_numbers(options.layers, model.cells.layers, "layers", "The model")
    if Plan.of(result).line is not None:
        notes.say("The model's x is taken as the distance along the section, which lies at y = 0.")
    placed = place(model, result.grid, result.site)
    chosen = np.isin(model.cells.layer + 1, layers)
    if not placed.coverage[model.cells.active & chosen].any():
        raise InputError(
            "The layers in --layers lie wholly outside the realizations. Choose others."
        )
    size = " × ".join(map(str, (len(model.cells.tops), *model.cells.plan))).removeprefix(
        "1 × " * (len(model.cells.plan) == 1)
    )
    notes.say(
        f"The model has {size} cells, its origin at {placed.origin[0]:.10g}, "
        f"{placed.origin[1]:.10g} and a rotation of {model.place.rotation:g}°."
    )
    values = _in_model_units(values, placed, result.site.unit, notes)
    for key, text in model.cautions:
        if key in values:
            notes.warn(text)
    filling = Filling(result, values, placed, options.average, chosen, fill)
    _describe_outside(filling, notes)
    return filling


def _with_place(
    model: FlowModel, options: ModelOptions, result: StoredRun, notes: Notes
) -> FlowModel:
    where = model.place
    if options.model_origin is not None:
        where = replace(where, origin=options.model_origin, from_top=False, on_map=False)
    if options.model_rotation is not None:
        where = replace(where, rotation=options.model_rotation)
    if len(where.origin) != 2 or not all(map(math.isfinite, (*where.origin, where.rotation))):
        raise InputError("Give --model-origin as EASTING,NORTHING and --model-rotation in degrees.")
    if options.model_crs is None:
        crs = declared_crs(where.crs)
        if where.crs is not None and not (crs and crs.is_projected):
            crs = None
            notes.warn(
                f'The model gives its CRS as "{where.crs[:60]}", which is no known projected one. '
                "It is taken to be the run's: if it is not, give --model-crs."
            )
    elif result.site.crs is None:
        raise InputError(
            "The run has no CRS, so --model-crs cannot be used. Place the model in the run's "
            "coordinates with --model-origin and --model-rotation."
        )
    elif not (crs := parse_crs(str(options.model_crs))).is_projected:
        raise InputError("The model's CRS is not a projected one. Give it with --model-crs.")
    return replace(model, place=replace(where, crs=crs.to_wkt() if crs else None))


def _with_units(model: FlowModel, options: ModelOptions) -> FlowModel:
    unit, time = options.model_unit or model.unit, options.model_time_unit or model.time_unit
    for given, known, what in ((unit, METRES, "length"), (time, SECONDS, "time")):
        if given is not None and given not in known:
            raise InputError(f'"{given}" is not a unit of {what}. {suggestion(given, known)}')
    if unit is None and model.place.crs is not None:
        metres = parse_crs(model.place.crs).axis_info[0].unit_conversion_factor
        unit = min(METRES, key=lambda name: abs(METRES[name] - metres))
    return replace(model, unit=unit, time_unit=time)


def _in_model_units(
    values: PropertyTable, placed: Placed, run_unit: str, notes: Notes
) -> PropertyTable:
    length, time = placed.model.unit or run_unit, placed.model.time_unit
    converted, rate = values.converted(length, time, notes), rate_named(values.unit)
    if rate is None:
        units = f"{length}/{time}" if time else f"{length} over its unit of time"
        advice = 'A heading such as "kh (m/d)" has them converted.'
        if placed.scale != 1:
            notes.warn(
                f"The model's lengths are in {length} and the run's in {run_unit}. The table names "
                f"no unit, so kh and kv are taken as {units}. {advice}"
            )
        else:
            notes.say(f"The table names no unit, so kh and kv are taken as {units}. {advice}")
    elif time is None:
        notes.warn(
            f"The model names no unit of time, so it is taken to run in {TIME_NAMES[rate[2]]}, as "
            "the table does. If it does not, give --model-time-unit."
        )
    return converted


def _describe_outside(filling: Filling, notes: Notes) -> None:
    model, values = filling.placed.model, filling.values
    own = [name for name in values if name in model.values and filling.fill is None]
    rest = [name for name in values if name not in own]
    sources = [f"keep the model's own {listing(own)}"] if own else []
    if rest:
        sources.append(
            f'take {listing(rest)} of "{filling.result.categories.names[filling.spare]}"'
        )
    counted = model.cells.active & filling.chosen
    coverage, layer = filling.placed.coverage[counted], model.cells.layer[counted] + 1
    if beyond := np.count_nonzero(coverage == 0):
        notes.warn(
            f"{beyond:,} of the model's {len(coverage):,} active cells lie outside the "
            f"realizations. They {' and '.join(sources)} (see --fill). outside.csv lists them."
        )
    if (partly := (coverage > 0) & (coverage < 1)).any():
        what = (
            "has the category of --fill" if filling.fill is not None else "keeps the model's value"
        )
        what = what if own or filling.fill is not None else "is taken to be like the rest"
        notes.say(
            f"{np.count_nonzero(partly):,} active cells lie partly outside the realizations. The "
            f"part outside {what}, and outside.csv gives the share inside."
        )
    for number in np.unique(layer[partly]):
        if (most := coverage[layer == number].max()) < MOSTLY_OUTSIDE:
            notes.warn(
                f"The realizations fill at most {100 * most:.2g}% of any cell of layer {number}. "
                "Even a thin permeable bed can outweigh the rest of a cell: if the layer is meant "
                "to keep its own values, leave it out of --layers."
            )
