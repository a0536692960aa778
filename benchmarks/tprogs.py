"""`geomarkov tprogs` beside the T-PROGS Fortran, on a folder of parameter files.

python benchmarks/tprogs.py CASES --tsim PATH [--gameas PATH] [--mcmod PATH] [--seeds N]

CASES holds TSIM files with their inputs. Each binary gets its parameter file's name both as an
argument and on standard input.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.io.tprogs.gameas import read_gameas
from geomarkov.io.tprogs.geoeas import read_table
from geomarkov.io.tprogs.grids import read_grid
from geomarkov.io.tprogs.lag_table import read_lag_table
from geomarkov.io.tprogs.mcmod import read_mcmod
from geomarkov.io.tprogs.tsim import read_tsim, tsim_text
from tests.stats import gridded

OURS = [sys.executable, "-m", "geomarkov", "tprogs"]
LARGE = 500_000  # cells from which the Fortran gets one seed only
DIAGONALS = np.array([(1, 1, 0), (1, -1, 0), (1, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1)])


def cpu_seconds(command, name):
    before = os.times()
    subprocess.run([*command, name], input=f"{name}\n", text=True, capture_output=True, check=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def cases(reader):
    """The files in the working folder that are this program's."""
    found = {}
    for path in sorted(Path().glob("*.par")):
        with suppress(InputError):
            found[path.name] = reader(path)
    return found


def compare_tables(program, binary, jobs, outputs):
    for name, job in jobs.items():
        found = []
        for command in ([binary], [*OURS, program]):
            cpu_seconds(command, name)
            found.append(outputs(job))
        worst = [np.abs(a - b).max() for a, b in zip(*found, strict=True)]
        print(f"{name:24} largest differences: {' '.join(f'{one:.1g}' for one in worst)}")


def mcmod_outputs(job):
    curves = [read_table(Path(block.output)).values for block in job.blocks]
    return [*curves, read_grid(Path(job.model), 5, "f"), read_grid(Path(job.determinants), 3, "f")]


def errors(job):
    """A row a realization: RMS on the axes, RMS on the diagonals, worst proportion.

    Lags run to 10 cells, within a third of the grid. Where the strata are oblique to the grid,
    the model is turned and sheared as TSIM does it.
    """
    cell, count = np.array(job.box.cell), len(job.proportions)
    model = read_lag_table(Path(job.model), cell, job.proportions).chain()
    turn, tilt = np.radians(np.subtract(job.bedding, (job.box.azimuth, job.box.dip)))
    sets = []
    for steps in (np.eye(3, dtype=int), DIAGONALS):
        offsets = (steps[:, None] * np.arange(1, 11)[:, None]).reshape(-1, 3)
        offsets = offsets[(3 * np.abs(offsets) <= job.box.counts).all(axis=1)]
        x, y, z = (offsets * cell).T
        along = x * np.sin(turn) + y * np.cos(turn)
        lags = [x * np.cos(turn) - y * np.sin(turn), along, z - along * np.sin(tilt)]
        sets.append((offsets, model.transition(np.column_stack(lags))))
    rows = []
    for number in range(1, job.realizations + 1):
        cells = np.abs(read_grid(Path(job.output_name(number)), 3, "i")).astype(np.uint8)
        misses = [gridded.transition_probabilities(cells, at, count) - want for at, want in sets]
        shares = np.abs(gridded.cell_proportions(cells, count) - job.proportions).max()
        rows.append([*(np.sqrt(np.nanmean(miss**2)) for miss in misses), shares])
    return np.array(rows)


def compare_tsim(binary, jobs, seeds):
    print(f"{'':34}{'seeds':>6}{'axes':>17}{'diagonals':>17}{'proportions':>17}{'cells/CPU s':>13}")
    for name, given in jobs.items():
        cells = int(np.prod(given.box.counts))
        for label, command, count in (
            ("Fortran", [binary], 1 if cells > LARGE else seeds),
            ("geomarkov", [*OURS, "tsim", "--workers", "1"], seeds),
        ):
            # The covariance basis gives the same cells, and is the Fortran's fastest setting.
            job = replace(given, realizations=count, output="trial.bgr", basis=0)
            Path("trial").write_text(tsim_text(job))
            seconds, found = cpu_seconds(command, "trial"), errors(job)
            figures = "".join(f"{one.mean():10.4f}±{one.std():.4f}" for one in found.T)
            print(
                f"{name:24}{label:10}{count:6}{figures}{cells * count / seconds:13,.0f}", flush=True
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path)
    for program in ("tsim", "gameas", "mcmod"):
        parser.add_argument(f"--{program}", type=os.path.abspath, required=program == "tsim")
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--only", default="", help="Part of the names of the TSIM files to run.")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for path in given.cases.iterdir():
            shutil.copyfile(path, Path(scratch, path.name))
        with chdir(scratch):
            if given.gameas:
                compare_tables(
                    "gameas",
                    given.gameas,
                    cases(read_gameas),
                    lambda job: [read_table(Path(job.output)).values],
                )
            if given.mcmod:
                compare_tables("mcmod", given.mcmod, cases(read_mcmod), mcmod_outputs)
            for name in cases(read_mcmod):
                cpu_seconds([*OURS, "mcmod"], name)
            print("Both programs simulate from the 3-D models that geomarkov has just written.")
            jobs = {name: job for name, job in cases(read_tsim).items() if given.only in name}
            compare_tsim(given.tsim, jobs, given.seeds)


if __name__ == "__main__":
    main()
