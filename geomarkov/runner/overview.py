"""The rows of a run's table that say what was chosen."""

from collections.abc import Sequence

from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.rounding import rounded
from geomarkov.plot.text import number
from geomarkov.prepare.steps import RunPlan

LAYERS = {
    "elevation": "level",
    "depth": "following the ground",
    "surfaces": "following the given surfaces",
}
PROPORTIONS = {"data": "local, learnt from the data", "rasters": "local, from rasters"}


def add_overview(prepared: RunPlan, notes: Notes) -> None:
    project, grid, site = prepared.project, prepared.problem.grid, prepared.site
    if not site.has_data:
        notes.fact("Data", "none: the realizations are unconditional")
    if project.section is not None and site.logs is not None:
        width = f"{number(project.section.width or 0)} {site.unit}"
        notes.fact("Section", f"{len(site.logs.names):,} holes in a corridor {width} wide")
    notes.fact("Grid", _grid_text(grid, site.unit, project.section is not None))
    if not grid.is_map:
        notes.fact("Layers", LAYERS[grid.vertical])
    other = "stationary" if prepared.problem.local is None else "local, as the data state them"
    if project.units:
        held = (_unit_text(name, unit.categories or ()) for name, unit in project.units.items())
        notes.fact("Units", " over ".join(held))
    else:
        notes.fact("Proportions", PROPORTIONS.get(project.local_proportions.source, other))
    if bodies := _bodies_text(prepared):
        notes.fact("Bodies", bodies)
    count = f"{project.realizations:,} realization{'s' * (project.realizations != 1)}"
    notes.fact("Simulation", f"{count} by {project.method}, seed {project.seed}")


def _unit_text(name: str, categories: Sequence[str]) -> str:
    return name if list(categories) in ([], [name]) else f"{name} ({', '.join(categories)})"


def _grid_text(grid: Grid, unit: str, is_section: bool) -> str:
    axes = (0, 1) if grid.is_map else (0, 2) if is_section else (0, 1, 2)
    counts = " × ".join(str(grid.shape[2 - axis]) for axis in axes)
    sizes = " × ".join(number(grid.cell[axis], 4) for axis in axes)
    turned = "" if is_section else f", azimuth {number(grid.frame.azimuth, 4)}°"
    return f"{counts} cells of {sizes} {unit}{turned}, {grid.active_cells:,} active"


def _bodies_text(prepared: RunPlan) -> str:
    """The range of mean lengths over the categories, in every part that has a model."""
    grid, unit = prepared.problem.grid, prepared.site.unit
    # A unit of one category has a model only for its exceptions.
    plain = [name for name, one in prepared.project.units.items() if len(one.categories or ()) < 2]
    parts = [part for part in prepared.parts if not (part.seat and part.name in plain)]
    models = [part.problem.model for part in parts if part.problem is not None]
    along, across = (
        ("along the azimuth", "across") if grid.is_map else ("along dip", "along strike")
    )
    phrases = []
    for axis, words in ((1, along), (0, across), (2, "thick")):
        if models and grid.shape[2 - axis] > 1:
            lengths = [rounded(one, 2) for model in models for one in model.mean_lengths[axis]]
            ends = dict.fromkeys(number(end(lengths)) for end in (min, max))
            words = "long" if axis == 0 and grid.shape[1] == 1 else words
            phrases.append(f"{' to '.join(ends)} {unit} {words}")
    return ", ".join(phrases)
