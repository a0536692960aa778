"""The ground level of each hole."""

from pathlib import Path

import numpy as np

from geomarkov.data.ground import interpolate_ground
from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.reading.lengths import METRES, STATED_METRES
from geomarkov.load.asking import LOWEST_GROUND
from geomarkov.load.cleaning.intervals import ROUNDING
from geomarkov.load.cleaning.problems import Kind, Rows
from geomarkov.load.holes import Holes
from geomarkov.load.levels import per_hole
from geomarkov.load.reading import Reading
from geomarkov.load.tables import Tables
from geomarkov.load.units import Units

DEM_MISMATCH = 5.0  # metres, typically, beyond which the logs and the DEM have different datums
HIGH_GROUND = 30.0  # metres; if all other holes are this high and more, 0 means "not measured"
GROUND_GAP = 200.0  # metres between the site's levels and those that cannot belong to it
NOMINAL = 100  # mines give holes that were never levelled a multiple of this


def stated_ground(
    reading: Reading, tables: Tables, rows: Rows, holes: Holes, units: Units, z_is_ground: bool
) -> FloatArray:
    """For each kept row, the level in a column or in the geometry, in the map's unit."""
    places = [tables.collars, tables.main] if tables.collars else [tables.main]
    if located := reading.column_in(places, "ground", "ground", "top_elevation"):
        table, column = located
        if table is tables.collars and holes.collar is not None:
            used = holes.collar[np.unique(holes.hole, return_index=True)[1]]
            values = reading.numbers(table.select(used), column, holes.origins)[holes.hole]
        else:
            values = reading.numbers(table, column, rows)[holes.kept]
        return values * units.factor("elevation_unit", table, column)
    if z_is_ground and reading.data.ground is None and np.nan_to_num(holes.z).any():
        reading.notes.say("The ground level is taken from the z of the points.")
        return holes.z * units.factor("elevation_unit", tables.main, "z")
    return np.full(len(holes.kept), np.nan)


def _spread(values: FloatArray, hole: IntArray) -> FloatArray:
    return np.nan_to_num(per_hole(values, hole, "max") - per_hole(values, hole, "min"))


def _at_collar(levels: FloatArray, holes: Holes, depths: FloatArray | None) -> FloatArray:
    """Levels that change down most holes are those of each interval's top, middle or bottom."""
    hole, tolerance = holes.hole, ROUNDING / holes.placement.metres
    several = np.bincount(hole) > 1
    if (_spread(levels, hole) > tolerance).sum() <= several.sum() / 2:
        return levels
    if depths is None:
        return np.full(len(levels), np.nan)
    choices = [levels + depths @ np.array([1 - share, share]) for share in (0, 0.5, 1)]
    return min([levels, *choices], key=lambda one: _spread(one, hole).sum())


def _dem_unit(reading: Reading, dem: Path, own: str) -> str:
    """As given, as the raster states, or else as its coordinates or the map are."""
    from geomarkov.io.reading.dem import raster_units

    stated, strange, lateral = raster_units(dem)
    if given := reading.data.dem_unit:
        if stated and abs(STATED_METRES[stated] / METRES[given] - 1) > 1e-3:
            reading.notes.warn(f"{dem.name} is marked as {stated}, but dem_unit says {given}.")
        return given
    unit = next((one for one in (stated, lateral) if one in METRES), own)
    if strange or (unit != stated and {unit, own} != {"m"}):
        cause = f'the unit "{strange}", which is not understood' if strange else "no unit"
        reading.notes.warn(
            f"{dem.name} states {cause}, so its values are taken to be in {unit}. If that is "
            "wrong, add --dem-unit UNIT."
        )
    if unit != own:
        reading.found["dem_unit"] = unit  # for the grid, which reads the DEM again
        reading.notes.say(f"The values of {dem.name} are converted from {unit} to {own}.")
    return unit


