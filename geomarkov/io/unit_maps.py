"""The maps of a run's stratigraphic units, read back on the grid's exact columns."""

from dataclasses import dataclass
from pathlib import Path

from geomarkov.data.types import FloatArray
from geomarkov.io.cells import load_arrays
from geomarkov.io.stored import StoredRun

STORED = Path("cells", "units.npz")


@dataclass(frozen=True, eq=False)
class UnitMaps:
    names: list[str]  # from the top down
    maps: dict[str, FloatArray]  # (unit, dip, strike), by the keys of run.json such as "top_p10"


def load_unit_maps(result: StoredRun, folder: Path | None = None) -> UnitMaps | None:
    """`folder` holds the files of a run that is still being written."""
    if not (rows := result.summary.get("units")):
        return None
    return UnitMaps([row["name"] for row in rows], load_arrays((folder or result.folder) / STORED))
