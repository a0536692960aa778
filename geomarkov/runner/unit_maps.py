"""Maps of the top, depth and thickness of each stratigraphic unit."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.io.cells import save_arrays
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.plan_maps import PlanMap
from geomarkov.io.unit_maps import STORED
from geomarkov.prepare.steps import RunPlan
from geomarkov.runner.rasters import file_stem

QUANTITIES = {"top": "Top of", "depth": "Depth to", "thickness": "Thickness of"}
PERCENTILES = (10, 50, 90)
STATISTICS = {"": "mean", "_sd": "standard deviation"} | {
    f"_p{one}": f"{one}th percentile" for one in PERCENTILES
}


def unit_rows(prepared: RunPlan) -> list[dict[str, Any]]:
    """The `units` of run.json."""
    keys = [*(quantity + end for quantity in QUANTITIES for end in STATISTICS), "presence"]
    return [
        {"name": name, "categories": unit.categories}
        | {key: f"units/{file_stem(number, name)}_{key}.tif" for key in keys}
        for number, (name, unit) in enumerate(prepared.project.units.items(), 1)
    ]


def write_unit_maps(stage: Path, prepared: RunPlan, tiffs: GeoTiffs) -> None:
    """Also cells/units.npz, with the same maps as (unit, dip, strike) on the exact columns."""
    rows, arrays = unit_rows(prepared), dict[str, list[np.ndarray]]()
    for number, key, shown in _maps(prepared):
        shown.write(stage / rows[number][key], tiffs)
        arrays.setdefault(key, []).append(shown.values)
    save_arrays(stage / STORED, **{key: np.array(arrays[key]) for key in arrays})


def _percentiles(values: np.ndarray) -> np.ndarray:
    """As `numpy.percentile` along the first axis, but several times faster."""
    rank, ordered = np.multiply(PERCENTILES, len(values) - 1) / 100, np.sort(values, axis=0)
    low, high = (ordered[end(rank).astype(int)] for end in (np.floor, np.ceil))
    return low + (high - low) * (rank % 1)[:, None, None]


def _maps(prepared: RunPlan) -> Iterator[tuple[int, str, PlanMap]]:
    project, strata, unit = prepared.project, prepared.strata, prepared.site.unit
    assert strata is not None
    grid, count = strata.grid, min(project.realizations, strata.most_kept)
    tops = np.array([strata.draw(project.seed, number) for number in range(count)])
    outside = np.where(grid.active.any(axis=0), np.float32(0), np.float32(np.nan))
    # The last unit has no base, so its thickness is that within the grid.
    floor = np.minimum(grid.elevation(grid.edges[:1])[0].astype(np.float32), tops[:, -1])
    for number, name in enumerate(project.units):
        top = tops[:, number]
        thickness = top - (tops[:, number + 1] if number + 1 < len(project.units) else floor)
        for key, values in zip(QUANTITIES, (top, tops[:, 0] - top, thickness), strict=True):
            found = (values.mean(axis=0, dtype=np.float64), values.std(axis=0, dtype=np.float64))
            found += (*_percentiles(values),)
            for (end, words), one in zip(STATISTICS.items(), found, strict=True):
                title = f"{QUANTITIES[key]} {name}, {words}"
                yield number, key + end, PlanMap(title, one.astype(np.float32) + outside, unit)
        present = (thickness > 0).mean(axis=0, dtype=np.float32) + outside
        yield number, "presence", PlanMap(f"Probability of {name}", present, limits=(0, 1))
