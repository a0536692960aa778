"""What a run's output folder holds."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Iterator, NamedTuple

from qgis.core import QgsProcessingUtils

from ..engine.process import EngineError

FORMAT = 1
OWN = "qgis"  # the plugin's own files within a run's folder


class Entry(NamedTuple):
    file: str
    title: str
    role: str
    group: str = ""


# Only some runs have these.
MAP_EXTRAS = (
    Entry("most_likely.gpkg", "Most likely polygons", "polygons"),
    Entry("generalized.tif", "Generalized map", "plan"),
    Entry("generalized.gpkg", "Generalized polygons", "polygons"),
    Entry("change.tif", "Changes to the prior map", "plan"),
    Entry("change_probability.tif", "Probability that the prior map is wrong", "plan"),
    Entry("areas.csv", "Class areas", "areas"),
    Entry("accuracy.csv", "Accuracy of the prior map", "table"),
    Entry("error_matrix.csv", "Error matrix of the prior map", "table"),
)
UNIT_MAPS = (
    ("depth", "Depth to {}"),
    ("depth_sd", "Depth to {}, standard deviation"),
    ("top", "Top of {}"),
    ("thickness", "Thickness of unit {}"),
    ("presence", "Probability that {} is present"),
)


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        newer = int(summary["format"]) > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise EngineError(
            f"{folder} holds no finished run: it has no readable run.json. Choose the output "
            "folder of a simulation."
        ) from None
    if newer:
        raise EngineError(f"{folder} was written by a newer geomarkov. Update the plugin.")
    return summary


def category_names(folder: Path) -> list[str]:
    return [row["name"] for row in read_summary(folder)["categories"]]


def is_section(folder: Path) -> bool:
    """Such a run has no place on the map but its line."""
    return (folder / "section.gpkg").is_file()


def is_temporary(path: Path) -> bool:
    return Path(QgsProcessingUtils.tempFolder()).resolve() in path.parents


def title_of(folder: Path) -> str:
    """Processing calls every temporary folder OUTPUT."""
    if folder.name == "OUTPUT":
        return f"Temporary run {folder.parent.name[:4]}"
    return folder.name


def realization_file(number: int) -> str:
    return f"realizations/realization_{number:04}.tif"


def entries(folder: Path, summary: dict[str, Any]) -> Iterator[Entry]:
    """The run's maps and tables, in the order of the layer tree. The first is shown."""
    entropy = Entry("entropy.tif", "Entropy", "entropy")
    likely = Entry("most_likely.tif", "Most likely category", "most_likely")
    if summary.get("plan_entropy"):
        yield Entry(summary["plan_entropy"], "Entropy over all depths", "plan")
    yield from (likely, entropy) if len(summary["grid"]["cell"]) == 2 else (entropy, likely)
    yield Entry(realization_file(1), "Realization 1", "realization")
    yield from (one for one in MAP_EXTRAS if (folder / one.file).is_file())
    yield from _of_units(summary.get("units") or [])
    for row in summary["categories"]:
        if row.get("thickness"):
            yield Entry(row["thickness"], f"Thickness of {row['name']}", "plan", "Thickness")
    for row in summary["categories"]:
        yield Entry(row["probability"], row["name"], "probability", "Probability")
    yield Entry("max_probability.tif", "Highest", "max_probability", "Probability")


def _of_units(units: list[dict[str, Any]]) -> Iterator[Entry]:
    for key, title in UNIT_MAPS:
        # The first unit begins at the ground, and the last has no base.
        telling = {"top": units, "thickness": units[:-1], "presence": units[:-1]}
        for unit in telling.get(key, units[:0:-1]):
            if unit.get(key):
                role = "surface" if key == "top" else "plan"
                yield Entry(unit[key], title.format(unit["name"]), role, "Units")
