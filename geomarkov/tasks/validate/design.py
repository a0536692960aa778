"""What a validation holds out, and which projects it compares."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from geomarkov.data.messages import InputError, Notes, listing, suggestion
from geomarkov.data.rounding import round_step
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.validation_baselines import baselines
from geomarkov.ensemble.validation_folds import MOST_POINTS, Folds, usual_block_size
from geomarkov.io.surfaces import open_raster, sample_raster
from geomarkov.load.site import load_site
from geomarkov.plot.text import number
from geomarkov.prepare import choices
from geomarkov.prepare.maps.steps import prior_map_of
from geomarkov.project.file import merged, open_project, validated
from geomarkov.project.local import LocalSettings
from geomarkov.project.schema import Project
from geomarkov.project.units import StratigraphySettings
from geomarkov.simulate.methods import METHODS
from geomarkov.trend.evidence import MOST_MAP_SAMPLES

if TYPE_CHECKING:
    from geomarkov.prepare.maps.prior import PriorMap

HoldOut = Literal["auto", "holes", "blocks"]
Rivals = str | Sequence[str | PathLike[str]] | Mapping[str, Mapping[str, Any]]

FEW_UNITS = 10


@dataclass(frozen=True, eq=False)
class Design:
    project: Project
    site: Site
    seen: Site  # as the grid sees it: on a section, moved onto the line
    folds: Folds
    block_size: float | None  # None if holes or samples are held out
    step: float  # between the points down a hole
    points: Samples

    @property
    def noun(self) -> str:
        return "samples" if self.site.logs is None else "holes"

    @property
    def held_out(self) -> str:
        if self.block_size is None:
            return self.noun
        return f"square blocks of {number(self.block_size)} {self.site.unit}"

    def covariates(self, places: FloatArray) -> list[FloatArray]:
        """For the forest: the project's rasters in plan. A section's points are on no map."""
        paths = () if self.project.section else self.project.local_proportions.covariates
        values = plan_values(paths, places, self.site)
        return values if self.prior is None else [*values, self.prior.classes.source.at(places)]

    @cached_property
    def prior(self) -> "PriorMap | None":
        return prior_map_of(self.project, self.site)

    def baselines(self, training: Site, held: Samples) -> dict[str, FloatArray]:
        """They are given all that the project has, so that it gets no credit for its inputs."""
        simple = baselines(training, held, self.step, self.covariates)
        if self.prior is not None:
            simple["prior map"] = self.prior.alone(training, held.points[:, :2])
        return simple


def plan_values(paths: Sequence[Path], places: FloatArray, site: Site) -> list[FloatArray]:
    """Every band at the places. Under logs, a raster of several bands is a stack of levels."""
    values = []
    for path in paths:
        with open_raster(path) as raster:
            bands = raster.indexes if site.logs is None or raster.count == 1 else ()
        values += [sample_raster(path, places, site.crs, band=n, nearest=True) for n in bands]
    return values


def design_of(
    project: Project, count: int, hold_out: HoldOut, block_size: float | None, notes: Notes
) -> Design:
    _check(project, count, hold_out, block_size)
    site, data = load_site(project.data, choices.named_categories(project), notes)
    project, seen = project.changed(data=data), site
    if project.section is not None:
        from geomarkov.prepare.section import section_site

        section, seen, _ = section_site(project.section, site, notes)
        project = project.changed(section=section)
        site = _with_holes_of(site, seen)
    if len(site.positions) < 3:
        raise InputError(f"Validation needs data at 3 or more places, not {len(site.positions)}.")

    # Pixels of a raster have neighbours on all sides, which the gaps to be filled have not.
    dense = site.samples is not None and len(site.samples) > MOST_MAP_SAMPLES
    if block_size is None and (hold_out == "blocks" or (hold_out == "auto" and dense)):
        block_size = usual_block_size(site, count)
    folds = (
        Folds.by_hole(site, count)
        if block_size is None
        else Folds.by_block(site, count, block_size)
    )
    if folds.count < 2:
        raise InputError("All the data would be held out at once. Give a smaller --block-size.")
    step = _step(site)
    design = Design(project, site, seen, folds, block_size, step, folds.points(seen, step))
    if not len(design.points):
        raise InputError("Every hole lies right beside one in another fold. Use --hold-out blocks.")
    _describe(design, count, notes)
    return design


def _with_holes_of(site: Site, other: Site) -> Site:
    """The site with only the other's holes, numbered as they are there."""
    assert site.logs is not None and other.logs is not None
    holes = np.flatnonzero(np.isin(site.logs.names, other.logs.names))
    logs = site.logs.select(np.isin(site.logs.hole, holes))
    numbers = np.searchsorted(holes, logs.hole)
    return replace(
        site, logs=replace(logs, names=other.logs.names, collars=logs.collars[holes], hole=numbers)
    )


