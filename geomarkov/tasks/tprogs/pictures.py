"""`geomarkov tprogs grafxx` and `chunk`: their pictures, in the project's own style."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.io.tprogs.folders import Folder, folder_for
from geomarkov.io.tprogs.geoeas import Table, read_table
from geomarkov.io.tprogs.grids import read_grid
from geomarkov.io.tprogs.kinds import program_of, redirecting
from geomarkov.io.tprogs.pictures import Grafxx, Series, read_chunk, read_grafxx
from geomarkov.io.tprogs.tsim import read_tsim
from geomarkov.plot.block import block_sheet
from geomarkov.plot.curves import FILLED, Curves, matrix_sheet
from geomarkov.plot.fields import Field, cells_field
from geomarkov.plot.figure import save
from geomarkov.plot.formats import FORMATS, POSTSCRIPT
from geomarkov.plot.marks import Key, Label, Mark, Sheet
from geomarkov.tasks.tprogs import inputs

LIGHTEST = 0.55  # in GRAFXX white markers have a black rim; here they would vanish
WIDEST_GAP = 5.0  # times a chunk's size


def _save(sheet: Sheet, name: str, output: Path | None, folder: Folder, read: list[Path]) -> Path:
    if output is None:
        known = Path(name).suffix.lower()[1:] in FORMATS + POSTSCRIPT
        [output] = folder.outputs([name if known else f"{name}.ps"], [*read])
    save(sheet, output, folder.notes)
    return output


def run_grafxx(parameters: Path, notes: Notes, output: Path | None = None) -> Path:
    """Draw the matrix of graphs, to `output` or else to the file that the parameters name."""
    with redirecting(parameters):
        job = read_grafxx(parameters)
    folder = folder_for(parameters, job.series[0].file, notes)
    tables = [read_table(folder.input(one.file, "an input")) for one in job.series]
    curves = [one for pair in zip(job.series, tables, strict=True) for one in _curves(job, *pair)]
    count, means = job.categories, tables[-1].means
    sills = None
    if job.zero_line:
        sills = np.zeros(count)
    elif len(means) == count and np.allclose(
        tables[-1].curves(count)[1][:1], np.eye(count), atol=0.5
    ):
        sills = means * job.factor
    if job.lag_limits[1] <= 0:
        raise InputError(f"{parameters}: the greatest X must be above zero, as lags are.")
    lag_title, value_title = job.axis_titles
    sheet = matrix_sheet(
        job.title,
        job.columns,
        curves,
        lag_title,
        sills,
        job.value_limits,
        value_title,
        job.lag_limits[1],
    )

    [panel], [key] = sheet.panels, sheet.keys
    rows = tuple((at, name) for (at, _), name in zip(panel.y.headings, job.rows[::-1], strict=True))
    titles = [
        Label(index % count + FILLED / 2, count - 1 - index // count + 0.85 * FILLED, title)
        for index, title in enumerate(job.graphs)
    ]
    panel = replace(panel, y=replace(panel.y, headings=rows), marks=[*panel.marks, *titles])
    key = Key.of(key.entries[: len(curves) if job.zero_line else None])
    sheet = replace(sheet, panels=[panel], keys=[key] * job.legend, caption="")
    return _save(sheet, job.output, output, folder, [table.path for table in tables])


def _curves(job: Grafxx, series: Series, table: Table) -> Iterator[Curves]:
    lags, values = table.curves(job.categories)
    shown = values.any(axis=(1, 2)) | (lags > 0)  # GAMEAS writes a lag without pairs as zeros
    shown &= lags >= job.lag_limits[0]
    lags, values = lags[shown], values[shown] * job.factor
    if job.lower_triangle:
        values = np.where(np.tri(job.categories), values, np.nan)
    colour = "#" + f"{round(255 * LIGHTEST * np.clip(series.grey, 0, 1)):02x}" * 3
    if series.markers:
        yield Curves(series.label, lags, values, "dot", colour)
    if series.line:
        yield Curves(series.label, lags, values, "dashes" if series.dashed else "line", colour)


def _unitless(mark: Mark) -> Mark:
    return replace(mark, text=mark.text.removesuffix(" ()")) if isinstance(mark, Label) else mark


def _relabelled(mark: Mark) -> Mark:
    """The file's own titles hold the units, and a grid file does not know where north is."""
    if isinstance(mark, Label) and mark.text == "N":
        return replace(mark, text="y")
    return _unitless(mark)


