"""Transition probabilities of the data, the model and the realizations, side by side."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, repeat
from pathlib import Path
from typing import Any, Self

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.data.types import BoolArray, CellArray, FloatArray, IntArray, ShareArray
from geomarkov.ensemble.reproduction import Reproduction, pooled, reproduce
from geomarkov.io.cells import load_arrays, save_arrays
from geomarkov.model.spatial import SpatialModel
from geomarkov.plot.curves import Curves, matrix_sheet
from geomarkov.plot.marks import INK, Sheet
from geomarkov.stats.proportions import shares
from geomarkov.stats.transitions import Transiogram, measure_axes

MODEL_COLOUR = "#0072b2"
SIMULATED_COLOUR = "#d55e00"
TITLES = {"strike": "along strike", "dip": "along dip", "vertical": "upward"}
STORED = Path("cells", "transiograms.npz")

Matrices = dict[str, list[Curves]]  # by axis

MOST_MEASURED = 8  # realizations
CELLS_MEASURED = 40_000_000  # in all of them


@dataclass(frozen=True, eq=False)
class Chart:
    """The curves of one model: the site's, a zone's or a unit's."""

    matrices: Matrices
    proportions: FloatArray
    categories: Sequence[str]
    name: str = ""
    heading: str = ""

    def sheet(self, axis: str, unit: str, most: int = 64) -> Sheet:
        """The matrix along one axis, for the `most` commonest categories."""
        kept: IntArray = np.sort(np.argsort(-self.proportions, kind="stable")[:most])
        start = f"{self.heading}: transition" if self.heading else "Transition"
        sheet = matrix_sheet(
            f"{start} probabilities {TITLES[axis]}",
            [self.categories[index] for index in kept],
            [one.between(kept) for one in self.matrices[axis]],
            f"Lag ({unit})",
            self.proportions[kept],
        )
        if len(kept) == len(self.categories):
            return sheet
        rest = f" These are the {len(kept)} commonest of the {len(self.categories)} categories."
        return replace(sheet, caption=sheet.caption + rest)


