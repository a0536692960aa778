"""Makes a small MODFLOW 6 model of the sample site: `python sample_data/make_flow_model.py`.

Water flows down the valley between fixed heads, and rain adds to it. The model has one conductivity
throughout, as a first model often does.
"""

from pathlib import Path

import flopy
import numpy as np

FOLDER = Path(__file__).parent / "flow_model"
CENTRE, BEARING = np.array([512_000.0, 5_803_000.0]), 35.0
ROWS, COLUMNS, CELL = 40, 24, 20.0


def main():
    simulation = flopy.mf6.MFSimulation("valley", sim_ws=FOLDER, write_headers=False)
    flopy.mf6.ModflowTdis(simulation, time_units="days")
    flopy.mf6.ModflowIms(simulation, complexity="moderate", outer_dvclose=1e-5, inner_dvclose=1e-7)
    model = flopy.mf6.ModflowGwf(simulation, modelname="valley")
    cos, sin = np.cos(np.radians(BEARING)), np.sin(np.radians(BEARING))
    corner = CENTRE - CELL / 2 * np.array([COLUMNS, ROWS]) @ [[cos, -sin], [sin, cos]]
    flopy.mf6.ModflowGwfdis(
        model,
        length_units="meters",
        xorigin=round(corner[0]),
        yorigin=round(corner[1]),
        angrot=-BEARING,
        nlay=3,
        nrow=ROWS,
        ncol=COLUMNS,
        delr=CELL,
        delc=CELL,
        top=57.0,
        botm=[53.0, 49.0, 45.0],
    )
    flopy.mf6.ModflowGwfic(model, strt=59.0)
    flopy.mf6.ModflowGwfnpf(model, icelltype=0, k=10.0, k33=1.0)
    ends = {0: 57.5, ROWS - 1: 60.5}
    fixed = [(cell, ends[cell[1]]) for cell in np.ndindex(3, ROWS, COLUMNS) if cell[1] in ends]
    flopy.mf6.ModflowGwfchd(model, stress_period_data=fixed)
    flopy.mf6.ModflowGwfrcha(model, recharge=1e-4)
    flopy.mf6.ModflowGwfoc(model, head_filerecord="valley.hds", saverecord=[("HEAD", "LAST")])
    simulation.write_simulation(silent=True)


if __name__ == "__main__":
    main()
