"""Reading a model of MODFLOW-2005, NWT or USG."""

import io
import re
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import FloatArray
from geomarkov.io.export.units import length_named, time_named
from geomarkov.io.export.user_model import reference
from geomarkov.io.export.user_model.files import number, words
from geomarkov.io.export.user_model.model import (
    DROP_COEFFICIENT,
    Cells,
    FlowModel,
    Place,
    Version,
    anisotropy,
    ratio,
)
from geomarkov.io.export.user_model.mt3d import read_transport
from geomarkov.io.export.user_model.name_file import NameFile
from geomarkov.io.export.user_model.older_copy import FlowPackage, older_template
from geomarkov.io.export.user_model.plain import plain, plain_files
from geomarkov.io.export.user_model.shapes import (
    grid_file_footprints,
    layered_cells,
    loose_cells,
    rectangles,
)

LENGTHS = {1: "ft", 2: "m", 3: "cm"}
TIMES = {1: "s", 2: "min", 3: "h", 4: "d", 5: "y"}
READ = ("DIS", "DISU", "BAS6", "LPF", "UPW", "MULT", "ZONE", "PVAL")
FLOPY_NAMES = {"kh": "hk", "kv": "vka"}


def read_older(flopy: Any, path: Path, grid_file: Path | None) -> FlowModel:
    names = NameFile.read(path)
    grid = names.first("DIS", "DISU")
    if grid is None:
        raise ValueError("it names no DIS file")
    version: Version = "NWT" if names.first("UPW", "NWT") else "2005"
    version = "USG" if names.first("DISU", "SMS") else version
    sources = reference.stated(names.files, names.comments, names.files.text(grid.name))
    place = reference.place_of(sources)
    with TemporaryDirectory() as folder:
        model = _load(flopy, names, Path(folder))
        dis = model.get_package(grid.kind)
        active = _whole(model.bas6.ibound) != 0 if model.bas6 else None  # below 0 is a fixed head
        if grid.kind == "DISU":
            footprints = grid_file_footprints(grid_file or _grid_file(path), dis.nodes)
            sizes = dis.nodelay.array.tolist()
            cells = loose_cells(footprints, _whole(dis.top), _whole(dis.bot), active, sizes)
            place = Place(crs=place.crs, on_map=True)
        else:
            footprints, beds = rectangles(dis.delr.array, dis.delc.array), dis.laycbd.array != 0
            beds[-1] = False
            cells = layered_cells(footprints, dis.top.array, dis.botm.array, active, beds)
        flow = model.get_package("LPF") or model.get_package("UPW")
        package, values = _flow_package(flopy, names, model, dis, cells) if flow else (None, {})
    if transport := read_transport(flopy, names, cells):
        values["porosity"] = transport.porosity
    stated = reference.first_of(sources, "length_units", "lenuni") or ""
    unit = LENGTHS.get(int(stated)) if stated.isdigit() else length_named(stated)
    cautions, edits = _warnings(package, values, cells)
    return FlowModel(
        names.files.folder,
        version,
        cells,
        place,
        LENGTHS.get(dis.lenuni, unit),
        TIMES.get(dis.itmuni, time_named(reference.first_of(sources, "time_units") or "")),
        values,
        _convertible(package, cells),
        (number(package.heading[1]), float(model.bas6.hnoflo)) if package and model.bas6 else (),
        dis.nper,
        package.order if package else [(k, n) for n in range(cells.layers) for k in ("kh", "kv")],
        cautions,
        edits,
        partial(older_template, names, package, transport, cells, values, dis.nstp.array.tolist()),
    )


def _load(flopy: Any, names: NameFile, folder: Path) -> Any:
    """FloPy gets only the packages that are needed, in the forms that it can read."""
    entries = [each for each in names.entries if each.kind in READ or each.kind.startswith("DATA")]
    packages = {each.name: names.lines(each.kind) for each in entries if each.kind in READ}
    plain_files(names.files, packages | {names.name: list(map(str, entries))}).stage(folder)
    kind = flopy.mfusg.MfUsg if names.first("DISU") else flopy.modflow.Modflow
    return kind.load(names.name, model_ws=folder, check=False, forgive=False)


