"""report.html: the data, the model, how well it is reproduced, and what is uncertain."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.data.types import IntArray
from geomarkov.ensemble.accuracy import Strata
from geomarkov.ensemble.sampling import sampling_error
from geomarkov.io.section_line import load_line
from geomarkov.io.stored import StoredRun
from geomarkov.io.unit_maps import UnitMaps, load_unit_maps
from geomarkov.plot import fields
from geomarkov.plot.logs import logs_sheet
from geomarkov.plot.marks import Sheet
from geomarkov.plot.plan_maps import column_maps, plan_sheet
from geomarkov.plot.proportions import proportions_sheet
from geomarkov.plot.sections import default_lines, section_sheet
from geomarkov.plot.site import line_sheet, site_sheet
from geomarkov.plot.transiograms import TITLES, Comparison
from geomarkov.report import findings
from geomarkov.report.areas import map_areas
from geomarkov.report.html import write_page
from geomarkov.report.models import model_tables
from geomarkov.report.units import unit_sheets, unit_table
from geomarkov.report.viewer import layer_viewer
from geomarkov.stats.proportions import proportions

MOST_LOGS = 100


def write_report(
    path: Path,
    result: StoredRun,
    parts: Sequence[Comparison],
    site: Site,
    project_text: str,
    comparable: bool = True,
    prior: Strata | None = None,
    claimed: IntArray | None = None,
) -> None:
    """`parts` are the models that were simulated, and `site` is in the grid's `up` coordinate.

    Unless `comparable`, the realizations are not expected to match them along the grid's axes.
    `claimed` is the category that the prior map gives each cell, or -1.
    """
    grid, categories = result.grid, result.categories
    counts = findings.sampled_counts(result)
    error = sampling_error(counts, len(result))
    cells = findings.data_cells(result, site)
    simulated = np.array(result.summary["shares"])
    departures = [text for part in parts for text in findings.departures(part)]
    units = load_unit_maps(result, path.parent)
    line, crs = load_line(path.parent) or (None, result.site.crs)
    kind = "map" if grid.is_map else "section" if grid.shape[1] == 1 else "model"
    write_page(
        path,
        "report.html",
        title=f"Markov chain {kind if grid.is_map else f'{kind} of the subsurface'}",
        kind=kind,
        comparable=comparable,
        summary=result.summary,
        grid=grid,
        site=result.site,
        crs=_crs_name(crs),
        categories=categories,
        warnings=[
            *result.warnings,
            *findings.data_warning(cells),
            *(departures if comparable else []),
            *findings.sampling_warning(error),
        ],
        holes=0 if site.logs is None else len(np.unique(site.logs.hole)),
        observed=proportions(result.site) if site.has_data else None,
        simulated=simulated,
        areas=map_areas(result, prior) if grid.is_map else None,
        prior=prior,
        directions=TITLES,
        models=[model_tables(part) for part in parts],
        divided=not parts or bool(parts[0].heading),
        units=unit_table(result, units) if units else [],
        cells=cells,
        error=error,
        confidence=findings.confidence(counts, len(result)),
        project=project_text,
        **_pictures(result, line, units, claimed),
    )


def _pictures(
    result: StoredRun, trace: SectionLine | None, units: UnitMaps | None, claimed: IntArray | None
) -> dict[str, Any]:
    grid, site, categories = result.grid, result.site, result.categories
    shown = [
        fields.most_likely_field(result.counts, categories),
        fields.entropy_field(result.counts),
        fields.cells_field("Realization 1", result.realization(1), categories),
    ]
    if claimed is not None:
        old = (claimed[None] + 1).astype(np.uint8)
        new = np.where((old > 0) & (old != result.most_likely), result.most_likely, 0)
        shown.append(fields.cells_field("Prior map", old, categories))
        shown.append(fields.cells_field("Changes to the prior map", new, categories))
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
            section_sheet(on_sections, grid, site, line, name, pixels=900, units=units)
            for name, line in lines.items()
        ],
        "plans": [plan_sheet(one, grid, site) for one in plans],
        "unit_maps": unit_sheets(result, units) if units and has_plan else [],
        "data_sheets": data,
    }


def _crs_name(crs: str | None) -> str:
    """The first quoted word of a WKT is the name."""
    if crs is None:
        return "a local site grid"
    return crs.split('"')[1] if '"' in crs else crs
