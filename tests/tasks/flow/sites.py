"""A run of known beds, and models that lie within it."""

import flopy
import numpy as np

from tests.small_runs import ORIGIN, SOILS, box
from tests.tasks.export.modflow import ends, own_mf6, own_nwt

GRID = box((20, 10, 6))  # 200 m square, from 100 to 112 m
BEDS = np.array([2, 1, 3, 3, 1, 2], dtype=np.uint8)
LAYERED = np.broadcast_to(BEDS[:, None, None], GRID.shape)
CORNER = (ORIGIN[0] + 60, ORIGIN[1] + 40)
LAYERS = {"nlay": 2, "top": 111.5, "botm": [107.0, 100.5]}
THICKNESS = np.array([4, 3, 4])  # of clay, sand and gravel in them
ROWS, COLUMNS, SIZE = 3, 5, 20.0
SHAPE = (2, ROWS, COLUMNS)
DIS = {"nrow": ROWS, "ncol": COLUMNS, "delr": SIZE, "delc": SIZE, **LAYERS}
PLACE = {"xorigin": CORNER[0], "yorigin": CORNER[1]}


def uniform(**values):
    return dict.fromkeys(SOILS.names, values)


def grid_options(kind):
    """The same boxes as DIS, DISV or DISU."""
    if kind == "dis":
        return DIS
    sizes = (np.full(COLUMNS, SIZE), np.full(ROWS, SIZE), LAYERS["top"], LAYERS["botm"])
    tools = flopy.utils.gridutil
    if kind == "disv":
        return tools.get_disv_kwargs(*SHAPE, *sizes)
    return tools.get_disu_kwargs(*SHAPE, *sizes, return_vertices=True)


def model_of(kind, folder, properties=None, extend=None, **changes):
    """With heads of 201 and 200 in the first and last columns."""
    if kind == "nwt":
        path = own_nwt(folder, properties, extend, **DIS | changes)
        path.write_text("#xll:{}; yll:{}\n".format(*CORNER) + path.read_text().split("\n", 2)[2])
        return path
    shape = {"dis": SHAPE, "disv": (2, ROWS * COLUMNS), "disu": (2 * ROWS * COLUMNS,)}[kind]
    fixed = [
        (tuple(map(int, np.unravel_index(np.ravel_multi_index(cell, SHAPE), shape))), head)
        for cell, head in ends(SHAPE, 2)
    ]
    return own_mf6(folder, fixed, properties, extend, **grid_options(kind) | PLACE | changes)


def pumping(kind):
    """A well in the middle of layer 2, which makes the heads depend on every conductivity."""
    if kind == "nwt":
        return lambda model: flopy.modflow.ModflowWel(model, stress_period_data={0: [1, 1, 2, -90]})
    cell = {"dis": (1, 1, 2), "disv": (1, 7), "disu": (22,)}[kind]
    return lambda _, model: flopy.mf6.ModflowGwfwel(model, stress_period_data=[(cell, -90.0)])
