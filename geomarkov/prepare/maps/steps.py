"""Where the user's maps enter a run. Their readers are imported only for a run that has one."""

from dataclasses import replace
from typing import TYPE_CHECKING

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.ensemble.training_areas import training_areas
from geomarkov.prepare.domains import FitInputs
from geomarkov.prepare.maps.map_units import with_map_units
from geomarkov.prepare.trend.resolve import TrendStudy
from geomarkov.project.schema import Project

if TYPE_CHECKING:
    from geomarkov.prepare.maps.prior import PriorMap


def prior_map_of(project: Project, site: Site) -> "PriorMap | None":
    """Also refuses the maps that do not go with these data."""
    if project.surface_map is not None and site.logs is None:
        raise InputError(
            "A surface map conditions the top of a run with logs, and there are none. To update "
            "a map with samples, give it with --prior-map."
        )
    if project.output.minimum_mapping_unit and site.logs is not None:
        raise InputError("Only a 2-D map is generalized. Remove --minimum-mapping-unit.")
    if project.prior_map is None:
        return None
    if site.samples is None:
        raise InputError(
            "A prior map is updated with samples of a 2-D map, and there are none. With logs, "
            "give the map with --surface-map."
        )
    from geomarkov.prepare.maps.prior import PriorMap

    return PriorMap.opened(project.prior_map, site)


def on_the_map(project: Project, site: Site, notes: Notes) -> Project:
    """With the area and the cells that a prior map, or a raster in another CRS, calls for."""
    if site.samples is None:
        return project
    from geomarkov.prepare.maps.cells import grid_of_the_map

    return project.changed(grid=grid_of_the_map(project, site, notes))


def with_maps(
    project: Project, study: TrendStudy, inputs: FitInputs, notes: Notes
) -> tuple[Project, FitInputs]:
    """With the surface map among the data, and map units among the local proportions."""
    if (area := training_areas(study.site)) is not None:
        notes.warn(
            f"The samples lie in {area.max() + 1:,} small areas of one class each. If those were "
            "drawn to train a classifier, they show neither how common a class is nor how large "
            "its patches are, so the map and its areas will be far off. Classify the image first, "
            "and give it with --prior-map beside samples placed at random."
        )
    if inputs.grid.is_map and study.choice.learnt is not None and study.choice.learnt.maps:
        project = _keeping_detail(project, notes)
    if project.surface_map is None:
        return with_map_units(project, inputs, notes)
    from geomarkov.prepare.maps.surface import with_surface_map

    settings, data = with_surface_map(
        project.surface_map, study.site, inputs.grid, inputs.terrain, inputs.data, notes
    )
    return project.changed(surface_map=settings), replace(inputs, data=data)


def _keeping_detail(project: Project, notes: Notes) -> Project:
    """Quenching would erase a map's roads and streams, and a fifth of its skill with them."""
    options = project.tsim  # type: ignore[attr-defined]
    if project.method != "tsim" or project.finish is not None:
        notes.warn(
            "This method or finish smooths away some of the map's finest detail. tsim alone "
            "keeps it."
        )
    elif options.sweeps == type(options)().sweeps:
        notes.say(
            "Realizations are not quenched, which would smooth away the map's finest detail. To "
            f"quench them, give tsim.sweeps a number other than {options.sweeps}."
        )
        return project.changed(tsim=replace(options, sweeps=0))
    return project