def _grid_file(path: Path) -> Path:
    found = sorted(file for file in path.parent.iterdir() if file.suffix.lower() == ".gsf")
    found = [file for file in found if file.stem.lower() == path.stem.lower()] or found
    if len(found) != 1:
        held = f"the grid files {listing(f.name for f in found)}" if found else "no .gsf file"
        raise InputError(
            f"{path} has an unstructured grid, and {held} beside it. Give its grid specification "
            "file with --model-grid."
        )
    return found[0]


def _whole(layers: Any) -> FloatArray:
    """FloPy's array of layers, which may differ in size, as one row."""
    parts = getattr(layers, "util_2ds", [layers])
    return np.concatenate([np.ravel(part.array) for part in parts]).astype(np.float64)


def _flow_package(
    flopy: Any, names: NameFile, model: Any, dis: Any, cells: Cells
) -> tuple[FlowPackage, dict[str, FloatArray]]:
    flow = model.get_package("LPF") or model.get_package("UPW")
    lines = names.lines("LPF", "UPW")
    heading = words(lines[0].upper())
    flags = {key: getattr(flow, key).array for key in FlowPackage.FLAGS}
    transient, order = not dis.steady.array.all(), []
    for layer, (convertible, wetting) in enumerate(
        zip(flags["laytyp"], flags["laywet"], strict=True)
    ):
        read = {
            "kh": True,
            "hani": flags["chani"][layer] <= 0,
            "kv": True,
            "ss": transient,
            "sy": transient and convertible,
            "vkcb": dis.laycbd.array[layer] and layer < cells.layers - 1,
            "wetdry": convertible and wetting,
        }
        order += [(key, layer) for key, there in read.items() if there]
    values = {
        key: _whole(getattr(flow, FLOPY_NAMES.get(key, key))).reshape(cells.tops.shape)
        for key in {key for key, _ in order}
    }
    parameters = _parameters(flopy, lines, int(heading[2]))
    as_ratio = flags["layvka"] != 0
    if {"vk", "vani"} <= {each["partyp"] for each in parameters.values()}:  # FloPy takes VANI only
        for layer in np.flatnonzero(~as_ratio).tolist():
            filled = model.mfpar.parameter_fill(model, cells.plan, "vk", parameters, layer)
            values["kv"][layer] = filled.ravel()
    values["kv"] = np.where(as_ratio[cells.layer], ratio(values["kh"], values["kv"]), values["kv"])
    if transient and "STORAGECOEFFICIENT" in heading:
        values["ss"] = ratio(values["ss"], cells.tops - cells.bottoms)
    wetting = f"{flow.wetfct} {flow.iwetit} {flow.ihdwet}" if flags["laywet"].any() else None
    return FlowPackage(heading, flags, wetting, order, set(parameters)), values


def _parameters(flopy: Any, lines: list[str], count: int) -> dict[str, Any]:
    if count <= 0:
        return {}
    start = re.compile(r"\s*\S+[\s,]+(HK|HANI|VK|VANI|SS|SY|VKCB)[\s,]+[-+.\d]", re.IGNORECASE)
    first = next(n for n, line in enumerate(lines) if n > 5 and start.match(line))
    return flopy.modflow.mfpar.ModflowPar.load(io.StringIO(plain(lines[first:])), count)[1]


def _convertible(package: FlowPackage | None, cells: Cells) -> Any:
    if package is None:
        return None
    kinds = package.flags["laytyp"][cells.layer]
    return kinds > 0 if "THICKSTRT" in package.heading else kinds != 0


def _warnings(
    package: FlowPackage | None, values: dict[str, FloatArray], cells: Cells
) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    if package is None:
        text = "The model has neither LPF nor UPW, which are the packages that take kh and kv."
        return [], [("kh", text)]
    cautions, edits = [], []
    chani = package.flags["chani"][cells.layer]
    if (np.where(chani > 0, chani, values.get("hani", 1.0))[cells.active] != 1).any():
        cautions.append(("kh", anisotropy("CHANI or HANI")))
    if package.flags["layvka"].any():
        text = "The kv arrays are conductivities, not ratios: set LAYVKA to 0 in every layer."
        edits.append(("kv", text))
    if package.parameters:
        text = (
            "The model sets its properties with parameters, and cannot read arrays in their place. "
            "Remove the parameters and set NPLPF or NPUPW to 0, or add --copies to have it done."
        )
        edits.append(("kh", text))
    if "ss" in values and "STORAGECOEFFICIENT" in package.heading:
        edits.append(("ss", DROP_COEFFICIENT))
    return cautions, edits
