"""Reading a model of MODFLOW 6."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.export.units import length_named, time_named
from geomarkov.io.export.user_model.blocks import Blocks
from geomarkov.io.export.user_model.files import number
from geomarkov.io.export.user_model.mf6_copy import mf6_template
from geomarkov.io.export.user_model.model import (
    DROP_COEFFICIENT,
    Cells,
    FlowModel,
    Place,
    anisotropy,
    ratio,
)
from geomarkov.io.export.user_model.plain import plain_files
from geomarkov.io.export.user_model.shapes import layered_cells, loose_cells, polygons, rectangles
from geomarkov.io.export.user_model.simulation import ROOT, Simulation

NO_HEAD = (-1e30, 1e30)
NO_VERTICES = (
    "has an unstructured grid (DISU) without VERTICES and CELL2D, so its cells have no place on "
    "the map. Add those blocks."
)
# What FloPy is given to read of each package.
ARRAYS = {
    "NPF6": ("ICELLTYPE", "K", "K22", "K33"),
    "STO6": ("SS", "SY"),
    "DIS6": ("DELR", "DELC", "TOP", "BOTM", "IDOMAIN"),
    "DISV6": ("TOP", "BOTM", "IDOMAIN"),
    "DISU6": ("TOP", "BOT", "IDOMAIN"),
}


def read_mf6(flopy: Any, path: Path, name: str | None) -> FlowModel:
    simulation = Simulation.read(path, name)
    kind = next(each for each in ("DIS6", "DISV6", "DISU6") if each in simulation.packages)
    grid, npf, sto = (simulation.package(each) for each in (kind, "NPF6", "STO6"))
    if kind == "DISU6" and not grid.lines.get("CELL2D"):
        raise InputError(f"{path} {NO_VERTICES}")
    read = partial(_arrays, flopy, simulation, kind, grid)
    arrays = read(npf.arrays() | sto.arrays())
    cells = _cells(kind, grid, arrays)
    arrays = {
        key: each.reshape(-1, cells.tops.shape[1])
        for key, each in arrays.items()
        if key in ARRAYS["NPF6"] + ARRAYS["STO6"]
    }
    values = _values(arrays, npf.settings() | sto.settings(), cells)
    for _, file in simulation.porous[:1]:  # read as K, which has the same shape
        lines = Blocks.read(simulation.files, file).arrays()["POROSITY"]
        own = read({"K": [lines[0].replace("POROSITY", "K"), *lines[1:]]})["K"]
        values["porosity"] = own.reshape(cells.tops.shape)
    options = grid.settings()
    x, y, rotation = (
        number(options.get(key, ["0"])[0]) for key in ("XORIGIN", "YORIGIN", "ANGROT")
    )
    kinds = arrays.get("ICELLTYPE", np.zeros(cells.tops.shape))
    cautions, edits = _warnings(npf, sto, values)
    return FlowModel(
        simulation.files.folder,
        "6",
        cells,
        Place((x, y), rotation, " ".join(options.get("CRS", [])) or None),
        length_named(options.get("LENGTH_UNITS", [""])[0]),
        time_named(simulation.timing.settings().get("TIME_UNITS", [""])[0]),
        values,
        kinds > 0 if "THICKSTRT" in npf.settings() else kinds != 0,
        NO_HEAD,
        simulation.periods,
        cautions=cautions,
        edits=edits,
        template=partial(mf6_template, simulation, cells, values),
    )


def read_grid_file(flopy: Any, path: Path) -> FlowModel:
    """A binary grid file has the cells and their place, and nothing else."""
    file = flopy.mf6.utils.MfGrdFile(path)
    data = file._datadict  # FloPy's properties leave out the CRS
    if file.grid_type == "DIS":
        footprints = rectangles(data["DELR"], data["DELC"])
    elif "VERTICES" in data:
        rings = np.split(data["JAVERT"] - 1, data["IAVERT"][1:-1] - 1)
        footprints = polygons(np.reshape(data["VERTICES"], (-1, 2)), rings)
    else:
        raise InputError(f"{path} {NO_VERTICES}")
    active = data["IDOMAIN"] > 0 if "IDOMAIN" in data else None
    if file.grid_type == "DISU":
        cells = loose_cells(footprints, data["TOP"], data["BOT"], active)
    else:
        cells = layered_cells(footprints, data["TOP"][: footprints.size], data["BOTM"], active)
    origin = (float(data["XORIGIN"]), float(data["YORIGIN"]))
    place = Place(origin, float(data["ANGROT"]), str(data.get("CRS", "")).strip() or None)
    return FlowModel(path.parent, "6", cells, place)


def _arrays(
    flopy: Any, simulation: Simulation, kind: str, grid: Blocks, properties: dict[str, list[str]]
) -> dict[str, FloatArray]:
    """FloPy gets the bare arrays: it stumbles over comments and options that MODFLOW takes."""
    given = grid.arrays() | properties
    sizes = [f"{key} {row[0]}" for key, row in grid.settings("DIMENSIONS").items()]
    packages = {}
    for each in (kind, "NPF6", "STO6"):
        if lines := [line for key in ARRAYS[each] for line in given.get(key, [])]:
            packages[each] = Blocks(
                ({"DIMENSIONS": sizes} if each == kind else {}) | {"GRIDDATA": lines}
            )
    texts = {f"bare.{each}": blocks for each, blocks in packages.items()}
    texts["bare.nam"] = Blocks({"PACKAGES": [f"{each} bare.{each}" for each in packages]})
    texts["bare.tdis"] = Blocks({"DIMENSIONS": ["NPER 1"], "PERIODDATA": ["1 1 1"]})
    texts["bare.ims"] = Blocks({"OPTIONS": []})
    root = {"TIMING": "TDIS6 bare.tdis", "MODELS": "GWF6 bare.nam bare"}
    root["SOLUTIONGROUP 1"] = "IMS6 bare.ims bare"
    texts[ROOT] = Blocks({block: [line] for block, line in root.items()})
    files = plain_files(simulation.files, {name: str(t).split("\n") for name, t in texts.items()})
    with TemporaryDirectory() as folder:
        files.stage(Path(folder))
        model = flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0).get_model()
        return {
            key: np.array(getattr(model.get_package(each[:-1]), key.lower()).array, np.float64)
            for each in packages
            for key in ARRAYS[each]
            if key in given
        }


def _cells(kind: str, grid: Blocks, arrays: dict[str, FloatArray]) -> Cells:
    active = arrays["IDOMAIN"] > 0 if "IDOMAIN" in arrays else None
    if kind == "DIS6":
        footprints = rectangles(arrays["DELR"], arrays["DELC"])
    else:
        vertices, cells = (
            sorted(grid.rows(block), key=lambda row: int(row[0]))
            for block in ("VERTICES", "CELL2D")
        )
        points = np.array([[number(row[1]), number(row[2])] for row in vertices])
        rings = ([int(word) - 1 for word in row[4 : 4 + int(row[3])]] for row in cells)
        footprints = polygons(points, rings)
    if kind == "DISU6":
        return loose_cells(footprints, arrays["TOP"], arrays["BOT"], active)
    return layered_cells(footprints, arrays["TOP"], arrays["BOTM"], active)


def _values(
    arrays: dict[str, FloatArray], options: dict[str, list[str]], cells: Cells
) -> dict[str, FloatArray]:
    values = {key.lower(): arrays[key] for key in ("SS", "SY") if key in arrays}
    if "K" in arrays:
        kh = values["kh"] = values["kv"] = arrays["K"]
        if "K33" in arrays:
            values["kv"] = arrays["K33"] * (kh if "K33OVERK" in options else 1)
        if "K22" in arrays:
            values["hani"] = arrays["K22"] if "K22OVERK" in options else ratio(arrays["K22"], kh)
    if "ss" in values and "STORAGECOEFFICIENT" in options:
        values["ss"] = ratio(values["ss"], cells.tops - cells.bottoms)
    return values


def _warnings(
    npf: Blocks, sto: Blocks, values: dict[str, FloatArray]
) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    options, arrays = npf.settings() | sto.settings(), npf.arrays()
    cautions, edits = [], []
    if "K22OVERK" in options and (values.get("hani", np.ones(1)) != 1).any():
        cautions.append(("kh", anisotropy("K22OVERK")))
    elif "K22" in arrays and "K22OVERK" not in options:
        edits.append(
            ("kh", "The model has its own K22. Take it out of NPF, or point it at kh too.")
        )
    if arrays.keys() & {"ANGLE2", "ANGLE3"}:
        text = "The model tilts its conductivity (ANGLE2, ANGLE3): kh and kv act along those axes."
        cautions.append(("kh", text))
    for option, key, text in (
        (
            "K33OVERK",
            "kv",
            "The kv arrays are conductivities, not ratios: take K33OVERK out of NPF.",
        ),
        ("TVK6", "kh", "The model's TVK file sets conductivities again, over the new ones."),
        ("TVS6", "ss", "The model's TVS file sets storage again, over the new values."),
        ("STORAGECOEFFICIENT", "ss", DROP_COEFFICIENT),
    ):
        if option in options:
            edits.append((key, text))
    return cautions, edits