def _check(project: Project, count: int, hold_out: str, block_size: float | None) -> None:
    choices.check_combination(project)
    if project.data is None:
        raise InputError("Validation needs logs or samples, and the project has no [data] table.")
    if not isinstance(count, int | np.integer) or count < 2:
        raise InputError(f"--folds must be a whole number from 2, not {count}.")
    if hold_out not in get_args(HoldOut):
        raise InputError(
            f'--hold-out cannot be "{hold_out}". {suggestion(hold_out, get_args(HoldOut))}'
        )
    if block_size is not None and not 0 < block_size < math.inf:
        raise InputError(f"--block-size is a length and must be above 0, not {block_size}.")
    if block_size is not None and hold_out == "holes":
        raise InputError("--block-size goes with --hold-out blocks. Leave out one of the two.")


def _step(site: Site) -> float:
    """A round length that puts about a hundred points in a typical hole."""
    if site.logs is None:
        return 1.0
    logged = np.bincount(site.logs.hole, site.logs.thickness * site.logs.weight)
    return round_step(max(np.median(logged[logged > 0]), 150 * logged.sum() / MOST_POINTS), 150)


def _describe(design: Design, asked: int, notes: Notes) -> None:
    folds, logs, project = design.folds, design.site.logs, design.project
    fewer = f", as there are too few for {asked}" * (folds.count < asked)
    notes.say(f"Holding out {design.held_out} in {folds.count} folds{fewer}.")
    twins = np.flatnonzero((folds.fold >= 0) & ~folds.scored)
    if logs is not None and len(twins):
        notes.say(
            "Holes that lie right beside a hole of another fold are too easy to predict, and are "
            f"not scored: {listing(logs.names[hole] for hole in twins)}."
        )
    units = len(np.unique(folds.unit[design.points.group]))
    if units < FEW_UNITS:
        notes.warn(f"Only {units} separate places are scored, so the scores are rough.")
    models = [project.model, *(unit.model for unit in project.units.values())]
    models += [zone.model for zone in project.zones.values()]
    if any(model and model.model_dump(exclude_defaults=True) for model in models):
        notes.warn(
            "What the project's model gives is kept in every fold. If it was fitted to these data, "
            "as in a run's project.toml, the scores are a little too good."
        )


def contenders(design: Design, compare: Rivals, notes: Notes) -> dict[str, Project]:
    """The project and its rivals, by name."""
    project = design.project
    projects = {project.method: project}
    if isinstance(compare, Mapping):
        rivals = [(str(name), _changed(project, keys)) for name, keys in compare.items()]
    else:
        names = [compare] if isinstance(compare, str | PathLike) else compare
        rivals = [_rival(project, str(name)) for name in names]
    for name, rival in rivals:
        for table in ("data", "categories", "section"):
            if getattr(rival, table) != getattr(project, table):
                notes.warn(
                    f'All are scored on the same data, so [{table}] of "{name}" is not used.'
                )
        rival = rival.changed(
            data=project.data, categories=project.categories, section=project.section
        )
        choices.check_combination(rival)
        if rival == project:
            notes.say(f'"{name}" is the project as it is, and is scored once.')
        elif rival != projects.get(name):
            projects[f"{name} ({len(projects) + 1})" if name in projects else name] = rival
    return projects


def _changed(project: Project, keys: Mapping[str, Any]) -> Project:
    return validated(Project, merged(project.model_dump(exclude_unset=True), keys), None)


def _rival(project: Project, name: str) -> tuple[str, Project]:
    if name.lower() in METHODS:
        return name.lower(), project.changed(method=name.lower())
    if name.lower() == "stationary":
        return "stationary", project.changed(
            local_proportions=LocalSettings(source="none"),
            units={},
            stratigraphy=StratigraphySettings(),
        )
    if Path(name).suffix.lower() != ".toml":
        raise InputError(
            f'--compare takes a method, "stationary" or a .toml file, not "{name}". '
            + suggestion(name, [*METHODS, "stationary"])
        )
    given = open_project(Path(name)).model_dump(exclude_unset=True)
    return Path(name).name, _changed(project, given)
