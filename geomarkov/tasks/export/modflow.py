"""`geomarkov export modflow`: new simulations, or arrays for the user's own model."""

import math
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from geomarkov.data.messages import InputError, Notes, listing, suggestion
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.upscale import SLIVER
from geomarkov.io.destination import Destination
from geomarkov.io.export.flow_model import FlowModel, read_flow_model
from geomarkov.io.export.model_arrays import Average, Placed, place, write_model_arrays
from geomarkov.io.export.modflow import write_simulations
from geomarkov.io.export.selection import Selection
from geomarkov.io.reading.crs import METRES, parse_crs
from geomarkov.io.stored import StoredRun
from geomarkov.prepare.limits import check_disk, size_text
from geomarkov.tasks.export.inputs import File
from geomarkov.tasks.export.plan import Plan, Surface


def new_simulations(
    selection: Selection,
    values: dict[str, FloatArray],
    destination: Destination,
    notes: Notes,
    *,
    top: Surface | None = None,
    bottom: Surface | None = None,
) -> None:
    result = selection.result
    plan, grid = Plan.of(result), result.grid
    if grid.is_map:
        edges = _map_layer(plan, top, bottom, result.site.unit, notes)
    elif top is not None or bottom is not None:
        raise InputError(
            "--top and --bottom give a map its thickness, and this run has layers of its own. "
            "Leave them out, or fill your own layers with --model."
        )
    else:
        edges = grid.elevation(grid.edges)
    # About five characters a cell in each array of text.
    size = len(selection) * grid.active.size * 5 * (len(values) + 1)
    check_disk(destination.folder, size)
    if size > 2e8:
        notes.say(
            f"{len(selection)} simulations take about {size_text(size)}. --realizations 1-10 "
            "writes fewer."
        )
    write_simulations(selection, values, edges, destination)
    notes.say(
        "The simulations are confined and steady, with no boundary conditions: add your own. "
        f"Lengths are in {result.site.unit}, and the properties are as the table has them."
    )
    if plan.line is not None:
        notes.say(f"x is the distance along the section, and the one row is {grid.cell[1]:g} wide.")


def _map_layer(
    plan: Plan, top: Surface | None, bottom: Surface | None, unit: str, notes: Notes
) -> FloatArray:
    if top is None and bottom is None:
        notes.say(f"The map is one layer, 1 {unit} thick. Change that with --top and --bottom.")
        top, bottom = 1.0, 0.0
    if top is None or bottom is None:
        raise InputError("A map needs both --top and --bottom, or neither.")
    edges = np.stack([plan.surface(bottom), plan.surface(top)])
    thick = (edges[1] > edges[0])[plan.grid.active[0]]
    if not thick.any():
        raise InputError("--top is nowhere above --bottom. Both are elevations.")
    if not thick.all():
        notes.warn(
            f"{np.count_nonzero(~thick):,} cells are inactive, because --top is not above "
            "--bottom there or one of them has no value."
        )
    return edges


def onto_model(
    selection: Selection,
    values: dict[str, FloatArray],
    destination: Destination,
    notes: Notes,
    *,
    model: File,
    model_name: str | None = None,
    model_origin: tuple[float, float] | None = None,
    model_rotation: float | None = None,
    model_crs: str | None = None,
    model_unit: str | None = None,
    average: Average = "layered",
    fill: str | None = None,
) -> None:
    result = selection.result
    if average not in get_args(Average):
        raise InputError(f'"{average}" is no average. {suggestion(average, get_args(Average))}')
    filling = None if fill is None else result.categories.index(fill, "--fill")
    flow = read_flow_model(Path(model), model_name, notes)
    flow = _with_place(flow, model_origin, model_rotation)
    flow = _with_units(flow, model_crs, model_unit, result)
    if Plan.of(result).line is not None:
        notes.say("The model's x is taken as the distance along the section, which lies at y = 0.")
    placed = place(flow, result.grid, result.site, notes)
    outside = _outside_values(placed, result, values, filling, notes)
    write_model_arrays(selection, values, outside, placed, average, destination)
    notes.say(
        f"The model has {' × '.join(map(str, (len(flow.tops), *flow.plan)))} cells, its origin at "
        f"{flow.origin[0]:.10g}, {flow.origin[1]:.10g} and a rotation of {flow.rotation:g}°. "
        "control_lines.txt has the lines that point it to the arrays."
    )


def _with_place(
    flow: FlowModel, origin: tuple[float, float] | None, rotation: float | None
) -> FlowModel:
    origin = flow.origin if origin is None else origin
    rotation = flow.rotation if rotation is None else rotation
    if len(origin) != 2 or not all(map(math.isfinite, (*origin, rotation))):
        raise InputError("Give --model-origin as EASTING,NORTHING and --model-rotation in degrees.")
    return replace(flow, origin=origin, rotation=rotation)


def _with_units(flow: FlowModel, crs: str | None, unit: str | None, result: StoredRun) -> FlowModel:
    if unit is not None and unit not in METRES:
        raise InputError(f'"{unit}" is not a unit of length. {suggestion(unit, METRES)}')
    if crs is not None and result.site.crs is None:
        raise InputError(
            "The run has no CRS, so --model-crs cannot be used. Place the model in the run's "
            "coordinates with --model-origin and --model-rotation."
        )
    crs = flow.crs if crs is None else parse_crs(str(crs)).to_wkt()
    unit = unit or flow.unit
    if unit is None and crs is not None:
        metres = parse_crs(crs).axis_info[0].unit_conversion_factor
        unit = min(METRES, key=lambda name: abs(METRES[name] - metres))
    return replace(flow, crs=crs, unit=unit)


def _outside_values(
    placed: Placed, result: StoredRun, values: dict[str, FloatArray], fill: int | None, notes: Notes
) -> dict[str, FloatArray]:
    """For cells beyond the realizations: the model's own values, or else one category's."""
    model = placed.model
    own = [name for name in values if name in model.values] if fill is None else []
    if fill is None:
        fill = int(result.counts.sum(axis=(1, 2, 3), dtype=np.int64).argmax())
    outside = {name: np.full(model.tops.shape, each[fill]) for name, each in values.items()}
    for name in own:
        outside[name] = np.where(np.isfinite(model.values[name]), model.values[name], outside[name])

    coverage = placed.coverage[model.active]
    if beyond := np.count_nonzero(coverage == 0):
        rest = [name for name in values if name not in own]
        sources = [f"keep the model's own {listing(own)}"] if own else []
        sources += [f'take {listing(rest)} of "{result.categories.names[fill]}"'] if rest else []
        notes.warn(
            f"{beyond:,} of the model's {len(coverage):,} active cells lie outside the "
            f"realizations. They {' and '.join(sources)} (see --fill). outside.csv lists them."
        )
    if partly := np.count_nonzero((coverage > 0) & (coverage < 1 - SLIVER)):
        notes.say(
            f"{partly:,} active cells lie partly outside the realizations, and take the average "
            "of the part inside. outside.csv gives that part's share."
        )
    return outside
