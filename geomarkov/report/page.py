"""report.html: the data, the model, how well it is reproduced, and what is uncertain."""

from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.grid import Grid
from geomarkov.data.section import SectionLine
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.ensemble.areas import class_areas
from geomarkov.ensemble.sampling import sampling_error
from geomarkov.io.section_line import load_line
from geomarkov.io.stored import StoredRun
from geomarkov.plot import fields
from geomarkov.plot.logs import logs_sheet
from geomarkov.plot.marks import Sheet
from geomarkov.plot.plan_maps import column_maps, plan_sheet
from geomarkov.plot.proportions import proportions_sheet
from geomarkov.plot.sections import default_lines, section_sheet
from geomarkov.plot.site import line_sheet, site_sheet
from geomarkov.plot.transiograms import (
    TITLES,
    Comparison,
    transiogram_sheet,
)
from geomarkov.report import findings
from geomarkov.report.html import write_page
from geomarkov.report.viewer import layer_viewer
from geomarkov.stats.beds import contact_counts
from geomarkov.stats.proportions import proportions, shares

MATRIX_CATEGORIES = 8
MOST_LOGS = 100


def write_report(
    path: Path,
    result: StoredRun,
    comparison: Comparison,
    project_text: str,
    one_model: bool = True,
) -> None:
    """Without `one_model`, the realizations are not expected to match the model everywhere."""
    grid, categories = result.grid, result.categories
    site, model, local = comparison.site, comparison.model, comparison.local
    counts = findings.sampled_counts(result)
    error = sampling_error(counts, len(result))
    cells = findings.data_cells(result, site)
    simulated = np.array(result.summary["shares"])
    aimed = model.proportions if local is None else _mean_proportions(local, grid)
    departures = findings.proportion_warning(categories.names, aimed, simulated)
    departures += findings.shape_warnings(comparison)
    upward = model.rates[2] * (1 - np.eye(len(categories)))
    line, crs = load_line(path.parent) or (None, result.site.crs)
    kind = "map" if grid.is_map else "section" if grid.shape[1] == 1 else "model"
    write_page(
        path,
        "report.html",
        title=f"Markov chain {kind if grid.is_map else f'{kind} of the subsurface'}",
        kind=kind,
        one_model=one_model,
        summary=result.summary,
        grid=grid,
        site=result.site,
        crs=_crs_name(crs),
        categories=categories,
        warnings=[
            *result.warnings,
            *findings.data_warning(cells),
            *(departures if one_model else []),
            *findings.sampling_warning(error),
        ],
        holes=0 if site.logs is None else len(np.unique(site.logs.hole)),
        observed=proportions(result.site) if site.has_data else None,
        proportions=model.proportions,
        aimed=None if local is None else aimed,
        simulated=simulated,
        areas=class_areas(simulated, site, grid) if grid.is_map else None,
        lengths={
            name: lengths
            for name, lengths in zip(AXES, model.mean_lengths, strict=True)
            if name in comparison.reach
        },
        contacts=shares(upward).round(4) if "vertical" in comparison.reach else None,
        logged=None if site.logs is None else contact_counts(site.logs, len(categories)),
        directions=TITLES,
        measured=comparison.sampled,
        reproduced=comparison.reproduced,
        matrices=[
            transiogram_sheet(axis, curves, model.proportions, site, MATRIX_CATEGORIES)
            for axis, curves in comparison.matrices().items()
        ],
        cells=cells,
        error=error,
        confidence=findings.confidence(counts, len(result)),
        project=project_text,
        **_pictures(result, line),
    )


def _pictures(result: StoredRun, trace: SectionLine | None) -> dict[str, Any]:
    grid, site, categories = result.grid, result.site, result.categories
    shown = [
        fields.most_likely_field(result.counts, categories),
        fields.entropy_field(result.counts),
        fields.cells_field("Realization 1", result.realization(1), categories),
    ]
    chances = [
        fields.probability_field(result.counts, len(result), index, name)
        for index, name in enumerate(categories.names)
    ]
    lines = {} if grid.is_map else default_lines(site, grid)
    if trace is not None:
        lines = {"A": trace.straightened()}
    data: list[Sheet] = []
    has_plan = grid.is_map or min(grid.shape[1:]) > 1
    if has_plan:
        data.append(site_sheet(site, grid, lines))
    elif trace is not None:
        data.append(line_sheet(site, trace))
    if site.logs is not None:
        data.append(logs_sheet(site.logs, categories, site.unit, MOST_LOGS))
        data.append(proportions_sheet(site.logs, categories, site.unit))
    plans = column_maps(result) if has_plan and not grid.is_map else []
    on_sections = [shown[0], shown[2], shown[1]]
    return {
        "viewer": layer_viewer(shown + chances, grid, site) if has_plan else None,
        "sections": [
            section_sheet(on_sections, grid, site, line, name, pixels=900)
            for name, line in lines.items()
        ],
        "plans": [plan_sheet(one, grid, site) for one in plans],
        "data_sheets": data,
    }


def _mean_proportions(local: ShareArray, grid: Grid) -> FloatArray:
    """Over the active cells, a layer at a time to spare memory."""
    layers = zip(local, grid.active, strict=True)
    totals = [layer[active].sum(axis=0, dtype=np.float64) for layer, active in layers]
    return shares(np.sum(totals, axis=0))


def _crs_name(crs: str | None) -> str:
    """The first quoted word of a WKT is the name."""
    if crs is None:
        return "a local site grid"
    return crs.split('"')[1] if '"' in crs else crs
