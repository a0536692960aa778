"""`geomarkov tprogs tsim`: realizations from a parameter file, by the method `tsim`."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import Conditioning
from geomarkov.data.messages import InputError, Notes, Progress
from geomarkov.data.site import Site
from geomarkov.data.types import CellArray, IntArray
from geomarkov.io.atomic import write_text
from geomarkov.io.tprogs import grids
from geomarkov.io.tprogs.folders import Folder, folder_for
from geomarkov.io.tprogs.geoeas import fixed
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.io.tprogs.lag_table import LagTable
from geomarkov.io.tprogs.tsim import Tsim, read_tsim
from geomarkov.model.spatial import SpatialModel
from geomarkov.prepare import limits
from geomarkov.runner import engine
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.oriented import turn
from geomarkov.simulate.tsim.options import Options
from geomarkov.tasks.tprogs import inputs

MOST_NEIGHBOURS, MOST_SWEEPS = 32, 1000
UNQUENCHED_ERROR = 0.07  # RMS, in transition probability, that cokriging alone leaves


def options_of(job: Tsim, notes: Notes) -> Options:
    """TSIM's tolerance is a share of the first sum of squares, and the method's an RMS error."""
    if job.neighbours[1] > MOST_NEIGHBOURS:
        notes.warn(f"{MOST_NEIGHBOURS} neighbours are used, not {job.neighbours[1]}.")
    notes.say(
        "The basis, singular-value ratio, determinant file and debugging level are not needed, "
        "and have no effect."
    )
    fewest, most = (min(count, MOST_NEIGHBOURS) for count in job.neighbours)
    error = UNQUENCHED_ERROR * math.sqrt(min(max(job.tolerance, 0), 1))
    return Options(
        neighbours=most,
        sweeps=min(abs(job.sweeps), MOST_SWEEPS),
        tolerance=max(error, Options().tolerance),
        fewest_neighbours=fewest,
        determinant_limit=min(max(job.determinant_limit, 0), 1) if job.sweeps else None,
        weighting="adjacent"
        if job.weighting == 1
        else "determinant"
        if job.weighting == -1
        else None,
    )


def run_tsim(
    parameters: Path,
    notes: Notes,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Write the realizations and the debugging file, and return the realizations' paths."""
    with redirecting(parameters):
        job = read_tsim(parameters)
    _check_memory(job, parameters)
    folder = folder_for(parameters, job.model, notes)
    model = inputs.load_model(job, folder)
    data = inputs.load_conditioning(job, inputs.load_data(job, folder), notes)
    names = [job.output_name(number + 1) for number in range(job.realizations)]
    read = job.model, job.determinants, job.data, job.azimuths, job.dips
    *paths, debug = folder.outputs([*names, job.debug], [folder.find(name) for name in read])
    hard = data.cells[~data.disputed]
    if job.sweeps < 0:
        data = _kept_cells(job, names, data, folder)
    problem = _problem(job, model, data, folder)
    prepare = METHODS["tsim"].prepare_finish if job.sweeps < 0 else METHODS["tsim"].prepare
    simulator = prepare(problem, options_of(job, notes), notes)
    cores = engine.cores(workers)

    def finish(number: int) -> IntArray:
        before = inputs.read_cells(paths[number], job)
        cells = np.abs(before).astype(np.uint8)[None]
        simulator.fill(cells, job.seed, number, max(1, cores // len(paths)))
        return _write(paths[number], cells[0], np.flatnonzero(before < 0), job)

    def write(number: int, cells: CellArray) -> IntArray:
        return _write(paths[number], cells, hard, job)

    numbers, new = range(len(paths)), engine.Job(problem, simulator, job.seed, write)
    if job.sweeps < 0:
        made = engine.in_threads(finish, numbers, cores)
    else:
        made = (counted for _, counted in engine.simulate(new, numbers, cores))
    totals = []
    for counted in made:
        totals.append(counted)
        if progress:
            progress("Simulating", len(totals), len(paths))
    write_text(debug, _debug_text(job, data, names, totals, notes))
    return paths


def _check_memory(job: Tsim, parameters: Path) -> None:
    cells = math.prod(job.box.counts)
    needed = limits.memory_needed(cells, len(job.proportions), trend=False)
    if needed > 1e9 and needed > limits.machine_memory():
        raise InputError(
            f"{parameters}: {cells:,} cells need about {limits.size_text(needed)} of memory, and "
            f"this machine has {limits.size_text(limits.machine_memory())}. Use fewer cells."
        )


def _continuous(table: LagTable) -> SpatialModel:
    """The chain behind the table, which is exact between whole cells, if there is one."""
    with suppress(InputError):
        chain = table.chain()
        if table.reach.all() and table.misfit(chain) < 1e-4:
            return chain
    return table


def _problem(job: Tsim, model: LagTable, data: Conditioning, folder: Folder) -> Problem:
    site = Site(Categories.named([str(code + 1) for code in range(len(job.proportions))]))
    grid, (azimuth, dip) = job.box.grid(), inputs.load_angles(job, folder)
    if not azimuth.any() and not dip.any():
        return Problem(site, grid, model, data)
    # TSIM's beds rise by the sine of their dip.
    descent = -np.degrees(np.arctan(np.sin(np.radians(dip))))
    turned = turn(_continuous(model), azimuth, descent, grid.active)
    return Problem(site, grid, model, data, turned=turned)


def _kept_cells(job: Tsim, names: list[str], data: Conditioning, folder: Folder) -> Conditioning:
    """What quenching must not change: the data's cells, and those that a file marks as data.

    Every file is checked before the first is replaced.
    """
    count, cells = len(job.proportions), data.cells
    for name in names:
        path = folder.input(name, "a realization to quench, since the sweeps are negative")
        codes = inputs.read_cells(path, job).ravel()
        if codes.max() > count or codes.min() < -count or not codes.all():
            raise InputError(f"{path} has codes other than 1 to {count}, so it cannot be quenched.")
        if (np.abs(codes[data.cells]) != data.shares.argmax(axis=1) + 1)[~data.disputed].any():
            folder.notes.warn(f"{path} disagrees with {job.data}. Quenching does not correct that.")
        cells = np.union1d(cells, np.flatnonzero(codes < 0))
    return Conditioning(cells, np.eye(count)[np.abs(codes[cells]) - 1], cells)


def _write(path: Path, cells: CellArray, hard: IntArray, job: Tsim) -> IntArray:
    """Returns how many cells each category has."""
    totals = np.array([np.count_nonzero(cells == code + 1) for code in range(len(job.proportions))])
    codes = cells.view(np.int8)
    codes.ravel()[hard] *= -1
    (grids.write_binary if job.binary else grids.write_ascii)(path, codes)
    return totals


def _debug_text(
    job: Tsim, data: Conditioning, names: list[str], totals: list[IntArray], notes: Notes
) -> str:
    lines = [
        "TSIM debugging file",
        *notes.choices,
        *(f"WARNING: {warning}" for warning in notes.warnings),
        f"Cells along x, y and z: {' '.join(map(str, job.box.counts))}",
        f"Number of acceptable data = {len(data)}",
        f"Proportions:{fixed(job.proportions, 8, 4)}",
    ]
    for number, (name, total) in enumerate(zip(names, totals, strict=True), start=1):
        lines.append(f"Done with simulation {number} named {name}")
        lines.append(f"Proportions:{fixed(total / total.sum(), 8, 4)}")
    return "\n".join(lines) + "\n"
