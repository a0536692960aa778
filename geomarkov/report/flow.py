"""The page of a groundwater model that was run on each realization."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.rasters import ModelRasters
from geomarkov.io.stored import StoredRun
from geomarkov.io.styles import ENTROPY, PROBABILITY
from geomarkov.plot.marks import GREY, INK, Area, Dots, Key, Line, Mark, Panel, Raster, Sheet
from geomarkov.plot.plan import MOST_DOTS, plan_axes, spread
from geomarkov.report.html import write_page

MOST_LAYERS = 4
MOST_PIXELS = 500  # along a side of a map
MOST_ROWS = 20
# The ends of a colour scale: a few cells, such as a well's, would otherwise take most of it.
SCALE_PERCENTILES = (1, 99)
RUN_COLOUR, MODEL_COLOUR = "#f2cf8a", "#0072b2"


def colour_range(values: FloatArray, from_zero: bool) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, SCALE_PERCENTILES) if values.size else (0.0, 0.0)
    low = 0.0 if from_zero else float(low)
    return low, max(float(high), low + 1e-3)


def write_flow_report(
    path: Path,
    result: StoredRun,
    rasters: ModelRasters,
    statistics: Mapping[str, FloatArray],
    tables: Mapping[str, pd.DataFrame],
    facts: Mapping[str, str],
    notes: Notes,
) -> None:
    realizations, model = tables["realizations"], rasters.placed.model
    wells = np.empty((0, 2))
    if "observations" in tables:
        wells = tables["observations"][["easting", "northing"]].drop_duplicates().to_numpy()
    rates = tables["budget"].melt(["term", "package"], ["rate_in", "rate_out"], "way")
    terms = rates.groupby(["way", "term", "package"], sort=False)["value"]
    budget = terms.describe(percentiles=[0.1, 0.5, 0.9]).reset_index()
    ranked = (
        realizations.dropna(subset="rank").sort_values("rank") if len(wells) else realizations[:0]
    )
    write_page(
        path,
        "flow.html",
        title="Heads and flows over the realizations",
        facts=facts,
        notes=notes,
        unit=rasters.unit,
        rate_unit=f"{rasters.unit}³/{model.time_unit or 'unit of time'}",
        outlines=_outlines(result, rasters),
        maps=_maps(rasters, statistics, wells, result.site.unit),
        budget=budget[(budget["min"] != 0) | (budget["max"] != 0)].to_dict("records"),
        lost=realizations[realizations["status"] != "ok"].to_dict("records"),
        ranked=ranked[:MOST_ROWS].to_dict("records"),
    )


def _rings(shape: shapely.Geometry) -> FloatArray:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return np.vstack([np.vstack([ring.coords, [np.nan] * 2]) for ring in rings])


def _outline(mask: np.ndarray, corners: FloatArray) -> FloatArray:
    """Round the true pixels. `corners` are those of a `Raster`."""
    from rasterio.features import shapes

    parts = [shapely.geometry.shape(each) for each, _ in shapes(mask.astype(np.uint8), mask)]
    axes = (corners[1:] - corners[0]) / np.array(mask.shape)[::-1, None]
    return _rings(shapely.MultiPolygon(parts)) @ axes + corners[0]


def _run_outline(grid: Grid) -> FloatArray:
    return _outline(np.asarray(grid.active.any(axis=0)), grid.corners()[[0, 1, 3]])


def _corners(rasters: ModelRasters) -> FloatArray:
    (wide, _, west, _, tall, north), (rows, columns) = rasters.transform, rasters.shown[0].shape
    return np.array([[west, north], [west + wide * columns, north], [west, north + tall * rows]])


def _outlines(result: StoredRun, rasters: ModelRasters) -> Sheet:
    cells = rasters.placed.model.cells
    bands = (
        rasters.band(cells.active.astype(np.float64), layer) == 1 for layer in range(cells.layers)
    )
    active = np.zeros(rasters.shown[0].shape, dtype=bool)
    for band in bands:
        active |= band
    run, model = _run_outline(result.grid), _outline(active, _corners(rasters))
    data = result.site.positions[:, :2]
    marks: list[Mark] = [
        Area(run, RUN_COLOUR, 0.7),
        Dots(data[spread(len(data), MOST_DOTS)], GREY, 3.0),
        Line(model, MODEL_COLOUR, 1.6),
    ]
    points = np.vstack([run, model])
    axes = plan_axes(points[np.isfinite(points[:, 0])], result.site.unit)
    key = Key.of(
        [
            ("realizations", RUN_COLOUR, "box"),
            ("data", GREY, "dot"),
            ("active cells of the model", MODEL_COLOUR, "line"),
        ]
    )
    covered = rasters.placed.coverage[cells.active].mean()
    return Sheet(
        "The model over the realizations",
        [Panel(marks, *axes)],
        [key],
        caption=f"They fill {covered:.0%} of the average active cell. If the outline is "
        "misplaced, move the model with --model-origin, --model-rotation and --model-crs.",
        width=5.5 / max(axes[2], 1),
    )


def _maps(
    rasters: ModelRasters, statistics: Mapping[str, FloatArray], wells: FloatArray, unit: str
) -> list[Sheet]:
    layer = rasters.placed.model.cells.layer.ravel()
    wet = np.unique(layer[np.isfinite(statistics["head_mean"])])
    corners = _corners(rasters)
    axes = plan_axes(corners, unit)
    rows, columns = np.ix_(*(spread(count, MOST_PIXELS) for count in rasters.shown[0].shape))
    sheets = []
    for number in (
        wet[np.unique(np.linspace(0, len(wet) - 1, MOST_LAYERS).round()).astype(int)]
        if len(wet)
        else ()
    ):
        panels, keys = [], []
        for name, title, colours in (
            ("head_mean", "Mean head", PROBABILITY),
            ("head_sd", "Standard deviation", ENTROPY),
        ):
            low, high = colour_range(statistics[name][layer == number], name == "head_sd")
            edges = np.linspace(low, high, len(colours) + 1).tolist()
            labels = tuple(f"{a:.4g} to {b:.4g}" for a, b in pairwise(edges))
            keys.append(Key(labels, colours, title=f"{title} ({rasters.unit})", edges=tuple(edges)))
            values = rasters.band(statistics[name], number)[rows, columns]
            classes = ((np.digitize(values, edges[1:-1]) + 1) * np.isfinite(values)).astype(
                np.uint8
            )
            marks: list[Mark] = [
                Raster(classes, keys[-1], corners),
                Dots(wells, "#ffffff", 4.0, INK),
            ]
            panels.append(Panel(marks, *axes, title=title))
        caption = "Blank cells are inactive or dry." + " Dots are the observed wells." * bool(
            len(wells)
        )
        sheets.append(Sheet(f"Layer {number + 1}", panels, keys, 2, caption))
    return sheets
