"""A run, from a project to its output folder."""

import hashlib
import io
import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov._version import __version__
from geomarkov.data.messages import InputError, Notes, Progress, listing, no_progress
from geomarkov.data.types import CellArray
from geomarkov.ensemble.probability import add_to_counts
from geomarkov.io.atomic import write_bytes
from geomarkov.io.cells import load_arrays
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.layout import raster_shape
from geomarkov.io.stored import FreshRun, StoredRun, realization_name
from geomarkov.prepare import limits
from geomarkov.prepare.steps import GriddedSite, RunPlan, lay_out, read_site, settle, simulator_for
from geomarkov.project.schema import Project
from geomarkov.runner import engine
from geomarkov.runner.compiling import saying_when_compiling
from geomarkov.runner.folder import claimed
from geomarkov.runner.inputs import NO_EFFECT, inputs_of
from geomarkov.runner.outputs import summary_of, write_convergence, write_summaries
from geomarkov.runner.overview import add_overview
from geomarkov.runner.rasters import Encoder, stored_cells, summary_files


def run_project(
    project: Project,
    folder: Path,
    *,
    notes: Notes | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> StoredRun:
    notes, report = notes or Notes(), progress or no_progress
    with ExitStack() as stack:
        stack.enter_context(saying_when_compiling(notes))
        client = None
        if scheduler is not None:
            from geomarkov.runner import cluster

            client = stack.enter_context(cluster.connected(scheduler))
        target = stack.enter_context(claimed(folder, overwrite))
        report("Reading the data", 0, 0)
        project, site = read_site(project, notes)
        given = inputs_of(project, site)
        target.admit(given, project.realizations, summary_files(site.categories))
        laid = lay_out(project, notes, site)
        cores = _affordable(laid, folder, engine.cores(workers), notes)
        report("Fitting the model", 0, 0)
        prepared = settle(laid, notes)
        project, problem = prepared.project, prepared.problem
        simulator = simulator_for(prepared, notes)
        add_overview(prepared, notes)
        resolved, data = inputs_of(project, site), project.data.path if project.data else None
        done = target.begin(_fingerprint(prepared), given, resolved, project.realizations, data)

        tiffs = GeoTiffs.of(problem.grid, prepared.site, project.output.rotated)
        encoder = Encoder(tiffs, prepared.site.categories, keep_cells=client is None)
        job = engine.Job(problem, simulator, project.seed, encoder)
        tally = _Tally(prepared, report)
        for number in done:
            if (cells := stored_cells(folder, number)) is not None:
                tally.add(number - 1, cells)
        if tally.shares:
            notes.aside(f"{len(tally.shares)} realizations of this run are already in {folder}.")
        if damaged := [number for number in done if number - 1 not in tally.shares]:
            names = listing(map(realization_name, damaged), most=3)
            notes.aside(f"Files of {names} are missing or damaged, and are made again.")
        missing = [n for n in range(project.realizations) if n not in tally.shares]
        made = (
            cluster.simulate_on(client, job, missing, notes)
            if client
            else engine.simulate(job, missing, cores)
        )
        report("Simulating", len(tally.shares), project.realizations)
        for number, (cells, files) in made:
            for name, content in files.items():
                write_bytes(folder / name, content)
            tally.add(number, load_arrays(io.BytesIO(content))["cells"] if cells is None else cells)

        report("Writing the summaries", 0, 0)
        shares = [tally.shares[number] for number in range(project.realizations)]
        summary = summary_of(prepared, shares, notes)
        result = FreshRun(folder, summary, problem.grid, prepared.site, tally.counts)
        with target.staged(notes) as stage:
            if any(method.converges for method in project.methods()):
                write_convergence(stage / "convergence.png", prepared, simulator)
            del job, simulator, made  # their tables are as large as the summaries
            write_summaries(stage, result, prepared, encoder, cores)
    return result


class _Tally:
    """Running counts, so that no more than a few realizations are ever in memory."""

    def __init__(self, prepared: RunPlan, report: Progress) -> None:
        self.grid, self.report = prepared.problem.grid, report
        self.total = prepared.project.realizations
        self.counts = np.zeros((len(prepared.site.categories), *self.grid.shape), dtype=np.uint16)
        self.shares: dict[int, list[float]] = {}

    def add(self, number: int, cells: CellArray) -> None:
        totals = add_to_counts(self.counts, cells)
        self.shares[number] = [round(total / self.grid.active_cells, 7) for total in totals]
        self.report("Simulating", len(self.shares), self.total)


def _affordable(laid: GriddedSite, folder: Path, cores: int, notes: Notes) -> int:
    """Refuse what the disk cannot hold, and return as many workers as the memory can."""
    grid, project, categories = laid.grid, laid.project, len(laid.site.categories)
    if project.output.polygons and not grid.is_map:
        raise InputError("Polygons are written for 2-D maps only. Remove --polygons.")
    height, width = raster_shape(grid, project.output.rotated)
    if height * width > limits.MOST_PIXELS:
        raise InputError(
            f"North-up GeoTIFFs of these cells would be {width:,} × {height:,} pixels. Give "
            "squarer or larger cells with --cell, or write a pixel for each cell with --rotated."
        )
    pixels = min(
        height * width / grid.active[0].size, 2.1 * max(grid.cell[:2]) / min(grid.cell[:2])
    )
    present = len(list((folder / "cells").glob("realization_*.npz")))
    disk = limits.disk_needed(
        grid.active_cells, pixels, categories, max(project.realizations - present, 0)
    )
    limits.check_disk(folder, disk)
    fitting = limits.fit_memory(len(laid.site.positions) * grid.shape[0], categories)
    if laid.site.has_data:
        fitting += sum(method.table_bytes(grid.shape, categories) for method in project.methods())
    memory = fitting + limits.memory_needed(grid.active.size, categories, cores)
    while cores > 1 and memory > 1e9 and memory > 0.8 * limits.machine_memory():
        cores -= 1
        memory = fitting + limits.memory_needed(grid.active.size, categories, cores)
    notes.aside(
        f"The run needs about {limits.size_text(memory)} of memory and "
        f"{limits.size_text(disk)} of disk."
    )
    return cores


def _fingerprint(prepared: RunPlan) -> str:
    """Names what the realizations depend on: the content of files, not where they lie."""
    project, problem, grid = prepared.project, prepared.problem, prepared.problem.grid
    facts = [__version__, project.model_dump(exclude=NO_EFFECT), repr(grid.frame), grid.bottom]
    text = json.dumps([*facts, prepared.site.crs], sort_keys=True, default=lambda path: "")
    digest = hashlib.sha256(text.encode())
    arrays: list[Any] = [
        grid.datum,
        grid.stretch,
        problem.local,
        prepared.start,
        prepared.site.positions,
    ]
    arrays += [problem.conditioning.cells, problem.conditioning.shares]
    if prepared.strata is not None:
        arrays += [prepared.strata.lowest, prepared.strata.highest]
    for part in prepared.parts:
        turned = part.problem.turned if part.problem else None
        arrays += [
            part.cells,
            part.problem.local if part.seat and part.problem else None,
            turned.part if turned else None,
        ]
        if turned:
            arrays.append(
                np.array([model.transition(np.array(grid.cell)) for model in turned.models])
            )
    for array in arrays:
        if array is not None and array.size:
            digest.update(np.ascontiguousarray(array).data.cast("B"))
    return digest.hexdigest()