def some_realizations(realizations: Iterable[CellArray], grid: Grid) -> list[CellArray]:
    most = min(MOST_MEASURED, max(1, CELLS_MEASURED // grid.active.size))
    return list(islice(realizations, most))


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
    # [realization, category]: the shares of the cells that its model aims at, and that it has.
    aimed: FloatArray | None = None
    simulated: FloatArray | None = None
    is_drawn: bool = False  # whether each realization has drawn its own model
    name: str = ""  # of its zone or unit
    heading: str = ""
    follows: str = "grid"  # what a unit's layers follow
    exceptions: bool = False  # whether it only places exceptions in a unit of one category

    @classmethod
    def of(
        cls,
        site: Site,
        grid: Grid,
        model: SpatialModel,
        local: ShareArray | None = None,
        realizations: Iterable[CellArray] = (),
        models: Iterable[tuple[SpatialModel, ShareArray | None]] | None = None,
    ) -> Self:
        """`site` has its logs in the grid's `up` coordinate. `models` are each realization's."""
        measured = measure_axes(site, grid.frame.azimuth, bands=True) if site.has_data else {}
        reach: dict[str, float] = {}
        for axis, name in enumerate(AXES):
            if (count := grid.shape[2 - axis]) > 1:
                wanted = max(4 * np.median(model.mean_lengths[axis]), 5 * grid.cell[axis])
                fallback = min(wanted, count * grid.cell[axis])
                reach[name] = float(measured[name].lags[-1] if name in measured else fallback)
        each, aimed, simulated = [], [], []
        some = some_realizations(realizations, grid)
        for cells, (own, trend) in zip(some, models or repeat((model, local)), strict=False):
            if (filled := cells > 0).any():
                each.append(reproduce([cells], replace(grid, active=filled), own, trend, reach))
                aimed.append(own.proportions if trend is None else _mean_shares(trend, filled))
                simulated.append([np.sum(cells == k + 1) for k in range(len(site.categories))])
        if not each:
            return cls(
                site, model, reach, measured, reproduce((), grid, model, local, reach), local, 0
            )
        reproduced = {axis: pooled([one[axis] for one in each]) for axis in each[0]}
        found = np.array(aimed), shares(np.array(simulated, dtype=np.float64))
        return cls(site, model, reach, measured, reproduced, local, len(each), *found)

    def chart(self) -> Chart:
        names = self.site.categories.names
        return Chart(self.matrices(), self.model.proportions, names, self.name, self.heading)

    def matrices(self) -> Matrices:
        return {name: self._curves(name) for name in reversed(AXES) if name in self.reach}

    def _curves(self, name: str) -> list[Curves]:
        curves = []
        if data := self.measured.get(name):
            curves.append(Curves("data", data.lags, data.probabilities, "dot", INK, data.band))
        lags = self.reach[name] * np.linspace(0, 1, 41) ** 2
        chain = self.model.transition(np.outer(lags, np.eye(3)[AXES.index(name)]))
        is_drawn = self.is_drawn and self.sampled > 0
        label = "fitted model" if is_drawn else "model"
        label += " without local proportions" * (self.local is not None)
        curves.append(Curves(label, lags, chain, "line", MODEL_COLOUR))
        if found := self.reproduced.get(name):
            lags, start = np.append(0, found.lags), np.eye(chain.shape[-1])[None]
            is_local = self.local is not None and name != "vertical"
            if is_local or is_drawn:
                label = "realizations' models" if is_drawn else "model"
                label += " with local proportions" * is_local
                values = np.vstack([start, found.expected])
                curves.append(Curves(label, lags, values, "dashes", MODEL_COLOUR))
            if found.counts.any():
                values = np.vstack([start, found.simulated])
                curves.append(Curves("realizations", lags, values, "line", SIMULATED_COLOUR))
        return curves


def _mean_shares(local: ShareArray, cells: BoolArray) -> FloatArray:
    """Over these cells, a layer at a time to spare memory."""
    layers = zip(local, cells, strict=True)
    totals = [layer[inside].sum(axis=0, dtype=np.float64) for layer, inside in layers]
    return shares(np.sum(totals, axis=0))


def save_charts(folder: Path, charts: Sequence[Chart]) -> None:
    """Keep the curves with a run, so that they can be drawn without its data or a new fit."""
    arrays: dict[str, Any] = {}
    for number, chart in enumerate(charts):
        listed = [(axis, one) for axis, curves in chart.matrices.items() for one in curves]
        own: dict[str, Any] = {
            f"{part}{index}": getattr(one, part)
            for index, (_, one) in enumerate(listed)
            for part in ("lags", "values", "band")
        }
        looks = json.dumps([(axis, one.label, one.symbol, one.colour) for axis, one in listed])
        own |= {"looks": looks, "proportions": chart.proportions}
        arrays |= {_prefix(number) + key: value for key, value in own.items()}
    parts = json.dumps([(one.categories, one.name, one.heading) for one in charts])
    save_arrays(folder / STORED, parts=parts, **arrays)


def load_charts(folder: Path, categories: Sequence[str]) -> list[Chart]:
    """A folder that lists no parts has one model, of all the `categories`."""
    arrays, charts = load_arrays(folder / STORED), []
    parts = json.loads(arrays["parts"].item()) if "parts" in arrays else [(categories,)]
    for number, about in enumerate(parts):
        start, matrices = _prefix(number), Matrices()
        looks = json.loads(arrays[f"{start}looks"].item())
        for index, (axis, label, symbol, colour) in enumerate(looks):
            lags, values, band = (
                arrays.get(f"{start}{part}{index}", ()) for part in ("lags", "values", "band")
            )
            curves = Curves(label, lags, values, symbol, colour, tuple(band) or None)
            matrices.setdefault(axis, []).append(curves)
        charts.append(Chart(matrices, arrays[f"{start}proportions"], *about))
    return charts


def _prefix(number: int) -> str:
    return f"part{number}_" if number else ""
