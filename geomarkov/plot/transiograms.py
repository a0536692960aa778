"""Transition probabilities of the data, the model and the realizations, side by side."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.data.types import CellArray, FloatArray, IntArray, ShareArray
from geomarkov.ensemble.reproduction import Reproduction, reproduce
from geomarkov.io.cells import load_arrays, save_arrays
from geomarkov.model.spatial import SpatialModel
from geomarkov.plot.curves import Curves, matrix_sheet
from geomarkov.plot.marks import INK, Sheet
from geomarkov.stats.transitions import Transiogram, measure_axes

MODEL_COLOUR = "#0072b2"
SIMULATED_COLOUR = "#d55e00"
TITLES = {"strike": "along strike", "dip": "along dip", "vertical": "upward"}
STORED = Path("cells", "transiograms.npz")

Matrices = dict[str, list[Curves]]  # by axis

MOST_MEASURED = 8  # realizations
CELLS_MEASURED = 40_000_000  # in all of them


@dataclass(frozen=True, eq=False)
class Comparison:
    """What there is to draw along each axis that the grid has."""

    site: Site
    model: SpatialModel
    reach: Mapping[str, float]
    measured: Mapping[str, Transiogram]
    reproduced: Mapping[str, Reproduction]
    local: ShareArray | None
    sampled: int  # realizations

    @classmethod
    def of(
        cls,
        site: Site,
        grid: Grid,
        model: SpatialModel,
        local: ShareArray | None = None,
        realizations: Iterable[CellArray] = (),
    ) -> Self:
        """`site` has its logs in the grid's `up` coordinate."""
        measured = measure_axes(site, grid.frame.azimuth, bands=True) if site.has_data else {}
        reach: dict[str, float] = {}
        for axis, name in enumerate(AXES):
            if (cells := grid.shape[2 - axis]) > 1:
                wanted = max(4 * np.median(model.mean_lengths[axis]), 5 * grid.cell[axis])
                fallback = min(wanted, cells * grid.cell[axis])
                reach[name] = float(measured[name].lags[-1] if name in measured else fallback)
        most = min(MOST_MEASURED, max(1, CELLS_MEASURED // grid.active.size))
        some = list(islice(realizations, most))
        reproduced = reproduce(some, grid, model, local, reach)
        return cls(site, model, reach, measured, reproduced, local, len(some))

    def matrices(self) -> Matrices:
        return {name: self._curves(name) for name in reversed(AXES) if name in self.reach}

    def _curves(self, name: str) -> list[Curves]:
        curves = []
        if data := self.measured.get(name):
            curves.append(Curves("data", data.lags, data.probabilities, "dot", INK, data.band))
        lags = self.reach[name] * np.linspace(0, 1, 41) ** 2
        chain = self.model.transition(np.outer(lags, np.eye(3)[AXES.index(name)]))
        label = "chain alone" if self.local is not None else "model"
        curves.append(Curves(label, lags, chain, "line", MODEL_COLOUR))
        if found := self.reproduced.get(name):
            lags, start = np.append(0, found.lags), np.eye(chain.shape[-1])[None]
            if self.local is not None and name != "vertical":
                label, values = "model with local proportions", np.vstack([start, found.expected])
                curves.append(Curves(label, lags, values, "dashes", MODEL_COLOUR))
            if found.counts.any():
                values = np.vstack([start, found.simulated])
                curves.append(Curves("realizations", lags, values, "line", SIMULATED_COLOUR))
        return curves


def transiogram_sheet(
    axis: str, curves: Sequence[Curves], proportions: FloatArray, site: Site, most: int = 64
) -> Sheet:
    """The matrix along one axis, for the `most` commonest categories."""
    kept: IntArray = np.sort(np.argsort(-proportions, kind="stable")[:most])
    sheet = matrix_sheet(
        f"Transition probabilities {TITLES[axis]}",
        [site.categories.names[index] for index in kept],
        [one.between(kept) for one in curves],
        f"Lag ({site.unit})",
        proportions[kept],
    )
    if len(kept) == len(proportions):
        return sheet
    rest = f" These are the {len(kept)} commonest of the {len(proportions)} categories."
    return replace(sheet, caption=sheet.caption + rest)


def save_matrices(folder: Path, matrices: Matrices, proportions: FloatArray) -> None:
    """Keep the curves with a run, so that they can be drawn without its data or a new fit."""
    listed = [(axis, one) for axis, curves in matrices.items() for one in curves]
    arrays = {
        f"{part}{index}": getattr(one, part)
        for index, (_, one) in enumerate(listed)
        for part in ("lags", "values", "band")
    }
    looks = json.dumps([(axis, one.label, one.symbol, one.colour) for axis, one in listed])
    save_arrays(folder / STORED, looks=looks, proportions=proportions, **arrays)


def load_matrices(folder: Path) -> tuple[Matrices, FloatArray]:
    arrays = load_arrays(folder / STORED)
    matrices: Matrices = {}
    for index, (axis, label, symbol, colour) in enumerate(json.loads(arrays["looks"].item())):
        lags, values, band = (
            arrays.get(f"{part}{index}", ()) for part in ("lags", "values", "band")
        )
        curves = Curves(label, lags, values, symbol, colour, tuple(band) or None)
        matrices.setdefault(axis, []).append(curves)
    return matrices, arrays["proportions"]
