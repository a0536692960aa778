"""The step of a run that settles the local proportions."""

from typing import Literal

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.ground import interpolate_ground
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, ShareArray
from geomarkov.model.local.evidence import gather
from geomarkov.model.local.lattice import on_grid
from geomarkov.model.local.mixture import learn, probes
from geomarkov.model.trend import Trend
from geomarkov.workflow.local_settings import LocalSettings


def resolve_local(
    settings: LocalSettings, site: Site, grid: Grid, notes: Notes
) -> tuple[LocalSettings, ShareArray | None, Trend | None]:
    """The settings with every choice made, the proportions on the grid, and those at the data."""
    if settings.source == "none" or not site.has_data:
        return settings.model_copy(update={"source": "none"}), None, None
    evidence = gather(site)
    mixture = learn(evidence)
    local = on_grid(mixture.predict, grid, _ground(site, grid), len(site.categories))
    rows = probes(evidence, 100_000)
    held_out = mixture.predict(evidence.places.select(rows)).astype(np.float64)
    notes.say("Local proportions are learnt from the data.")
    trend = Trend(evidence.samples(rows), held_out)
    return settings.model_copy(update={"source": "data"}), local, trend


def site_trend(settings: LocalSettings, site: Site) -> Trend | None:
    """The local proportions at the data, which need no grid. None if the site is stationary."""
    if settings.source == "none" or not site.has_data:
        return None
    evidence = gather(site)
    rows = probes(evidence, 100_000)
    held_out = learn(evidence).predict(evidence.places.select(rows)).astype(np.float64)
    return Trend(evidence.samples(rows), held_out)


def choose_vertical(site: Site, notes: Notes) -> Literal["elevation", "depth"]:
    """Whether the grid's layers should be level or follow the ground."""
    return "elevation"


def _ground(site: Site, grid: Grid) -> FloatArray:
    if site.logs is None:
        return np.zeros(grid.shape[1:])
    if grid.ground is not None:
        return grid.ground
    return interpolate_ground(site.logs.collars, grid.centres())
