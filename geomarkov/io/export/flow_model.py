"""The grid and properties of the user's own MODFLOW model. Its files are only read."""

import io
import warnings
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geomarkov.data.messages import InputError, Notes, listing, suggestion
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.ensemble.upscale import Polygons
from geomarkov.io.export.extras import require
from geomarkov.io.reading.files import existing

UNITS = {"feet": "ft", "meters": "m", "centimeters": "cm", "1": "ft", "2": "m", "3": "cm"}
UNSTRUCTURED = "has an unstructured grid (DISU). Only structured and vertex grids can be filled."


@dataclass(frozen=True, eq=False)
class FlowModel:
    """Arrays are (layers, cells of a layer), in MODFLOW's order and the model's own lengths."""

    folder: Path  # that MODFLOW runs in
    version: int  # 6, or 2005 for NWT too
    plan: tuple[int, ...]  # (rows, columns), or (cells,) of a vertex grid
    footprints: Polygons  # before the origin and rotation are applied
    tops: FloatArray
    bottoms: FloatArray
    active: BoolArray
    origin: tuple[float, float]
    rotation: float  # anticlockwise, in degrees
    unit: str | None = None
    crs: str | None = None
    values: dict[str, FloatArray] = field(default_factory=dict)


def read_flow_model(path: Path, name: str | None, notes: Notes) -> FlowModel:
    """From mfsim.nam, a model's name file, their folder, or a binary grid file."""
    flopy = require("flopy")
    path = _name_file(existing(path))
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            if path.suffix.lower() == ".grb":
                grid = flopy.mf6.utils.MfGrdFile(path).modelgrid
                return FlowModel(path.parent, 6, **_geometry(grid, path))
            if "begin " in path.read_text(errors="replace").lower():
                return _read_mf6(flopy, path, name, notes)
            return _read_2005(flopy, path, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # FloPy raises anything, bare Exception included
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as a MODFLOW model ({cause}). Give mfsim.nam or a .grb file "
            "of MODFLOW 6, or the name file of MODFLOW-2005 or NWT."
        ) from None


def _name_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    found = sorted(file for file in path.iterdir() if file.suffix.lower() in (".nam", ".mfn"))
    found = [file for file in found if file.name.lower() == "mfsim.nam"] or found
    if len(found) != 1:
        held = f"the name files {listing(f.name for f in found)}" if found else "no name file"
        raise InputError(f"{path} holds {held}. Give the model's name file with --model.")
    return found[0]


def _read_mf6(flopy: Any, path: Path, name: str | None, notes: Notes) -> FlowModel:
    folder = next((each for each in path.resolve().parents if (each / "mfsim.nam").exists()), None)
    if folder is None:
        raise InputError(f"{path} has no mfsim.nam beside it. Give that file with --model.")
    simulation = flopy.mf6.MFSimulation.load(
        sim_ws=folder, verbosity_level=0, load_only=["dis", "disv", "disu", "npf", "sto"]
    )
    models = [simulation.get_model(each) for each in simulation.model_names]
    flows = {model.name.lower(): model for model in models if model.model_type.startswith("gwf")}
    if name is None and path.name.lower() != "mfsim.nam":
        files = {(folder / model.model_nam_file).resolve(): key for key, model in flows.items()}
        name = files.get(path.resolve(), path.stem)
    if name is None and len(flows) != 1:
        held = f"the flow models {listing(flows)}" if flows else "no flow model"
        raise InputError(f"{path} holds {held}. Choose one with --model-name.")
    if name is not None and name.lower() not in flows:
        raise InputError(f'{folder} has no flow model "{name}". {suggestion(name, flows)}')
    model = flows[name.lower()] if name else next(iter(flows.values()))
    if model.get_grid_type().name == "DISU":
        raise InputError(f"{path} {UNSTRUCTURED}")
    geometry = _geometry(model.modelgrid, path)
    unit = UNITS.get(str(model.get_package("dis").length_units.get_data()).lower())
    values = _shaped(_mf6_values(model, notes), geometry["tops"].shape)
    return FlowModel(folder, 6, **geometry, unit=unit, values=values)


def _mf6_values(model: Any, notes: Notes) -> dict[str, Any]:
    values = {}
    if npf := model.get_package("npf"):
        values["kh"] = npf.k.array
        values["kv"] = npf.k33.array if npf.k33.has_data() else values["kh"]
        if npf.k33overk.get_data() and npf.k33.has_data():
            values["kv"] = values["kv"] * values["kh"]
            notes.warn("The kv arrays are conductivities, not ratios: take K33OVERK out of NPF.")
        if npf.k22.has_data() and not npf.k22overk.get_data():
            notes.warn("The model has its own K22. Take it out of NPF, or point it at kh too.")
    if storage := model.get_package("sto"):
        values |= {"ss": storage.ss.array, "sy": storage.sy.array}
        if storage.storagecoefficient.get_data():
            del values["ss"]
            notes.warn("An ss array is specific storage: to use it, drop STORAGECOEFFICIENT.")
    return values


