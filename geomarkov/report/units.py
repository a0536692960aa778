"""The report's table and maps of the stratigraphic units."""

from dataclasses import dataclass

import numpy as np

from geomarkov.io.plan_maps import PlanMap
from geomarkov.io.stored import StoredRun
from geomarkov.io.styles import ENTROPY
from geomarkov.io.unit_maps import UnitMaps
from geomarkov.plot.marks import Sheet
from geomarkov.plot.plan_maps import plan_sheet


@dataclass(frozen=True)
class UnitRow:
    """Means over the site."""

    name: str
    categories: list[str]
    presence: float
    depth: float
    depth_sd: float
    thickness: float
    thickness_sd: float


def unit_table(result: StoredRun, units: UnitMaps) -> list[UnitRow]:
    keys = ("presence", "depth", "depth_sd", "thickness", "thickness_sd")
    return [
        UnitRow(
            row["name"],
            row["categories"] or [],
            *(float(np.nanmean(units.maps[key][index])) for key in keys),
        )
        for index, row in enumerate(result.summary["units"])
    ]


def unit_sheets(result: StoredRun, units: UnitMaps) -> list[list[Sheet]]:
    """Each mean with its standard deviation. The depth to the last unit comes first.

    The first unit's depth is nil, the second's is the first's thickness, and the last has no base.
    """
    last = len(units.names) - 1
    wanted = [("depth", last)] * bool(last)
    for index in range(last if last > 1 else 0):
        wanted += [("depth", index)] * (index > 1) + [("thickness", index)]
    pairs = []
    for key, index in wanted:
        title = (
            f"{'Depth to' if key == 'depth' else 'Thickness of'} the unit “{units.names[index]}”"
        )
        unit, spread = result.site.unit, units.maps[f"{key}_sd"][index]
        shown = [PlanMap(f"{title}, mean", units.maps[key][index], unit)]
        if len(result) > 1:
            shown.append(PlanMap(f"{title}, standard deviation", spread, unit, ENTROPY))
        pairs.append([plan_sheet(one, result.grid, result.site) for one in shown])
    return pairs