def _from_dem(reading: Reading, holes: Holes, collars: FloatArray, known: FloatArray) -> FloatArray:
    from geomarkov.io.surfaces import sample_raster

    data, placement = reading.data, holes.placement
    assert data.dem is not None
    levels = sample_raster(data.dem, collars, placement.wkt)
    levels *= METRES.get(_dem_unit(reading, data.dem, placement.unit), placement.metres)
    levels /= placement.metres
    if np.isnan(levels).all():
        raise InputError(f"{data.dem.name} has no value at any hole. Check its extent and CRS.")
    difference = (known - levels)[np.isfinite(known - levels)]
    if len(difference) and np.median(np.abs(difference)) > DEM_MISMATCH / placement.metres:
        reading.notes.warn(
            f"The holes' ground levels and {data.dem.name} typically differ by "
            f"{np.median(np.abs(difference)):.3g} {placement.unit}. Check their datums, and their "
            "units: --elevation-unit and --dem-unit."
        )
    return levels


def _screened(ground: FloatArray, reading: Reading, holes: Holes) -> FloatArray:
    """Levels far from all the rest are named, and dropped if they are one round number."""
    known = ground[np.isfinite(ground)]
    if len(known) < 5:
        return ground
    low, high = np.quantile(known, [0.2, 0.8], method="nearest")
    gap = max(GROUND_GAP / holes.placement.metres, 3 * (high - low))
    levels = np.sort(known)
    band = np.searchsorted(levels[1:][np.diff(levels) > gap], ground, side="right")
    usual = band[ground == low][0]
    far = np.isfinite(ground) & (band != usual)
    is_nominal = len(set(ground[far])) == 1 and ground[far][0] % NOMINAL == 0
    kind = Kind.PLACEHOLDER if is_nominal else Kind.OUTLYING_GROUND
    reading.problems.add(kind, holes.origins, far, lambda i: f"the ground is {ground[i]:g}")
    return np.where(far & is_nominal, np.nan, ground)


def ground_levels(
    reading: Reading,
    holes: Holes,
    collars: FloatArray,
    stated: FloatArray,
    ends: FloatArray,
    are_depths: bool,
) -> FloatArray:
    """Each hole's ground: as stated, else from the DEM, else from the holes round it.

    `ends` are each kept row's top and bottom, as depths or as elevations.
    """
    problems, origins, metres = reading.problems, holes.origins, holes.placement.metres
    stated = _at_collar(stated, holes, ends if are_depths else None)
    others = stated[np.isfinite(stated) & (stated != 0)]
    if len(others) and others.min() > max(HIGH_GROUND / metres, 2 * np.ptp(others)):
        zero = np.unique(holes.hole[stated == 0])
        problems.add(Kind.PLACEHOLDER, origins, zero, "the ground is 0")
        stated = np.where(stated == 0, np.nan, stated)
    ground, spread = per_hole(stated, holes.hole, "median"), _spread(stated, holes.hole)
    varying = spread > ROUNDING / metres
    problems.add(Kind.VARYING_GROUND, origins, varying, lambda i: f"{spread[i]:.6g} apart")

    ground = _screened(ground, reading, holes)
    lacking = np.isnan(ground)
    if not lacking.all() and (level := np.nanmedian(ground) * metres) < LOWEST_GROUND:
        reading.notes.warn(
            f"The ground lies about {-level:,.0f} m below the sea. Unless the holes are offshore, "
            "name another column with --ground."
        )
    source = np.full(len(ground), "nearby collars", dtype=object)
    if reading.data.dem is not None:
        levels = _from_dem(reading, holes, collars, ground)
        ground[lacking] = levels[lacking]
        source[np.isfinite(levels)] = reading.data.dem.name
    known = np.isfinite(ground)
    if not known.any() and are_depths:
        reading.notes.warn(
            "No ground level was found, so the ground is flat at 0 and elevations are minus the "
            "depth. Name its column with --ground, or give a raster with --dem."
        )
        return np.zeros(len(ground))
    if known.any() and not known.all():
        around = np.column_stack([collars[known], ground[known]])
        ground[~known] = interpolate_ground(around, collars[~known])
    if not are_depths:
        ground[lacking] = np.fmax(ground, per_hole(ends[:, 0], holes.hole, "max"))[lacking]
    if lacking.all():
        origin = reading.data.dem.name if reading.data.dem else "the top of each log"
        reading.notes.say(f"The ground level is taken from {origin}.")
        lacking = ~known & known.any()
    problems.add(
        Kind.MISSING_GROUND, origins, lacking, lambda i: f"{ground[i]:.2f} from {source[i]}"
    )
    return ground
