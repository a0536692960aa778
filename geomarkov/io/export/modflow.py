"""A MODFLOW 6 simulation for each realization, on the run's own grid."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pyproj import CRS

from geomarkov.data.grid import Grid
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.upscale import column_stretch
from geomarkov.io.destination import Destination
from geomarkov.io.export.extras import require
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.text import number_lines, word_lines
from geomarkov.io.export.units import TIME_NAMES, rate_named
from geomarkov.io.stored import realization_name

LENGTH_UNITS = {"m": "meters", "cm": "centimeters", "ft": "feet", "us-ft": "feet"}


def write_simulations(
    selection: Selection, values: PropertyTable, edges: FloatArray, destination: Destination
) -> None:
    """`edges` are the elevations of the layers' boundaries, from the base, in every column."""
    result = selection.result
    common = _common_files(result.grid, edges, values, result.site.unit)
    if result.site.crs:  # MODFLOW 6.4 has no place for it
        crs = CRS(result.site.crs)
        common = {"model.prj": (crs.to_wkt("WKT1_ESRI") or crs.to_wkt()).encode()} | common
    # MODFLOW reads inactive cells too and fails on NaN, so they get the table's least value.
    words = {key: [f"{v:.10g}" for v in (each.min(), *each)] for key, each in values.items()}
    words["category"] = [str(code) for code in (0, *result.categories.codes)]
    for number, cells in selection.numbered():
        name, factors = realization_name(number), values.factors(result, number, cells)
        for key, table in words.items():
            if factors is not None and values.varies(key):
                text = number_lines(_from_top(np.array(table, dtype=np.float64)[cells] * factors))
            else:
                text = word_lines(_from_top(cells), table)
            destination.write(f"{name}/{key}.txt", text)
        for file, content in common.items():
            destination.write(f"{name}/{file}", content)


def _from_top(array: Any) -> Any:
    """MODFLOW counts layers downward, and rows from the +y side."""
    return array[::-1, ::-1]


def _common_files(
    grid: Grid, edges: FloatArray, values: PropertyTable, unit: str
) -> dict[str, bytes]:
    """The files that all realizations share, with mfsim.nam last: it marks a whole folder."""
    real = np.isfinite(edges).all(axis=0) & (edges[-1] > edges[0]) & (column_stretch(grid) > 0)
    edges = _from_top(np.nan_to_num(edges))
    domain = _from_top(grid.active & real).astype(np.uint8)
    files = {"idomain.txt": word_lines(domain, ["0", "1"])}
    level = (edges == edges[:, :1, :1]).all()
    if not level:
        files |= {"top.txt": number_lines(edges[0], 10), "botm.txt": number_lines(edges[1:], 10)}
    top, *bottoms = edges[:, 0, 0].round(9).tolist()
    surfaces = (top, bottoms) if level else (_external("top"), _external("botm"))
    with TemporaryDirectory() as folder:
        for name, content in files.items():  # FloPy reads them to build its grid
            Path(folder, name).write_bytes(content)
        simulation = _simulation(folder, grid, surfaces, float(edges.max()), values, unit)
        simulation.write_simulation(silent=True)
        paths = sorted(Path(folder).iterdir(), key=lambda path: path.name == "mfsim.nam")
        return {path.name: path.read_bytes() for path in paths}


def _external(name: str) -> dict[str, Any]:
    return {"filename": f"{name}.txt"}


def _simulation(
    folder: str, grid: Grid, surfaces: tuple[Any, Any], head: float, given: PropertyTable, unit: str
) -> Any:
    mf6 = require("flopy").mf6
    simulation = mf6.MFSimulation("model", sim_ws=folder, verbosity_level=0, write_headers=False)
    # FloPy's default of nine digits would move a UTM origin by centimetres.
    simulation.simulation_data.float_precision = 13
    simulation.simulation_data.float_characters = 20
    rate = rate_named(given.unit)
    mf6.ModflowTdis(simulation, time_units=rate and TIME_NAMES[rate[2]])
    mf6.ModflowIms(
        simulation, outer_dvclose=1e-6, inner_dvclose=1e-8, outer_maximum=100, inner_maximum=500
    )
    model = mf6.ModflowGwf(simulation, modelname="model", save_flows=True)
    layers, rows, columns = grid.shape
    mf6.ModflowGwfdis(
        model,
        length_units=LENGTH_UNITS.get(unit),
        xorigin=grid.frame.easting,
        yorigin=grid.frame.northing,
        angrot=0.0 - grid.frame.azimuth,
        nlay=layers,
        nrow=rows,
        ncol=columns,
        delr=float(grid.cell[0]),
        delc=float(grid.cell[1]),
        top=surfaces[0],
        botm=surfaces[1],
        idomain=_external("idomain"),
    )
    mf6.ModflowGwfic(model, strt=round(head, 6))
    mf6.ModflowGwfnpf(model, icelltype=0, k=_external("kh"), k33=_external("kv"))
    if given.keys() & {"ss", "sy"}:
        storage = {name: _external(name) if name in given else 0.0 for name in ("ss", "sy")}
        mf6.ModflowGwfsto(model, iconvert=0, steady_state={0: True}, **storage)
    mf6.ModflowGwfoc(
        model,
        head_filerecord="model.hds",
        budget_filerecord="model.cbc",
        saverecord=[("HEAD", "LAST"), ("BUDGET", "LAST")],
    )
    return simulation