def _read_2005(flopy: Any, path: Path, notes: Notes) -> FlowModel:
    lines = path.read_text(errors="replace").upper().splitlines()
    kinds = {line.split()[0] for line in lines if line.strip()}
    if "DISU" in kinds:
        raise InputError(f"{path} {UNSTRUCTURED}")
    model = flopy.modflow.Modflow.load(
        path.name,
        model_ws=path.parent,
        load_only=sorted(kinds & {"DIS", "BAS6", "LPF", "UPW"}),
        check=False,
        forgive=False,
    )
    grid = model.modelgrid
    grid.read_usgs_model_reference_file(path.parent / "usgs.model.reference")
    geometry = _geometry(grid, path, model.dis.laycbd.array != 0)
    if model.bas6 is not None:  # a negative IBOUND is a fixed head, and needs values too
        geometry["active"] = model.bas6.ibound.array.reshape(geometry["tops"].shape) != 0
    values = _shaped(_2005_values(model, notes), geometry["tops"].shape)
    unit, crs = UNITS.get(str(model.dis.lenuni)), grid.crs.to_wkt() if grid.crs else None
    return FlowModel(path.parent, 2005, **geometry, unit=unit, crs=crs, values=values)


def _2005_values(model: Any, notes: Notes) -> dict[str, Any]:
    flow = model.get_package("LPF") or model.get_package("UPW")
    if flow is None:
        notes.warn("The model has neither LPF nor UPW, which are the packages that take kh and kv.")
        return {}
    values = {"kh": flow.hk.array, "kv": flow.vka.array.copy()}
    if (ratio := flow.layvka.array != 0).any():
        values["kv"][ratio] = values["kh"][ratio] / values["kv"][ratio]
        notes.warn("The kv arrays are conductivities, not ratios: set LAYVKA to 0 in every layer.")
    if not model.dis.steady.array.all():
        values |= {"ss": flow.ss.array, "sy": flow.sy.array}
        if "STORAGECOEFFICIENT" in str(flow.options).upper():
            del values["ss"]
            notes.warn("An ss array is specific storage: to use it, drop STORAGECOEFFICIENT.")
    return values


def _shaped(values: dict[str, Any], shape: tuple[int, ...]) -> dict[str, FloatArray]:
    given = {name: each for name, each in values.items() if each is not None}
    return {name: np.array(each, dtype=np.float64).reshape(shape) for name, each in given.items()}


def _geometry(grid: Any, path: Path, confining: BoolArray | None = None) -> dict[str, Any]:
    """`confining` marks the layers with a confining bed beneath, which has a bottom of its own."""
    place = {"origin": (float(grid.xoffset), float(grid.yoffset)), "rotation": float(grid.angrot)}
    plan: tuple[int, ...]
    if grid.grid_type == "structured":
        x = np.concatenate([[0], np.cumsum(grid.delr, dtype=np.float64)])
        y = np.concatenate([[0], np.cumsum(grid.delc[::-1], dtype=np.float64)])[::-1, None]
        footprints = shapely.box(x[:-1], y[1:], x[1:], y[:-1])
        plan = footprints.shape
    elif grid.grid_type == "vertex":
        grid.set_coord_info(xoff=0.0, yoff=0.0, angrot=0.0)
        rings = zip(grid.xvertices, grid.yvertices, strict=True)
        footprints = shapely.make_valid([shapely.Polygon(np.column_stack(ring)) for ring in rings])
        plan = footprints.shape
    else:
        raise InputError(f"{path} {UNSTRUCTURED}")
    levels = np.vstack([np.ravel(grid.top), np.reshape(grid.botm, (-1, footprints.size))])
    layer = np.arange(len(levels) - 1 if confining is None else len(confining))
    if confining is not None:
        layer += np.cumsum(confining) - confining
    tops, bottoms = levels[layer].astype(np.float64), levels[layer + 1].astype(np.float64)
    domain = np.ones(tops.shape) if grid.idomain is None else np.reshape(grid.idomain, tops.shape)
    shapes = {"plan": plan, "footprints": footprints.ravel(), "tops": tops, "bottoms": bottoms}
    return place | shapes | {"active": domain > 0}
