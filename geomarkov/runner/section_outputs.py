"""What a section run writes besides the files of any run."""

import math
from pathlib import Path

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.section_line import save_line
from geomarkov.io.stored import FreshRun, StoredRun, realization_name
from geomarkov.io.unit_maps import load_unit_maps
from geomarkov.load.section_line import read_line
from geomarkov.plot import fields
from geomarkov.plot.fields import Index
from geomarkov.plot.plan import layer_at
from geomarkov.plot.sections import section_sheet
from geomarkov.project.section import SectionSettings
from geomarkov.runner.rasters import Encoder, summary_rasters

MOST_ROWS = 4_000


def write_section(
    folder: Path, result: StoredRun, settings: SectionSettings, crs: str | None
) -> list[Path]:
    """The picture, rasters and polygons. `settings` are resolved, and `crs` is the map's."""
    line = read_line(settings, crs)
    return [
        save_line(folder, line, crs),
        _write_picture(folder / "section.png", result, line),
        _write_polygons(folder / "section.gpkg", result, line, crs),
        *_write_rasters(folder / "section", result),
    ]


def _write_picture(path: Path, result: StoredRun, line: SectionLine) -> Path:
    from geomarkov.plot.figure import save

    shown = [
        fields.most_likely_field(result.counts, result.categories),
        fields.cells_field("Realization 1", result.realization(1), result.categories),
        fields.entropy_field(result.counts),
    ]
    units = load_unit_maps(result, path.parent)
    save(section_sheet(shown, result.grid, result.site, line.straightened(), units=units), path)
    return path


def _write_polygons(path: Path, result: StoredRun, line: SectionLine, crs: str | None) -> Path:
    import geopandas as gpd
    import shapely

    from geomarkov.io.polygons import profile_polygons, standing_polygons
    from geomarkov.io.tables import write_package

    likely, first = (
        profile_polygons(cells, result.grid, line, result.categories)
        for cells in (result.most_likely, result.realization(1))
    )
    trace = gpd.GeoDataFrame(
        {"length": [line.length]}, geometry=[shapely.LineString(line.vertices)], crs=crs
    )
    layers = {
        "most_likely": standing_polygons(likely, line, crs),
        realization_name(1): standing_polygons(first, line, crs),
        "most_likely_profile": likely,
        "line": trace,
    }
    write_package(path, layers)
    return path


def _write_rasters(folder: Path, result: StoredRun) -> list[Path]:
    """The rasters of any run, as those of a map whose axes are distance and elevation."""
    flat, where = _as_map(result.grid)
    counts = result.counts[:, *where] * flat.active
    profile = FreshRun(folder, result.summary, flat, result.site, counts)
    tiffs = GeoTiffs.of(flat, Site(result.categories, unit=result.site.unit), rotated=False)
    encoder = Encoder(tiffs, result.categories, keep_cells=False)
    for write in summary_rasters(folder, profile, encoder):
        write()
    for index, cells in enumerate(result, 1):
        path = folder / "realizations" / f"{realization_name(index)}.tif"
        write_bytes(path, encoder.raster(cells[where] * flat.active, "category"))
        write_text(path.with_suffix(".qml"), encoder.style())
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _as_map(grid: Grid) -> tuple[Grid, Index]:
    """The pixels of a one-row grid, and the cell that each shows.

    Level layers get one pixel a cell. Others get pixels of half a typical cell's height.
    """
    layers, _, columns = grid.shape
    filled = np.flatnonzero(grid.active[:, 0].any(axis=0))
    base, top = grid.elevation(grid.edges[[0, -1]])[:, 0, filled]
    low, height, step = float(base.min()), float(top.max() - base.min()), grid.cell[2]
    if grid.vertical != "elevation":
        step = max(float(np.median(top - base)) / layers / 2, height / MOST_ROWS)
    elevation = low + step * (np.arange(math.ceil(round(height / step, 6))) + 0.5)
    column, elevation = np.meshgrid(np.arange(columns), elevation)
    layer = layer_at(grid, column, elevation)[None]
    where = (layer.clip(0, layers - 1), 0, column)
    active = (layer == where[0]) & grid.active[where]
    frame = Frame(grid.frame.easting, low)
    return Grid(frame, (grid.cell[0], step, 1.0), 0.0, active, "none"), where
