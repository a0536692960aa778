"""`geomarkov export mesh`: properties upscaled onto the cells of any simulator."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.prisms import Average, Prisms, mean_for
from geomarkov.io.destination import Destination
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.small_table import filled_numbers, open_table
from geomarkov.io.shapes import read_shapes
from geomarkov.io.stored import realization_name
from geomarkov.io.surfaces import sample_raster
from geomarkov.tasks.export.inputs import File
from geomarkov.tasks.export.onto_model import check_average
from geomarkov.tasks.export.plan import Plan, Surface


def onto_mesh(
    selection: Selection,
    values: PropertyTable,
    destination: Destination,
    notes: Notes,
    *,
    mesh: File | None = None,
    top: Surface = "top",
    bottom: Surface = "bottom",
    average: Average = "layered",
) -> None:
    result = selection.result
    check_average(average)
    if mesh is None:
        raise InputError("Give --mesh: a layer with a polygon for each cell.")
    if Plan.of(result).line is not None:
        raise InputError("A section has no area to lay polygons over. Use a 3-D run or a map.")
    shapes, label = read_shapes(Path(mesh), result.site.crs, "Polygon"), Path(mesh).name
    prisms = _prisms(shapes, label, selection, top, bottom)
    coverage = prisms.coverage[0]
    if partly := np.count_nonzero(coverage < 1):
        notes.warn(
            f"{partly:,} of {len(shapes):,} cells reach outside the realizations. Each has the "
            'average of its part inside, or no value: see the column "coverage".'
        )
    common = {"feature": np.arange(1, len(shapes) + 1), "coverage": coverage.round(6)}
    codes = np.array(result.categories.codes, dtype=np.float64)
    means = {f"{key}_mean": np.zeros(len(shapes)) for key in values}
    for number, cells in selection.numbered():
        factors = values.factors(result, number, cells)
        wanted = {
            key: (each, mean_for(key, average), factors if values.varies(key) else None)
            for key, each in values.items()
        }
        found = prisms.averages(cells, {"category": (codes, "majority", None), **wanted})
        table = pd.DataFrame(common | {key: each[0] for key, each in found.items()})
        text = table.to_csv(index=False, float_format="%.8g", lineterminator="\n")
        destination.write(f"{realization_name(number)}.csv", text)
        for key in values:
            means[f"{key}_mean"] += found[key][0] / len(selection)
    added = common | means
    kept = shapes.drop(columns=[name for name in shapes if name.lower() in (*added, "fid")])
    with destination.file("mesh.gpkg") as path:
        kept.assign(**added).to_file(path, layer="mesh", driver="GPKG")


def _prisms(
    shapes: gpd.GeoDataFrame, label: str, selection: Selection, top: Surface, bottom: Surface
) -> Prisms:
    footprints = shapely.make_valid(shapes.geometry.to_numpy())
    if (flat := shapely.area(footprints) == 0).any():
        raise InputError(f"{label}, feature {flat.argmax() + 1}: a cell must be a polygon.")
    high, low = (_levels(shapes, label, *each) for each in ((top, "--top"), (bottom, "--bottom")))
    if (wrong := ~(high >= low)).any():
        raise InputError(
            f"{label}, feature {wrong.argmax() + 1}: the top is {high[wrong][0]:g} and the bottom "
            f"{low[wrong][0]:g}. Both must be elevations, with the top above."
        )
    prisms = Prisms.over(selection.result.grid, footprints, high[None], low[None])
    if not prisms.coverage.any():
        check = "its tops and bottoms are elevations" if len(prisms.touched) else "its CRS is right"
        raise InputError(f"No cell of {label} lies in the realizations. Check that {check}.")
    return prisms


def _levels(shapes: gpd.GeoDataFrame, label: str, surface: Surface, option: str) -> FloatArray:
    table = open_table(shapes, label, ())
    if column := table.find(str(surface)):
        return filled_numbers(table, column)
    if Path(str(surface)).is_file():
        centres = shapely.get_coordinates(shapely.centroid(shapes.geometry.to_numpy()))
        return sample_raster(Path(str(surface)), centres, table.crs)
    try:
        return np.full(len(shapes), float(str(surface)))
    except ValueError:
        held = listing(table.columns, most=12) or "none"
        raise InputError(
            f'{label} has no column "{surface}": it has {held}. Give {option} a column, an '
            "elevation or a raster."
        ) from None
