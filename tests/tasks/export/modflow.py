"""Small MODFLOW models such as a user would have, and the programs that run them."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import flopy
import numpy as np
import pytest


def program(name):
    """mf6, or another program beside it."""
    mf6 = os.environ.get("GEOMARKOV_MF6")
    beside = mf6 and (mf6 if name == "mf6" else str(Path(mf6).with_name(name)))
    found = shutil.which(beside or name)
    if found is None:
        reason = f"{name} is absent: fetch it with `.ci/mf6.sh DIR` and set GEOMARKOV_MF6=DIR/mf6"
        (pytest.fail if os.environ.get("GEOMARKOV_REQUIRE_TOOLS") else pytest.skip)(reason)
    return Path(found).absolute()


def run_program(name, folder, *arguments):
    command = [program(name), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert re.search("normal termination|program completed", done.stdout.lower()), done.stdout


def load(folder):
    return flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0).get_model()


def ends(shape, axis):
    """Fixed heads of 201 and 200 on the first and last cells along an axis."""
    heads = {0: 201.0, shape[axis] - 1: 200.0}
    return [(cell, heads[cell[axis]]) for cell in np.ndindex(shape) if cell[axis] in heads]


def inflow(folder):
    """Run MODFLOW 6, and add up what enters at the fixed heads."""
    run_program("mf6", folder)
    with flopy.utils.CellBudgetFile(folder / "model.cbc", precision="double") as budget:
        flows = budget.get_data(text="CHD")[0]["q"]
    return flows[flows > 0].sum()


def own_mf6(folder, fixed=None, npf=None, extend=None, **grid):
    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    simulation.simulation_data.float_precision = 12
    simulation.simulation_data.float_characters = 19
    flopy.mf6.ModflowTdis(simulation)
    flopy.mf6.ModflowIms(simulation, outer_dvclose=1e-9, inner_dvclose=1e-10)
    model = flopy.mf6.ModflowGwf(simulation, modelname="model", save_flows=True)
    kind = "disu" if "iac" in grid else "disv" if "cell2d" in grid else "dis"
    getattr(flopy.mf6, f"ModflowGwf{kind}")(model, **grid)
    flopy.mf6.ModflowGwfic(model, strt=200.0)
    flopy.mf6.ModflowGwfnpf(model, **(npf or {"k": 7.0, "k33": 0.7}))
    saved = [("BUDGET", "LAST"), ("HEAD", "LAST")]
    flopy.mf6.ModflowGwfoc(
        model, budget_filerecord="model.cbc", head_filerecord="model.hds", saverecord=saved
    )
    if fixed:
        flopy.mf6.ModflowGwfchd(model, stress_period_data=fixed)
    if extend:
        extend(simulation, model)
    simulation.write_simulation(silent=True)
    return folder / "mfsim.nam"


def own_nwt(folder, upw=None, extend=None, **grid):
    """With fixed heads in the first and last columns, and no place on the map."""
    model = flopy.modflow.Modflow("model", version="mfnwt", model_ws=folder, exe_name=None)
    flopy.modflow.ModflowDis(model, **grid)
    shape = (model.nlay, model.nrow, model.ncol)
    bound, heads = np.ones(shape, dtype=int), np.full(shape, 200.0)
    bound[..., [0, -1]], heads[..., 0] = -1, 201.0
    flopy.modflow.ModflowBas(model, ibound=bound, strt=heads)
    flopy.modflow.ModflowUpw(model, **(upw or {"hk": 7.0, "vka": 0.7}))
    flopy.modflow.ModflowNwt(model, headtol=1e-7, fluxtol=1e-6)
    flopy.modflow.ModflowOc(model, stress_period_data={(0, 0): ["print budget", "save head"]})
    if extend:
        extend(model)
    model.write_input()
    return folder / "model.nam"
