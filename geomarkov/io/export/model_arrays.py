"""Realizations upscaled onto the user's MODFLOW model, as external arrays."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from pyproj import CRS

from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.ensemble.upscale import SLIVER, Mean, Overlay, Polygons, average, plan_overlaps
from geomarkov.io.destination import Destination
from geomarkov.io.export.flow_model import FlowModel
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.text import number_lines
from geomarkov.io.reading.crs import METRES, transform
from geomarkov.io.stored import realization_name

Average = Literal["layered", "arithmetic", "harmonic", "geometric", "majority"]

KEYWORDS = {
    6: {"kh": "K", "kv": "K33", "ss": "SS", "sy": "SY", "porosity": "POROSITY"},
    2005: {"kh": "HK", "kv": "VKA", "ss": "SS", "sy": "SY", "porosity": "PRSITY"},
}


def mean_for(name: str, method: Average) -> Mean:
    """Storage and porosity add up by volume, however conductivity is averaged."""
    if method == "layered":
        return "harmonic" if name == "kv" else "arithmetic"
    return method if method == "majority" or name in ("kh", "kv") else "arithmetic"


@dataclass(frozen=True, eq=False)
class Placed:
    """A model laid over a run's grid."""

    model: FlowModel
    centres: FloatArray  # of its footprints, on the run's map
    touched: IntArray  # the footprints of the overlay
    overlay: Overlay
    coverage: FloatArray  # (layers, footprints): share of each cell that the realizations fill


def place(model: FlowModel, grid: Grid, site: Site, notes: Notes) -> Placed:
    footprints = _on_map(model, site)
    scale = _scale(model.unit, METRES[site.unit])
    if scale != 1:
        notes.warn(
            f"The model's lengths are in {model.unit} and the run's in {site.unit}. The grid was "
            "converted; the table of properties was not, so it must be in the model's units."
        )
    footprint, column, area = plan_overlaps(grid, footprints)
    touched, footprint = np.unique(footprint, return_inverse=True)
    tops, bottoms = (scale * end[:, touched].T for end in (model.tops, model.bottoms))
    overlay = Overlay(grid, footprint, column, area, tops, bottoms)
    filled = overlay.volumes(grid.active.astype(np.uint8), 1)[..., 0]
    whole = shapely.area(footprints[touched]) * (tops - bottoms).T
    coverage = np.zeros(model.tops.shape)
    coverage[:, touched] = np.divide(filled, whole, out=np.zeros_like(filled), where=filled > 0)
    coverage[coverage <= SLIVER] = 0.0
    if not coverage[model.active].any():
        raise InputError(_apart(model, footprints, scale, grid, in_plan=not len(touched)))
    centres = shapely.get_coordinates(shapely.centroid(footprints))
    return Placed(model, centres, touched, overlay, coverage.clip(0, 1))


def _scale(unit: str | None, metres: float) -> float:
    """From the model's unit to another. MODFLOW does not tell the two kinds of foot apart."""
    ratio = 1.0 if unit is None else METRES[unit] / metres
    return 1.0 if abs(ratio - 1) < 1e-5 else ratio


def _on_map(model: FlowModel, site: Site) -> Polygons:
    metres = METRES[site.unit]
    if model.crs is not None:
        if not CRS(model.crs).is_projected:
            raise InputError("The model's CRS is not a projected one. Give it with --model-crs.")
        metres = CRS(model.crs).axis_info[0].unit_conversion_factor
    frame, scale = Frame(*model.origin, -model.rotation), _scale(model.unit, metres)
    return shapely.transform(
        model.footprints, lambda xy: transform(frame.to_map(xy * scale), model.crs, site.crs)
    )


def _apart(model: FlowModel, footprints: Polygons, scale: float, grid: Grid, in_plan: bool) -> str:
    if in_plan:
        theirs, ours = (
            "easting {0:.0f} to {2:.0f}, northing {1:.0f} to {3:.0f}".format(*bounds)
            for bounds in map(shapely.total_bounds, (footprints, shapely.points(grid.corners())))
        )
        remedy = "Place the model with --model-origin, --model-rotation and --model-crs."
    else:
        levels = grid.elevation(grid.edges)
        theirs = f"elevations {scale * model.bottoms.min():g} to {scale * model.tops.max():g}"
        ours = f"elevations {np.nanmin(levels):g} to {np.nanmax(levels):g}"
        remedy = "Check the model's datum, length unit and inactive cells."
    return (
        f"No active cell of the model lies in the realizations: it covers {theirs}, and they "
        f"cover {ours}. {remedy}"
    )


def write_model_arrays(
    selection: Selection,
    values: dict[str, FloatArray],
    outside: dict[str, FloatArray],
    placed: Placed,
    method: Average,
    destination: Destination,
) -> None:
    """`outside` holds what each property's array has where the realizations do not reach."""
    model, codes = placed.model, np.array(selection.result.categories.codes, dtype=np.float64)
    covered = placed.coverage[:, placed.touched] > 0
    arrays = {key: (each, mean_for(key, method), outside[key]) for key, each in values.items()}
    arrays["category"] = (codes, "majority", np.zeros(model.tops.shape))
    for name, cells in selection:
        volumes = placed.overlay.volumes(cells, len(codes))
        for key, (each, mean, rest) in arrays.items():
            array = np.array(rest)
            inside = average(volumes, each, mean)
            array[:, placed.touched] = np.where(covered, inside, array[:, placed.touched])
            _write_layers(f"{name}/{key}", array, model, destination)
    _write_layers("coverage/coverage", placed.coverage.round(6), model, destination)
    _write_outside(placed, destination)
    first = destination.folder / realization_name(selection.numbers[0])
    destination.write("control_lines.txt", _control_lines(model, list(values), first))


def _layer_file(stem: str, layer: int) -> str:
    return f"{stem}_layer{layer + 1:03}.txt"


def _write_layers(stem: str, array: FloatArray, model: FlowModel, destination: Destination) -> None:
    shape = model.plan if len(model.plan) == 2 else (-1, 1)
    for layer, plane in enumerate(array):
        destination.write(_layer_file(stem, layer), number_lines(plane.reshape(shape)))


def _write_outside(placed: Placed, destination: Destination) -> None:
    """The active cells that the realizations do not wholly fill, counted from 1."""
    model = placed.model
    layer, cell = np.nonzero(model.active & (placed.coverage < 1 - SLIVER))
    index = np.column_stack([layer, *np.unravel_index(cell, model.plan)]) + 1
    table = np.column_stack(
        [index, placed.centres[cell].round(3), placed.coverage[layer, cell].round(6)]
    )
    names = "row,column" if len(model.plan) == 2 else "cell"
    header = f"layer,{names},easting,northing,coverage\n".encode()
    destination.write("outside.csv", header + number_lines(table, 12).replace(b" ", b","))


def _control_lines(model: FlowModel, names: list[str], folder: Path) -> str:
    """What to paste into the model's packages to read one realization."""
    try:
        path = Path(os.path.relpath(folder.resolve(), model.folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        path = folder.resolve().as_posix()
    lines = [f"# The paths start from {model.folder.resolve()}"]
    for name in names:
        keyword = KEYWORDS[model.version][name]
        lines.append(f"{keyword} LAYERED" if model.version == 6 else f"# {keyword}")
        for layer in range(len(model.tops)):
            record = f"OPEN/CLOSE '{_layer_file(f'{path}/{name}', layer)}'"
            older = f"{record} 1.0 (FREE) -1 {keyword} layer {layer + 1}"
            lines.append(f"  {record}" if model.version == 6 else older)
    return "\n".join(lines) + "\n"