def _draw_realization(parameters: Path, notes: Notes, output: Path | None) -> Path:
    """The first realization of a TSIM file, cut away, for users who have no CHUNK file."""
    job = read_tsim(parameters)
    name, count = job.output_name(1), len(job.proportions)
    folder = folder_for(parameters, name, notes)
    path = folder.input(name, "its output, which geomarkov tprogs tsim writes")
    codes = inputs.read_cells(path, job)
    if codes.max() > count or codes.min() < -count or not codes.any():
        raise InputError(f"{path} has codes other than 1 to {count}. Run {parameters} again.")
    data = folder.find(job.data)
    names = inputs.category_names(read_table(data) if data else None, count)
    field = cells_field(path.name, np.abs(codes).astype(np.uint8), Categories.named(names))
    grid = replace(job.box.grid(), active=codes != 0)
    sheet = block_sheet(field, grid, "", cutaway=True, titles=("x", "y", "z"))
    [panel] = sheet.panels
    sheet = replace(sheet, panels=[replace(panel, marks=[*map(_unitless, panel.marks)])])
    return _save(sheet, f"{name}.png", output, folder, [path])


def run_chunk(parameters: Path, notes: Notes, output: Path | None = None) -> Path:
    """Draw the block view, to `output` or else to the file that the parameters name."""
    if program_of(parameters) == "tsim":
        return _draw_realization(parameters, notes, output)
    with redirecting(parameters):
        job = read_chunk(parameters)
    folder = folder_for(parameters, job.grid, notes)
    path = folder.input(job.grid, "the grid")
    whole = read_grid(path, 3, "i")
    kept = zip(job.cropped[::-1], whole.shape, strict=True)
    values = whole[*(slice(low, max(size - high, 0)) for (low, high), size in kept)]
    if not values.size or len(set(job.removed)) == np.prod(job.pieces):
        raise InputError(f"{parameters} crops all of {path} away. Crop fewer cells or chunks.")
    if values.max() * job.factor > job.cuts[-1]:
        notes.warn(f"Values above {job.cuts[-1]:g} in {path} take that value's colour.")

    # CHUNK looks from the corner of greatest x and least y, and the block view from the origin.
    turned = np.rot90(values, axes=(1, 2))
    dx, dy, dz = job.cell.tolist()
    bottom = job.origin[2] + job.cropped[2][0] * dz
    grid = Grid(Frame(azimuth=270), (dy, dx, dz), bottom, turned != 0)
    shares = job.gaps * job.pieces / (job.cell * values.shape[::-1])
    gap_x, gap_y, gap_z = shares.clip(0, WIDEST_GAP).tolist()
    along_x, along_y, along_z = job.pieces
    field = Field(
        job.title,
        Key(job.colours, job.colours),
        lambda where: (np.searchsorted(job.cuts[:-1], turned[where] * job.factor) + 1).astype(
            np.uint8
        ),
    )
    sheet = block_sheet(
        field,
        grid,
        "",
        (along_y, along_x, along_z),
        (gap_y, gap_x, gap_z),
        exaggeration=job.exaggeration,
        removed={(y, along_x - 1 - x, z) for x, y, z in job.removed},
        titles=(job.axis_titles[1], job.axis_titles[0], job.axis_titles[2]),
    )

    [panel] = sheet.panels
    marks = [_relabelled(mark) for mark in panel.marks]
    keys = [Key.of([(label, job.colours[at], "box") for at, label in job.legend])]
    sheet = replace(
        sheet, title=job.title, panels=[replace(panel, marks=marks)], keys=keys * bool(job.legend)
    )
    return _save(sheet, job.output, output, folder, [path])
