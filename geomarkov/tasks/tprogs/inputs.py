"""The model, data and angles that a TSIM parameter file names, read and checked."""

import re
from pathlib import Path

import numpy as np

from geomarkov.data.conditioning import Conditioning
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.tprogs.folders import Folder
from geomarkov.io.tprogs.geoeas import Table, read_table
from geomarkov.io.tprogs.grids import read_grid
from geomarkov.io.tprogs.lag_table import LagTable, read_lag_table
from geomarkov.io.tprogs.lines import LARGEST_PARAMETER_FILE
from geomarkov.io.tprogs.mcmod import Mcmod, read_mcmod
from geomarkov.io.tprogs.tsim import SUM_TOLERANCE, Tsim


def _sizes(values: FloatArray | tuple[float, ...] | tuple[int, ...]) -> str:
    return " × ".join(f"{value:g}" for value in values)


def makers_of_model(job: Tsim, folder: Folder) -> dict[Path, Mcmod]:
    """The MCMOD parameter files nearby that write this run's 3-D model."""
    quiet = Folder(folder.base, folder.parameters, Notes())
    model, found = quiet.path(job.model), {}
    places = {
        place.resolve(): place for place in (model.parent, folder.parameters.parent, folder.base)
    }
    for path in sorted(one for place in places.values() for one in place.glob("*.[pP][aA][rR]")):
        try:
            if path.stat().st_size < LARGEST_PARAMETER_FILE:
                maker = read_mcmod(path)
                if quiet.path(maker.model).resolve() == model.resolve():
                    found[path] = maker
        except (InputError, OSError):
            continue  # another program's file
    return found


def load_model(job: Tsim, folder: Folder) -> LagTable:
    path, notes = folder.input(job.model, "the 3-D model, which MCMOD writes"), folder.notes
    table = read_lag_table(path, np.array(job.box.cell), job.proportions)
    if np.abs(table.own_proportions - table.proportions).max() > 5e-4:
        shares = " ".join(f"{share:.4f}" for share in table.own_proportions)
        notes.warn(
            f"{path} has the proportions {shares}. It is adjusted to those in {folder.parameters}, "
            "which changes its mean lengths a little."
        )
    used = np.array(job.box.counts) > 1
    for axis in np.flatnonzero(used & (table.reach == 0)):
        notes.warn(f"{path} has no lags along {'xyz'[axis]}, so cells are uncorrelated along it.")
    check_cell(job, makers_of_model(job, folder), folder, "Bodies are stretched by that ratio.")
    return table


def check_cell(job: Tsim, makers: dict[Path, Mcmod], folder: Folder, effect: str) -> None:
    """The 3-D model does not record its cell size, so only its maker can tell."""
    used = np.array(job.box.counts) > 1
    if makers and not any(
        np.allclose((maker.cell / job.box.cell)[used], 1, atol=1e-3) for maker in makers.values()
    ):
        name, maker = next(iter(makers.items()))
        folder.notes.warn(
            f"{name} tabulates the model for cells of {_sizes(maker.cell)}, but "
            f"{folder.parameters} has {_sizes(job.box.cell)}. {effect} Give both the same sizes."
        )


def load_data(job: Tsim, folder: Folder) -> Table | None:
    path = folder.find(job.data)
    if path is None:
        folder.notes.warn(f'There is no data file "{job.data}", so the run is unconditional.')
        return None
    return read_table(path)


def category_names(table: Table | None, count: int) -> list[str]:
    """The data's own column names, without a leading "1 =", if they tell the categories apart."""
    given = () if table is None else table.names[3 : 3 + count]
    names = [" ".join(re.sub(r"^\d+\s*=\s*|^[=+@-]+", "", name).split()) for name in given]
    if len({name.casefold() for name in names if name and name.isprintable()}) == count:
        return names
    return [f"category {number + 1}" for number in range(count)]


def observations(table: Table, count: int, notes: Notes) -> tuple[FloatArray, FloatArray]:
    """Points and their probabilities. A 1 makes a row certain, whatever stands beside it."""
    columns = table.columns(3 + count, f"x, y, z and {count} categories")
    if len(table.names) > 3 + count:
        notes.say(f"Only the first {3 + count} columns of {table.path} are read.")
    points, shares = columns[:, :3], columns[:, 3:]
    ones = shares == 1
    for row in np.flatnonzero((shares > 1 + 1e-6).any(axis=1) | (ones.sum(axis=1) > 1)):
        given = " ".join(f"{one:g}" for one in shares[row])
        raise InputError(
            f"{table.path}, row {row + 1} of the data: {given} are not the probabilities of "
            f"{count} categories. Give one 1 and zeros, or shares."
        )
    shares = np.where(ones.any(axis=1, keepdims=True), ones, np.maximum(shares, 0))
    total = shares.sum(axis=1)
    known = total > 0
    if not known.all():
        notes.warn(f"{(~known).sum():,} rows of {table.path} name no category and are left out.")
    if off := np.count_nonzero(np.abs(total[known] - 1) > SUM_TOLERANCE):
        notes.warn(f"In {off:,} rows of {table.path} the probabilities are scaled to sum to 1.")
    return points[known], shares[known] / total[known, None]


def load_conditioning(job: Tsim, table: Table | None, notes: Notes) -> Conditioning:
    """In each cell the first hard datum, or else the first soft one."""
    if table is None:
        return Conditioning.empty(len(job.proportions))
    points, shares = observations(table, len(job.proportions), notes)
    cell = job.box.cell_at(points)
    rows = np.flatnonzero(cell >= 0)
    rows = rows[np.argsort(shares[rows].max(axis=1) < 1, kind="stable")]
    cells, first, which = np.unique(cell[rows], return_index=True, return_inverse=True)
    kept = rows[first]
    found = Conditioning(cells, shares[kept], kept)
    if not len(found):
        notes.warn(
            f"None of the {len(points):,} data in {table.path} lies in the grid, so the run is "
            "unconditional. Check the grid's origin and angles."
        )
        return found
    overruled = np.count_nonzero((shares[rows] != found.shares[which]).any(axis=1))
    soft = int(found.disputed.sum())
    notes.say(
        f"{len(rows):,} of {len(points):,} data lie in the grid, in {len(found):,} cells"
        + (f", of which {soft:,} are soft." if soft else ".")
        + (f" {overruled:,} give way to another datum in their cell." if overruled else "")
    )
    return found


def read_cells(path: Path, job: Tsim) -> np.ndarray:
    """A grid of integers that has the run's shape."""
    values = read_grid(path, 3, "i")
    if values.shape[::-1] != job.box.counts:
        raise InputError(
            f"{path} has {_sizes(values.shape[::-1])} cells, but the grid has "
            f"{_sizes(job.box.counts)}. They must be the same."
        )
    return values


def load_angles(job: Tsim, folder: Folder) -> tuple[FloatArray, FloatArray]:
    """The strata's azimuth and dip from the grid's, in degrees: one value, or one a cell."""
    angles = []
    for name, what, unit, fixed, own in (
        (job.azimuths, "azimuths", 1.0, job.bedding[0], job.box.azimuth),
        (job.dips, "dips", 0.1, job.bedding[1], job.box.dip),
    ):
        if path := folder.find(name):
            folder.notes.say(f"Local {what} come from {path}.")
        angles.append(np.asarray((read_cells(path, job) * unit if path else fixed) - own))
    return angles[0], angles[1]
