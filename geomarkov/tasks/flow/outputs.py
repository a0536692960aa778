"""The maps, tables and report of the copies that were run."""

import json
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd

from geomarkov._version import __version__
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.heads import head_statistics
from geomarkov.io.destination import Destination
from geomarkov.io.export.model_arrays import write_outside
from geomarkov.io.export.user_model.copies import Copier
from geomarkov.io.export.user_model.observed import Observed
from geomarkov.io.export.user_model.program import LOG, Outcome, title
from geomarkov.io.export.user_model.rasters import ModelRasters
from geomarkov.io.stored import realization_name
from geomarkov.io.styles import ENTROPY, PROBABILITY, ramp_style
from geomarkov.report.flow import colour_range, write_flow_report
from geomarkov.tasks.flow.result import (
    Flow,
    budget_table,
    observation_table,
    realization_table,
    with_misfit,
)
from geomarkov.tasks.flow.running import kept_heads

FORMAT = 1
TITLES = {
    "head_mean": "Mean head",
    "head_sd": "Standard deviation of head",
    "dry_share": "Share dry",
}


def write_outputs(
    copier: Copier,
    outcomes: dict[int, Outcome],
    observed: Observed | None,
    percents: list[float],
    source: str,
    destination: Destination,
    notes: Notes,
) -> Flow:
    filling, output = copier.filling, destination.folder
    model, site, period = filling.placed.model, filling.result.site, copier.template.launch.period
    finished = [number for number, outcome in outcomes.items() if outcome.status == "ok"]
    tables = {
        "realizations": realization_table(outcomes, filling, notes),
        "budget": budget_table(outcomes),
    }
    if observed is not None and finished:
        tables["observations"] = observation_table(observed, finished, output)
        tables["realizations"] = with_misfit(tables["realizations"], tables["observations"], notes)
    for name, table in tables.items():
        destination.write(
            f"{name}.csv", table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        )
    write_outside(filling, destination)
    if not finished:
        destination.finish(notes)
        number, first = next(iter(outcomes.items()))
        raise InputError(
            f"No realization gave a result. Realization {number}: {first.status}. {first.message} "
            f"See {output / realization_name(number) / LOG}, and check that the model itself runs."
        )

    statistics = _statistics(finished, copier, destination, percents, notes)
    unit = model.unit or site.unit
    rasters = ModelRasters.of(filling.placed, site.crs or model.place.crs, unit)
    tags = {"STRESS_PERIOD": str(period), "REALIZATIONS": str(len(finished))}
    for name, values in statistics.items():
        destination.write(f"{name}.tif", rasters.encode(values, tags))
        destination.write(f"{name}.qml", _style(name, statistics, model.cells.layer.ravel()))
    facts = {
        "Model": f"{source} ({title(model.version)})",
        "Run": str(filling.result.folder),
        "Realizations": f"{len(finished)} of {len(outcomes)} finished",
        "Results": f"at the end of stress period {period} of {model.periods}",
    }
    with destination.file("report.html") as path:
        write_flow_report(path, filling.result, rasters, statistics, tables, facts, notes)
    summary = _summary(outcomes, statistics, tables, notes) | {"period": period, "unit": unit}
    destination.write("flow.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    destination.finish(notes)
    shape = (len(model.cells.tops), *model.cells.plan)
    return Flow(output, tables["realizations"], tables["budget"], tables.get("observations"), shape)


def _statistics(
    numbers: list[int],
    copier: Copier,
    destination: Destination,
    percents: list[float],
    notes: Notes,
) -> dict[str, FloatArray]:
    active = copier.filling.placed.model.cells.active.ravel()
    with TemporaryFile() as scratch:  # the ensemble need not fit in memory
        heads = np.memmap(scratch, np.float64, "w+", shape=(len(numbers), len(active)))
        for row, number in zip(heads, numbers, strict=True):
            row[:] = kept_heads(destination.folder, number).ravel()
        found = head_statistics(heads, percents)
    dry = found["dry_share"] = np.where(active, found["dry_share"], np.nan)
    if len(numbers) == 1:
        notes.warn("One realization shows no spread: head_sd.tif is 0. Run more of them.")
    if sometimes := np.count_nonzero((dry > 0) & (dry < 1)):
        notes.say(
            f"{sometimes:,} cells are dry in some realizations. Their statistics are over the "
            "others, and dry_share.tif gives the share."
        )
    return found


def _style(name: str, statistics: dict[str, FloatArray], layer: Any) -> str:
    """Opens on the highest layer that is mostly wet. All maps of head share one scale."""
    wet = np.bincount(layer, np.isfinite(statistics["head_mean"]))
    band = int(np.argmax(wet >= 0.5 * wet.max()))
    if name == "dry_share":
        return ramp_style(ENTROPY, 0.0, 1.0, band + 1)
    values = statistics["head_sd" if name == "head_sd" else "head_mean"][layer == band]
    low, high = colour_range(values, from_zero=name == "head_sd")
    return ramp_style(ENTROPY if name == "head_sd" else PROBABILITY, low, high, band + 1)


def _summary(
    outcomes: dict[int, Outcome],
    rasters: dict[str, FloatArray],
    tables: dict[str, pd.DataFrame],
    notes: Notes,
) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "finished": [number for number, each in outcomes.items() if each.status == "ok"],
        "failed": [
            {"realization": number, "status": each.status, "message": each.message}
            for number, each in outcomes.items()
            if each.status != "ok"
        ],
        "rasters": [
            {"file": f"{name}.tif", "title": TITLES.get(name, f"Head, percentile {name[6:]}")}
            for name in rasters
        ],
        "tables": [f"{name}.csv" for name in (*tables, "outside")],
        "report": "report.html",
        "warnings": notes.warnings,
    }
