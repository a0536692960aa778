"""The files of an output folder."""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from geomarkov._version import __version__
from geomarkov.data.messages import Notes
from geomarkov.io import cells as archive
from geomarkov.io.atomic import write_text
from geomarkov.io.stored import FORMAT, StoredRun
from geomarkov.prepare.simulators import DrawnModels
from geomarkov.prepare.steps import RunPlan
from geomarkov.project.text import project_text
from geomarkov.runner.engine import in_threads
from geomarkov.runner.rasters import (
    PLAN_ENTROPY,
    Encoder,
    probability_file,
    summary_rasters,
    thickness_file,
    write_plans,
)
from geomarkov.runner.unit_maps import unit_rows, write_unit_maps
from geomarkov.simulate.combined import Finished
from geomarkov.simulate.interface import Simulator


def summary_of(prepared: RunPlan, shares: list[list[float]], notes: Notes) -> dict[str, Any]:
    """The content of run.json."""
    project, grid, found = prepared.project, prepared.problem.grid, prepared.site.categories
    proportions = prepared.problem.model.proportions.tolist()
    is_block = not grid.is_map and project.section is None
    return {
        "format": FORMAT,
        "version": __version__,
        "method": project.method,
        "seed": project.seed,
        "realizations": project.realizations,
        "warnings": notes.warnings,
        "facts": [{"label": label, "text": text} for label, text in notes.facts],
        "choices": notes.choices,
        "grid": {
            "azimuth": grid.frame.azimuth,
            "cell": list(grid.cell[: 2 if grid.is_map else 3]),
            "counts": list(grid.shape[::-1][: 2 if grid.is_map else 3]),
            "active_cells": grid.active_cells,
            "vertical": grid.vertical,
        },
        "categories": [
            {
                "code": code,
                "name": name,
                "colour": colour,
                "proportion": proportion,
                "probability": probability_file(code, name),
                **({"thickness": thickness_file(code, name)} if is_block else {}),
            }
            for code, name, colour, proportion in zip(
                found.codes, found.names, found.colours, proportions, strict=True
            )
        ],
        **({"plan_entropy": PLAN_ENTROPY} if is_block else {}),
        **({"units": unit_rows(prepared)} if project.units else {}),
        "shares": shares,
    }


def write_summaries(
    stage: Path, result: StoredRun, prepared: RunPlan, encoder: Encoder, workers: int
) -> None:
    """All but the realizations, into `stage`. `result` has its counts, grid and site at hand."""
    text = project_text(prepared.project.changed(version=__version__), result.folder)
    if prepared.strata is not None:  # first, since sections and the report draw them
        write_unit_maps(stage, prepared, encoder.tiffs)
    jobs: list[Callable[[], None]] = [
        partial(_write_documents, stage, result, prepared, text, encoder),
        partial(archive.save_arrays, stage / "cells" / "counts.npz", counts=result.counts),
        *summary_rasters(stage, result, encoder),
    ]
    if "plan_entropy" in result.summary:
        jobs.append(partial(write_plans, stage, result, encoder.tiffs))
    list(in_threads(lambda job: job(), jobs, workers))
    archive.save_grid(stage / "cells" / "grid.npz", result.grid)
    archive.save_site(stage / "cells" / "site.npz", result.site)
    write_text(stage / "project.toml", text)
    write_text(stage / "cells" / "as_run.toml", text)  # since users are invited to edit the other
    write_text(stage / "run.json", _json(result.summary))


def _json(summary: dict[str, Any]) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(summary, indent=2)
    return (
        re.sub(r"\[\n([-+\d.e,\s]+)\]", lambda found: f"[{' '.join(found[1].split())}]", text)
        + "\n"
    )


def write_convergence(path: Path, prepared: RunPlan, simulator: Simulator) -> None:
    """How the objective fell in the first few realizations, if they were annealed."""
    from geomarkov.plot.convergence import convergence_sheet
    from geomarkov.plot.figure import save
    from geomarkov.simulate.anneal.trace import trajectories

    project, before = prepared.project, None
    if isinstance(simulator, DrawnModels):
        simulator = simulator.usual
    if isinstance(simulator, Finished):
        before = simulator.start if project.methods()[-1].converges else None
        simulator = simulator.finish if before else simulator.start
    found = trajectories(prepared.problem, simulator, project.seed, project.realizations, before)
    if found:
        save(convergence_sheet(found), path)


def _write_documents(
    stage: Path, result: StoredRun, prepared: RunPlan, text: str, encoder: Encoder
) -> None:
    from geomarkov.plot.transiograms import save_charts
    from geomarkov.report.page import write_report
    from geomarkov.runner.comparisons import compare_parts

    project, problem = prepared.project, prepared.problem
    if project.section is not None:
        from geomarkov.runner.section_outputs import write_section

        write_section(stage, result, project.section, prepared.terrain.crs)
    if problem.grid.is_map:
        from geomarkov.runner.map_outputs import write_map_extras

        write_map_extras(stage, result, project.output, encoder, prepared.prior)
    parts = compare_parts(prepared, result)
    save_charts(stage, [one.chart() for one in parts])
    comparable = not (project.orientation or project.start)
    prior = (prepared.prior.strata, prepared.prior.claimed) if prepared.prior else ()
    write_report(stage / "report.html", result, parts, problem.site, text, comparable, *prior)
