"""`geomarkov tprogs project`: a T-PROGS set as a project file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geomarkov.data.frame import AXES
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.rounding import rounded
from geomarkov.data.types import FloatArray
from geomarkov.io.destination import Destination
from geomarkov.io.tprogs.folders import Folder, folder_for
from geomarkov.io.tprogs.geoeas import Table
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.io.tprogs.mcmod import read_mcmod
from geomarkov.io.tprogs.tsim import Box, Tsim, read_tsim
from geomarkov.model.chain import MarkovModel
from geomarkov.model.forms import from_rates
from geomarkov.project.file import validated
from geomarkov.project.schema import Project
from geomarkov.project.text import project_text
from geomarkov.tasks.tprogs import inputs
from geomarkov.tasks.tprogs.mcmod import chains
from geomarkov.tasks.tprogs.tsim import options_of

PROJECT, DATA = "project.toml", "data.csv"
DIGITS = 7
FEW = 20  # realizations


def write_project(
    parameters: Path,
    notes: Notes,
    output: Path = Path("project"),
    mcmod: Path | None = None,
    crs: str = "local",
    overwrite: bool = False,
) -> Path:
    """Write project.toml and its data into `output`, from TSIM's parameters and what they name."""
    with redirecting(parameters):
        job = read_tsim(parameters)
    folder = folder_for(parameters, job.model, notes)
    if not folder.find(job.model):
        folder = folder_for(parameters, job.data, notes)
    destination = Destination(output, "tprogs-project", overwrite)
    chain, table = _chain(job, folder, mcmod), inputs.load_data(job, folder)
    names = inputs.category_names(table, len(job.proportions))
    axes = 2 if job.box.counts[2] == 1 else 3
    if job.sweeps < 0:
        notes.warn("The project simulates anew: it does not quench the existing files.")
    if job.realizations < FEW:
        notes.say(
            f"The project keeps TSIM's number of realizations, {job.realizations}. For "
            "probabilities and entropy, run it with --realizations 100."
        )
    settings: dict[str, Any] = {
        "method": "tsim",
        "realizations": job.realizations,
        "seed": job.seed % 2**63,
        "categories": {name: {"code": code} for code, name in enumerate(names, start=1)},
        "grid": _grid(job.box, axes, notes),
        "local_proportions": {"source": "none"},
        "model": _model(chain, job, names, axes),
        "tsim": vars(options_of(job, notes)),
    }
    if orientation := _orientation(job, folder, destination):
        settings["orientation"] = orientation
    if table is not None:
        rows, columns = _data(table, job, names, axes, notes)
        destination.write(DATA, rows.to_csv(index=False, float_format="%.12g", lineterminator="\n"))
        settings["data"] = {"path": DATA, "crs": crs, **columns}
    elif crs != "local":
        notes.warn("A project without data has no CRS, so --crs is not used.")
    project = validated(Project, settings, output / PROJECT)
    destination.write(PROJECT, project_text(project, output))
    destination.finish(notes)
    return output / PROJECT


def _chain(job: Tsim, folder: Folder, mcmod: Path | None) -> MarkovModel:
    """From MCMOD's parameters if they can be found, else from the table that it wrote."""
    makers = {mcmod: read_mcmod(mcmod)} if mcmod else inputs.makers_of_model(job, folder)
    if len(makers) > 1:
        raise InputError(f"{listing(makers)} all write {job.model}. Choose one with --mcmod.")
    if not makers:
        folder.notes.say(f"The rates are taken from {job.model}: no MCMOD file nearby writes it.")
        table = inputs.load_model(job, folder)
        chain = table.chain()
        if (misfit := table.misfit(chain)) > 0.01:
            folder.notes.warn(f"{job.model} is no plain chain: it differs by up to {misfit:.2f}.")
        return chain
    [(path, maker)] = makers.items()
    if len(maker.proportions) != len(job.proportions) or maker.background is None:
        raise InputError(f"{path} has no 3-D model of {len(job.proportions)} categories.")
    folder.notes.say(f"The model is that of {path}.")
    inputs.check_cell(job, makers, folder, "The project keeps the lengths of the model.")
    rates = chains(maker, Folder(folder.base, path, folder.notes))
    return MarkovModel(maker.proportions / maker.proportions.sum(), rates, maker.background)


def _model(chain: MarkovModel, job: Tsim, names: list[str], axes: int) -> dict[str, Any]:
    others = [index for index in range(len(names)) if index != chain.background]
    shares = job.proportions / job.proportions.sum()
    model: dict[str, Any] = {
        "proportions": {
            name: rounded(one, DIGITS) for name, one in zip(names, shares, strict=True)
        },
        "background": names[chain.background],
        "repair_oblique": False,
        "broad": {"share": 0},
    }
    for name, rates in zip(AXES[:axes], chain.rates, strict=False):
        if not rates.any():
            model[name] = {"like": "strike" if chain.rates[0].any() else "dip", "scale": 1.0}
            if not chain.rates[:2].any():
                model[name]["like"] = "vertical"
            continue
        values = from_rates("transitions", rates, chain.proportions)
        model[name] = {
            "mean_length": {names[j]: rounded(values[j, j], DIGITS) for j in others},
            "transitions": {
                names[j]: {names[k]: round(float(values[j, k]), DIGITS) for k in others if k != j}
                for j in others
            },
        }
    return model


