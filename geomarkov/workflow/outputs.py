"""The files of an output folder."""

import io
import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov._version import __version__
from geomarkov.data.categories import Categories
from geomarkov.data.messages import Notes
from geomarkov.data.types import CellArray
from geomarkov.io import cells as archive
from geomarkov.io import styles
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.result import FORMAT, Result
from geomarkov.simulate.combined import Finished
from geomarkov.simulate.interface import Simulator
from geomarkov.workflow.engine import in_threads
from geomarkov.workflow.folder import realization_files
from geomarkov.workflow.prepare import Prepared
from geomarkov.workflow.project.text import project_text


@dataclass(frozen=True, eq=False)
class Encoder:
    """Turns a realization into the content of its files, on the worker that made it."""

    tiffs: GeoTiffs
    categories: Categories
    keep_cells: bool  # which saves unpacking them again, unless they must cross a network

    def __call__(self, number: int, cells: CellArray) -> tuple[CellArray | None, dict[str, bytes]]:
        packed = io.BytesIO()
        archive.pack_arrays(packed, cells=cells)
        contents = (self.style().encode(), self.raster(cells, "category"), packed.getvalue())
        files = dict(zip(realization_files(number + 1), contents, strict=True))
        return cells if self.keep_cells else None, files

    def raster(self, cells: CellArray, name: str) -> bytes:
        found = self.categories
        legend = json.dumps(dict(zip(found.codes, found.names, strict=True)))
        colours = dict(zip(found.codes, found.colours, strict=True))
        return self.tiffs.encode(
            found.encode(cells), name, tags={"CATEGORIES": legend}, colours=colours
        )

    def style(self) -> str:
        return styles.category_style(self.categories, self.tiffs.layout.first_full_band)


def probability_file(code: int, name: str) -> str:
    """
    >>> probability_file(3, "../Löss & sand")
    'probability/3_Loss_sand.tif'
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return f"probability/{'_'.join([str(code), *re.findall('[A-Za-z0-9]+', plain)])[:48]}.tif"


def summary_of(prepared: Prepared, shares: list[list[float]], notes: Notes) -> dict[str, Any]:
    """The content of run.json."""
    project, grid, found = prepared.project, prepared.problem.grid, prepared.site.categories
    proportions = prepared.problem.model.proportions.tolist()
    return {
        "format": FORMAT,
        "version": __version__,
        "method": project.method,
        "seed": project.seed,
        "realizations": project.realizations,
        "warnings": notes.warnings,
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
            }
            for code, name, colour, proportion in zip(
                found.codes, found.names, found.colours, proportions, strict=True
            )
        ],
        "shares": shares,
    }


def write_summaries(
    stage: Path, result: Result, prepared: Prepared, encoder: Encoder, workers: int
) -> None:
    """All but the realizations, into `stage`. `result` has its counts, grid and site at hand."""
    text = project_text(prepared.project, result.folder)
    jobs: list[Callable[[], None]] = [
        partial(_write_documents, stage, result, prepared, text),
        partial(archive.save_arrays, stage / "cells" / "counts.npz", counts=result.counts),
        *summary_rasters(stage, result, encoder),
    ]
    list(in_threads(lambda job: job(), jobs, workers))
    archive.save_grid(stage / "cells" / "grid.npz", result.grid)
    archive.save_site(stage / "cells" / "site.npz", result.site)
    write_text(stage / "project.toml", text)
    write_text(stage / "run.json", _json(result.summary))


def _json(summary: dict[str, Any]) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(summary, indent=2)
    return (
        re.sub(r"\[\n([-+\d.e,\s]+)\]", lambda found: f"[{' '.join(found[1].split())}]", text)
        + "\n"
    )


def summary_rasters(stage: Path, result: Result, encoder: Encoder) -> Iterator[Callable[[], None]]:
    counts, found = result.counts, result.categories
    band = encoder.tiffs.layout.first_full_band

    def write(file: str, style: str, content: Callable[[], bytes]) -> None:
        write_bytes(stage / file, content())
        write_text((stage / file).with_suffix(".qml"), style)

    def share(count: np.ndarray, name: str) -> bytes:
        values = count.astype(np.float32)
        values /= np.float32(len(result))
        values[~result.grid.active] = np.nan
        return encoder.tiffs.encode(values, name)

    chance = styles.ramp_style(styles.PROBABILITY, 0, 1, band)
    entropy = styles.ramp_style(styles.ENTROPY, 0, math.log(len(found)), band)
    yield lambda: write(
        "entropy.tif", entropy, lambda: encoder.tiffs.encode(result.entropy, "entropy")
    )
    yield lambda: write(
        "most_likely.tif",
        encoder.style(),
        lambda: encoder.raster(result.most_likely, "most likely"),
    )
    yield lambda: write(
        "max_probability.tif", chance, lambda: share(counts.max(axis=0), "highest probability")
    )
    for code, name, count in zip(found.codes, found.names, counts, strict=True):
        content = partial(share, count, f"probability of {name}")
        yield partial(write, probability_file(code, name), chance, content)


def write_convergence(path: Path, prepared: Prepared, simulator: Simulator) -> None:
    """How the objective fell in the first few realizations, if they were annealed."""
    from geomarkov.plot.convergence import convergence_sheet
    from geomarkov.plot.figure import save
    from geomarkov.simulate.anneal_trace import trajectories

    project, before = prepared.project, None
    if isinstance(simulator, Finished):
        before = simulator.start if project.finish == "anneal" else None
        simulator = simulator.finish if before else simulator.start
    found = trajectories(prepared.problem, simulator, project.seed, project.realizations, before)
    if found:
        save(convergence_sheet(found), path)


def _write_documents(stage: Path, result: Result, prepared: Prepared, text: str) -> None:
    from geomarkov.report.page import write_report

    project, problem = prepared.project, prepared.problem
    if project.section is not None:
        from geomarkov.workflow.section.steps import write_section

        write_section(stage, result, project.section, prepared.terrain.crs)
    if problem.grid.is_map:
        from geomarkov.workflow.maps import write_map_extras

        write_map_extras(stage, result, project.output.polygons)
    one_model = not (project.zones or project.orientation or project.draw_models or project.start)
    described = (problem.model, problem.site, text, problem.local)
    write_report(stage / "report.html", result, *described, one_model=one_model)
