"""`geomarkov export tprogs`: a finished run as files that T-PROGS reads."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geomarkov.data.conditioning import Conditioning, condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.reshape import flattened
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.atomic import write_text
from geomarkov.io.stored import StoredRun
from geomarkov.io.tprogs import grids
from geomarkov.io.tprogs.gameas import upward_text
from geomarkov.io.tprogs.geoeas import write_table
from geomarkov.io.tprogs.mcmod import Block, Mcmod, mcmod_text
from geomarkov.io.tprogs.mcmod_output import write_lag_table
from geomarkov.io.tprogs.tsim import Box, Tsim, tsim_text
from geomarkov.model.chain import MarkovModel
from geomarkov.model.spatial import SpatialModel
from geomarkov.model.spectral import closeness, determinant_range
from geomarkov.prepare.model.build import build_chain, build_model
from geomarkov.prepare.model.resolve import resolve_model
from geomarkov.project.file import open_project
from geomarkov.project.schema import Project
from geomarkov.stats.direction import Lags

DATA, MODEL, DETERMINANTS, CELLS = "data.eas", "tpxyz.bgr", "det.bgr", "realization.bgr"
MOST_LAGS = 250_000  # what MCMOD is usually compiled for


def export_tprogs(result: StoredRun, folder: Path, notes: Notes) -> None:
    """Write the data, the model, the realizations, and parameter files that name them."""
    project, grid = open_project(result.folder / "project.toml"), result.grid
    settings = project.model
    if project.units:
        flat, along = flattened(result.site, grid), grid.frame.azimuth
        settings = resolve_model(settings, flat, Notes(), azimuth=along, cell=grid.cell, trend=None)
    chain = build_chain(settings, result.categories, Notes())
    model = build_model(settings, result.categories, Notes())
    box, shift = _box(grid)
    remarks = _remarks(project, grid, shift)
    if project.units:
        remarks.append(
            "T-PROGS has no stratigraphic units, so the model is one chain for them all."
        )
    reach = _reach(chain, box)
    if _departs(model, chain, reach, np.array(box.cell)):
        remarks.append(
            f"The model is more than the plain chain in mcmod.par. {MODEL} holds all of it, and "
            "running MCMOD would replace that file."
        )
    write_lag_table(model, reach, np.array(box.cell), folder / MODEL, folder / DETERMINANTS)
    write_text(folder / "mcmod.par", mcmod_text(_mcmod(chain, reach, np.array(box.cell))))

    data = _conditioning(result)
    if len(data):
        _write_data(folder / DATA, data, grid, shift, result.categories.names)
    if len(data) and not grid.is_map:
        lags = Lags(grid.cell[2], min(20, grid.shape[0]))
        text = upward_text(DATA, "tpz.eas", len(chain.proportions), lags, min(grid.cell[:2]) / 4)
        write_text(folder / "gameas.par", text)
    job = Tsim(
        chain.proportions,
        "tsim.bgr",
        "tsim.dbg",
        project.seed % 2**31 or 1,
        len(result),
        box,
        MODEL,
        DETERMINANTS,
        DATA,
        (box.azimuth, 0.0),
        determinant_limit=0.99,  # TSIM lowers it until each axis has a lag
    )
    write_text(folder / "tsim.par", tsim_text(job))
    for number, cells in enumerate(result, start=1):
        codes = cells.astype(np.int8)
        codes.ravel()[data.cells[~data.disputed]] *= -1
        grids.write_binary(folder / replace(job, output=CELLS).output_name(number), codes)

    for remark in remarks:
        notes.warn(remark)
    legend = [f"{code:3}  {name}" for code, name in enumerate(result.categories.names, start=1)]
    about = (
        f"{CELLS}* hold the run's cells, with 0 outside the model and negative codes at data.\n"
        "tsim.par describes their grid, and makes new realizations on it."
    )
    write_text(folder / "README.txt", "\n\n".join([about, "\n".join(legend), *remarks]) + "\n")


def _box(grid: Grid) -> tuple[Box, FloatArray]:
    """The grid, and what is taken off coordinates that single precision would blur."""
    centre = np.append(grid.corners().mean(axis=0), grid.edges[[0, -1]].mean())
    shift = np.zeros(3)
    if np.abs(centre[:2]).max() * np.finfo(np.float32).eps > min(grid.cell[:2]) / 10:
        shift[:2] = np.round(centre[:2], -2)
    layers, rows, columns = grid.shape
    x, y, z = (centre - shift).tolist()
    return Box((x, y, z), (columns, rows, layers), grid.cell, grid.frame.azimuth), shift


def _remarks(project: Project, grid: Grid, shift: FloatArray) -> list[str]:
    remarks = []
    if shift.any():
        remarks.append(
            f"T-PROGS works in single precision, so {shift[0]:,.0f} is taken off x and "
            f"{shift[1]:,.0f} off y."
        )
    if grid.datum is not None or grid.stretch is not None:
        remarks.append("The layers follow surfaces, so z is the height in the flattened grid.")
    lost = {
        "local proportions": project.local_proportions.source != "none",
        "zones": project.zones,
        "directions of bodies": project.orientation,
        "inactive cells": not grid.active.all(),
    }
    if any(lost.values()):
        remarks.append(
            "tsim.par fills the whole box with one stationary model. It leaves out this run's "
            f"{' and '.join(name for name, used in lost.items() if used)}."
        )
    return remarks


def _reach(chain: MarkovModel, box: Box) -> IntArray:
    """Cells to each side of lag 0: as far as the correlation goes, within the grid."""
    longest = np.array(box.counts) - 1
    used = longest > 0
    wanted = np.zeros(3)
    wanted[used] = determinant_range(chain.rates[used]) / np.array(box.cell)[used]
    wanted = np.minimum(wanted, longest)
    while np.prod(2 * np.ceil(wanted) + 1) > MOST_LAGS:
        wanted *= 0.95
    return np.ceil(wanted).astype(np.int64)


def _departs(model: SpatialModel, chain: MarkovModel, reach: IntArray, cell: FloatArray) -> bool:
    lags = (np.array(list(np.ndindex(5, 5, 5))) - 2) * reach * cell / 6
    plain = replace(chain, repair_oblique=False)
    return bool(np.abs(model.transition(lags) - plain.transition(lags)).max() > 0.005)


def _mcmod(chain: MarkovModel, reach: IntArray, cell: FloatArray) -> Mcmod:
    noise = 1e-12 * np.abs(chain.rates).max(axis=(1, 2), keepdims=True)
    tidy = np.where(np.abs(chain.rates) < noise, 0, chain.rates)
    blocks = tuple(
        Block(f"tp{axis}m.eas", int(lags), size, "rates", rates if lags else None)
        for axis, lags, size, rates in zip("xyz", reach, cell, tidy, strict=True)
    )
    # Half a cell short, so that MCMOD's first lag beyond the limit is the table's last.
    limits = closeness(chain.rates * (np.maximum(reach - 0.5, 0) * cell)[:, None, None])
    names = "mcmod.dbg", MODEL, DETERMINANTS
    return Mcmod(chain.proportions, chain.background, *names, limits, cell, blocks)


def _conditioning(result: StoredRun) -> Conditioning:
    found = condition(flattened(result.site, result.grid), result.grid)
    return found.select(result.grid.active.ravel()[found.cells])


def _write_data(
    path: Path, data: Conditioning, grid: Grid, shift: FloatArray, names: tuple[str, ...]
) -> None:
    """One row a cell, at its centre, so that TSIM takes the same cells."""
    layer, row, column = np.unravel_index(data.cells, grid.shape)
    points = np.column_stack([grid.centres()[row, column], grid.levels[layer]]) - shift
    table = np.column_stack([points, data.shares.round(6)])[np.lexsort((-layer, column, row))]
    rows = (" ".join(f"{value:.11g}" for value in values) for values in table.tolist())
    write_table(path, "The cells that hold data", ["x", "y", "z", *names], rows)