def _grid(box: Box, axes: int, notes: Notes) -> dict[str, Any]:
    if box.dip:
        notes.warn(
            f"A project's grid is level, so it is not tilted by {box.dip:g}°. The strata keep "
            "their dip."
        )
    grid = box.grid()
    origin = [round(one, 6) for one in (grid.frame.easting, grid.frame.northing, grid.bottom)]
    table = {
        "azimuth": box.azimuth if abs(box.azimuth) <= 360 else box.azimuth % 360,
        "cell": box.cell[:axes],
        "origin": origin[:axes],
        "counts": box.counts[:axes],
    }
    level = {"vertical": "elevation", "top": round(float(grid.edges[-1]), 6)}
    return table | level if axes == 3 else table


def _orientation(job: Tsim, folder: Folder, destination: Destination) -> dict[str, Any]:
    turn, tilt = inputs.load_angles(job, folder)
    # T-PROGS counts a dip upward.
    angles = {"azimuth": turn + job.box.azimuth, "dip": -(tilt + job.box.dip)}
    found: dict[str, Any] = {}
    for key, values in angles.items():
        if values.ndim:
            if np.ptp(values, axis=0).any():
                folder.notes.warn(
                    f"The {key} varies with z, but a project has one map of it: it "
                    "takes the middle layer."
                )
            with destination.file(f"{key}.tif") as path:
                _write_raster(path, values[len(values) // 2], job.box)
            found[key] = f"{key}.tif"
        elif abs(values - (job.box.azimuth if key == "azimuth" else 0)) > 1e-9:
            found[key] = round(float(values), 6)
    return found


def _write_raster(path: Path, values: FloatArray, box: Box) -> None:
    import rasterio

    frame = box.grid().frame
    (a, d), (b, e) = frame.axes * np.array(box.cell[:2])[:, None]
    transform = rasterio.Affine(a, b, frame.easting, d, e, frame.northing)
    size = box.counts[0], box.counts[1], 1
    with rasterio.open(path, "w", "GTiff", *size, None, transform, "float32") as raster:
        raster.write(values.astype(np.float32), 1)


def _data(
    table: Table, job: Tsim, names: list[str], axes: int, notes: Notes
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows of data.csv, and the keys of [data] that name its columns."""
    points, shares = inputs.observations(table, len(names), notes)
    if axes == 2:
        in_layer = np.abs(points[:, 2] - job.box.centre[2]) <= job.box.cell[2] / 2
        if not in_layer.all():
            notes.warn(f"{(~in_layer).sum():,} data lie off the grid's one layer and are left out.")
        points, shares = points[in_layer] * (1, 1, 0), shares[in_layer]
    if not len(points):
        raise InputError(f"{table.path} has no data to take over. Remove it for a run without.")
    order = np.argsort(shares.max(axis=1) < 1, kind="stable")
    first = order[np.unique(points[order] * (1, 1, -1), axis=0, return_index=True)[1]]
    if len(first) < len(points):
        notes.say(f"{len(points) - len(first):,} data repeat an earlier position and are left out.")
    points, shares = points[first], shares[first]
    columns: dict[str, Any] = {"x": points[:, 0], "y": points[:, 1]}
    keys: dict[str, Any] = {}
    if axes == 3:
        columns |= _intervals(points, job.box)
        keys["vertical"] = "elevation"
    keys |= {name: name for name in columns}
    if (shares.max(axis=1) < 1).any():
        keys["probabilities"] = {name: f"p{number + 1}" for number, name in enumerate(names)}
        columns |= dict(zip(keys["probabilities"].values(), shares.T, strict=True))
    else:
        keys["category"] = "facies"
        columns["facies"] = np.array(names)[shares.argmax(axis=1)]
    return pd.DataFrame(columns), keys


def _intervals(points: FloatArray, box: Box) -> dict[str, Any]:
    """Points sorted by hole and downward. Each stands for the usual spacing around it."""
    z = points[:, 2]
    same_hole = (np.diff(points[:, :2], axis=0) == 0).all(axis=1)
    step = np.where(same_hole, -np.diff(z), np.inf)
    usual = float(np.median(step[same_hole])) if same_hole.any() else box.cell[2]
    half = np.pad(np.where(step < 1.5 * usual, step, usual), 1, constant_values=usual) / 2
    number = np.cumsum(np.append(True, ~same_hole))
    top, bottom = (z + half[:-1]).round(6), (z - half[1:]).round(6)
    return {
        "hole": np.char.mod(f"H%0{len(str(number[-1]))}d", number),
        # T-PROGS knows no ground, and a lower one would cut the top off the grid.
        "ground": round(max(top.max(), box.centre[2] + box.size[2] / 2), 6),
        "top": top,
        "bottom": bottom,
    }
