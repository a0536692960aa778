"""A section run: holes projected onto a line before it, and the section's own files after it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.rounding import round_step, round_up
from geomarkov.data.section import SectionLine, project_logs
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.result import Result, realization_name
from geomarkov.io.section_line import save_line
from geomarkov.plot.fields import Index
from geomarkov.plot.plan import layer_at
from geomarkov.plot.sections import section_sheet
from geomarkov.plot.text import number
from geomarkov.workflow.plot.choices import ON_SECTIONS, shown_fields
from geomarkov.workflow.section.line import read_line
from geomarkov.workflow.section.settings import SectionSettings

MOST_ROWS = 4_000
FEWEST_HOLES = 3  # that a corridor of no given width is widened to hold


def section_site(
    settings: SectionSettings, site: Site, notes: Notes
) -> tuple[SectionSettings, Site, float]:
    """The settings resolved, the site with its holes at (distance, 0), and the line's length."""
    if site.samples is not None:
        raise InputError("A section needs borehole logs, and these data are a map's samples.")
    line = read_line(settings, site.crs)
    vertices = [(east, north) for east, north in line.vertices.tolist()]
    resolved = settings.model_copy(update={"line": vertices, "line_crs": None})
    if site.logs is None:
        return resolved, replace(site, crs=None), line.length

    offsets = _offsets(site.logs, line)
    width = settings.width or _default_width(offsets, site, line)
    logs = project_logs(site.logs, line, width)
    if not len(logs):
        nearest = int(offsets.argmin())
        raise InputError(
            f"No hole lies within {number(width / 2)} {site.unit} of the section line. The "
            f'nearest, "{site.logs.names[nearest]}", is {number(offsets[nearest])} {site.unit} '
            "away. Give a larger --width, or --line-crs if the line is not in the run's CRS."
        )
    present = np.unique(logs.category)
    if len(present) < 2:
        raise InputError(
            f'The holes near the section line log only "{site.categories.names[present[0]]}", so '
            "there is nothing to simulate. Give a larger --width."
        )
    notes.say(
        f"The section is {number(line.length)} {site.unit} long. Its corridor, {number(width)} "
        f"{site.unit} wide, holds {len(logs.names)} of the {np.isfinite(offsets).sum()} holes: "
        f"{listing(logs.names)}."
    )
    _warn_of_gaps(logs, line, site.unit, notes)
    resolved = resolved.model_copy(update={"width": width})
    return resolved, replace(site, logs=logs, crs=None), line.length


def _offsets(logs: Logs, line: SectionLine) -> FloatArray:
    """How near each hole comes to the line; infinite if it has no log."""
    offsets = np.full(len(logs.names), np.inf)
    np.minimum.at(offsets, logs.hole, line.locate((logs.top + logs.bottom) / 2)[1])
    return offsets


def _default_width(offsets: FloatArray, site: Site, line: SectionLine) -> float:
    """Twice the hole spacing, or what a few holes need, but no more than the line's length."""
    few = np.sort(offsets[np.isfinite(offsets)])[:FEWEST_HOLES][-1]
    width = min(max(2 * (site.spacing or 0.0), 2.001 * few, line.length / 100), line.length)
    return round_up(width, round_step(width, 20))


def _warn_of_gaps(logs: Logs, line: SectionLine, unit: str, notes: Notes) -> None:
    places = np.sort([0.0, *logs.collars[:, 0], line.length])
    start = int(np.diff(places).argmax())
    low, high = places[start : start + 2]
    if high - low > 0.6 * line.length:
        notes.warn(
            f"No hole is projected onto the section between {number(low)} and {number(high)} "
            f"{unit}, so that stretch rests mostly on the model. A larger --width may help."
        )


def write_section(
    folder: Path, result: Result, settings: SectionSettings, crs: str | None
) -> list[Path]:
    """The picture, rasters and polygons. `settings` are resolved, and `crs` is the map's."""
    line = read_line(settings, crs)
    return [
        save_line(folder, line, crs),
        _write_picture(folder / "section.png", result, line),
        _write_polygons(folder / "section.gpkg", result, line, crs),
        *_write_rasters(folder / "section", result),
    ]


def _write_picture(path: Path, result: Result, line: SectionLine) -> Path:
    from geomarkov.plot.figure import save

    shown = shown_fields(result, ON_SECTIONS)
    save(section_sheet(shown, result.grid, result.site, line.straightened()), path)
    return path


def _write_polygons(path: Path, result: Result, line: SectionLine, crs: str | None) -> Path:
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


def _write_rasters(folder: Path, result: Result) -> list[Path]:
    """The rasters of any run, as those of a map whose axes are distance and elevation."""
    from geomarkov.io.geotiff import GeoTiffs
    from geomarkov.workflow.outputs import Encoder, summary_rasters

    flat, where = _as_map(result.grid)
    profile = Result(folder, _summary=result.summary)
    profile.grid, profile.counts = flat, result.counts[:, *where] * flat.active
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
