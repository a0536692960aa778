"""From the `[measure]` table and a site to its measurements."""

from dataclasses import replace

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.rounding import round_number
from geomarkov.data.site import Site
from geomarkov.project.measure import LagSettings, MeasureSettings
from geomarkov.stats import proportions
from geomarkov.stats.beds import embedded_chain, mean_thicknesses
from geomarkov.stats.bivariate import indicator_statistic
from geomarkov.stats.direction import Direction, Lags
from geomarkov.stats.lags import level_step, vertical_lags
from geomarkov.stats.measured import Beds, Measured
from geomarkov.stats.succession import examine
from geomarkov.stats.thickness import thickness_distributions
from geomarkov.stats.transitions import (
    UPWARD,
    Aim,
    Transiogram,
    lateral_aim,
    measure_direction,
    reading_step,
)

MOST_READINGS = 20_000_000
MOST_VALUES = 500_000  # of one direction: lags × categories²
LEVELS = 50


def measure_site(
    site: Site, settings: MeasureSettings, azimuth: float, notes: Notes, by_depth: bool = False
) -> Measured:
    """With `by_depth`, lateral pairs lie at one depth instead of one elevation."""
    beds = None if site.logs is None else _beds(site, site.logs, settings)
    if site.logs is None and (settings.step or settings.coarse_to_fine):
        notes.warn("A map has no succession to test, so step and coarse_to_fine are not used.")
    paired = site
    if site.logs is not None and by_depth:
        notes.say("Lateral pairs lie at equal depths, because the grid follows the ground.")
        paired = replace(site, logs=_hung_from_ground(site.logs))
    found = _transiograms(paired, settings, azimuth, notes)
    cell = settings.declustering_cell
    return Measured(
        site,
        proportions.proportions(site),
        proportions.declustered_proportions(site, cell),
        proportions.proportion_band(site, cell),
        found,
        {
            name: {kind: indicator_statistic(one.counts, kind) for kind in settings.statistics}
            for name, one in found.items()
        },
        beds,
    )


def _hung_from_ground(logs: Logs) -> Logs:
    drop = logs.collars * (0, 0, 1)
    top, bottom = logs.top - drop[logs.hole], logs.bottom - drop[logs.hole]
    return replace(logs, collars=logs.collars - drop, top=top, bottom=bottom)


def _check_step(logs: Logs, step: float, key: str) -> None:
    least = logs.thickness.sum() / MOST_READINGS
    if step < least:
        raise InputError(
            f"{key} would read the logs too often. Make it at least {least * 1.1:.2g}."
        )


def _beds(site: Site, logs: Logs, settings: MeasureSettings) -> Beds:
    count, key = len(site.categories), "measure.coarse_to_fine"
    order = tuple(site.categories.index(name, key) for name in settings.coarse_to_fine)
    if len(order) == 1 or len(set(order)) < len(order):
        raise InputError(f"{key} needs two or more categories, each once.")
    # Much shorter steps only find that nobody logs very thin beds.
    usual = round_number(float(np.nanmin(mean_thicknesses(logs, count))) / 2)
    step = settings.step or max(usual, level_step(logs, count))
    _check_step(logs, step, "measure.step")
    ground = logs.collars[logs.hole, 2]
    span, depth = logs.top[:, 2].max() - logs.bottom[:, 2].min(), ground - logs.bottom[:, 2]
    return Beds(
        embedded_chain(logs, count),
        thickness_distributions(logs, count),
        examine(logs, count, step, settings.second_lag, order),
        [
            proportions.proportion_curve(logs, count, "elevation", round_number(span / LEVELS)),
            proportions.proportion_curve(
                logs, count, "depth", round_number(max(depth.max(), logs.thickness.max()) / LEVELS)
            ),
        ],
    )


def _transiograms(
    site: Site, settings: MeasureSettings, azimuth: float, notes: Notes
) -> dict[str, Transiogram]:
    axes = {"strike": (azimuth + 90, 0.0), "dip": (azimuth, 0.0), "vertical": (0.0, 90.0)}
    usual = [name for name in axes if name != "vertical" or site.logs is not None]
    wanted = dict.fromkeys(usual, LagSettings.model_construct()) | settings.directions
    aims = {name: _aim(site, name, given, axes.get(name)) for name, given in wanted.items()}
    found = {}
    for name, aim in aims.items():
        one = aim and measure_direction(site, *aim, bands=True)
        if aim and one and len(one.lags):
            found[name] = one
            notes.say(_described(name, *aim, site.unit))
        else:
            notes.warn(
                f'No two data make a pair in the direction "{name}". Wider tolerances or longer '
                f"lags under [measure.directions.{name}] may find some."
            )
    return found


def _aim(site: Site, name: str, given: LagSettings, axis: tuple[float, float] | None) -> Aim | None:
    """The direction's own settings over those that suit the data."""
    key, count = f"measure.directions.{name}", len(site.categories)
    if axis is None and given.azimuth is None and abs(given.inclination or 0) != 90:
        raise InputError(f'{key} needs an azimuth. Only "strike", "dip" and "vertical" have one.')
    bearing, dip = axis or (0.0, 0.0)
    bearing = bearing if given.azimuth is None else given.azimuth
    dip = dip if given.inclination is None else given.inclination
    if site.logs is None and dip:
        raise InputError(f"{key} is not level, but the data are a map. Remove its inclination.")
    if site.logs is not None and abs(dip) > 45:
        direction, lags = replace(UPWARD, azimuth=bearing), vertical_lags(site.logs, count)
        if abs(dip) < 90:
            direction = Direction(bearing)
    elif aim := lateral_aim(site, bearing):
        direction, lags = aim
    else:
        return None
    own = given.model_dump(
        exclude_none=True, exclude={"lag", "lags", "lag_tolerance", "azimuth", "inclination"}
    )
    if "inclination_tolerance" in own:
        own["dip_tolerance"] = own.pop("inclination_tolerance")
    direction = replace(direction, **{**own, "dip": dip})
    lags = Lags(
        given.lag or lags.spacing, given.lags or lags.count, given.lag_tolerance or lags.tolerance
    )
    if lags.count * count**2 > MOST_VALUES:
        raise InputError(f"{key} can have at most {MOST_VALUES // count**2} lags.")
    if site.logs is not None:
        step = reading_step(site.logs, count, direction, lags)
        _check_step(site.logs, step, f"{key}.lag")
        if 0 < abs(dip) <= 45 and given.vertical_bandwidth is None:
            # A tilted line passes between the readings: take the nearest one.
            direction = replace(direction, vertical_bandwidth=step / 2)
    return direction, lags


def _described(name: str, direction: Direction, lags: Lags, unit: str) -> str:
    way = f"on the bearing {direction.azimuth:.4g}° ± {direction.azimuth_tolerance:g}°"
    if direction == UPWARD:
        way = "upward within each hole"
    elif direction.dip:
        way += f" and the inclination {direction.dip:g}° ± {direction.dip_tolerance:g}°"
    return f'Pairs for "{name}" lie {way}, at {lags.count} lags of {lags.spacing:g} {unit}.'
