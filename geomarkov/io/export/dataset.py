"""A run as an xarray dataset that follows the CF conventions. Import it only if xarray is there."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS
from xarray.backends import BackendArray
from xarray.core import indexing

from geomarkov._version import __version__
from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.stored import StoredRun

UNITS = {"ft": "ft", "us-ft": "US_survey_foot"}
LONG_NAMES = {
    "kh": "horizontal hydraulic conductivity",
    "kv": "vertical hydraulic conductivity",
    "porosity": "porosity",
    "ss": "specific storage",
    "sy": "specific yield",
}


class Realizations(BackendArray):
    """A stack that reads a realization only when it is indexed."""

    def __init__(
        self, result: StoredRun, numbers: Sequence[int], values: PropertyTable, name: str | None
    ) -> None:
        """Of the property `name`, or else of the codes."""
        self.result, self.numbers, self.values, self.name = result, np.array(numbers), values, name
        self.shape = (len(numbers), *result.grid.shape[result.grid.is_map :])
        self.dtype = np.dtype(np.uint8 if name is None else np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        numbers = self.numbers[key[0]]
        stack = np.empty(np.broadcast_to(0, self.shape)[key].shape, dtype=self.dtype)
        for place in np.ndindex(numbers.shape):
            stack[place] = self._whole(int(numbers[place])).reshape(self.shape[1:])[key[1:]]
        return stack

    def _whole(self, number: int) -> NDArray[Any]:
        cells = self.result.realization(number)
        if self.name is None:
            return self.result.categories.encode(cells)
        return self.values.at_cells(self.result, number, cells, [self.name])[self.name]


def dataset(result: StoredRun, numbers: Sequence[int], values: PropertyTable) -> xr.Dataset:
    grid, categories = result.grid, result.categories
    axes = ("up", "dip", "strike")[grid.is_map :]
    flat: Callable[[Any], Any] = (lambda a: a[..., 0, :, :]) if grid.is_map else (lambda a: a)

    def stack(name: str | None, attributes: dict[str, Any]) -> xr.Variable:
        lazy = indexing.LazilyIndexedArray(Realizations(result, numbers, values, name))
        return xr.Variable(("realization", *axes), lazy, attributes)

    flags = _flags(categories)
    variables: dict[str, Any] = {
        "code": stack(None, {"long_name": "simulated category", **flags}),
        **{name: stack(name, {"long_name": LONG_NAMES[name]}) for name in values},
        "most_likely": (
            axes,
            flat(categories.encode(result.most_likely)),
            {"long_name": "most likely category", **flags},
        ),
        "entropy": (axes, flat(result.entropy), {"long_name": "entropy in nats", "units": "1"}),
        "probability": (
            ("category", *axes),
            flat(result.probability),
            {"long_name": "share of the realizations", "units": "1"},
        ),
    }
    numbered = {"standard_name": "realization", "units": "1"}
    coordinates = _coordinates(grid, UNITS.get(result.site.unit, result.site.unit)) | {
        "realization": ("realization", np.int32(numbers), numbered),  # type: ignore[arg-type]
        "category": ("category", np.array(categories.names, dtype=object), {"long_name": "name"}),
    }
    data = xr.Dataset(variables, coordinates, _attributes(result))
    if result.site.crs:
        data.coords["crs"] = ((), np.int32(0), CRS(result.site.crs).to_cf())
        for variable in data.data_vars.values():
            variable.encoding["grid_mapping"] = "crs"
    return data


def _flags(categories: Categories) -> dict[str, Any]:
    words = [re.sub(r"[^A-Za-z0-9.+@-]", "_", name) for name in categories.names]
    # CF allows no other letters here. The coordinate `category` has the names themselves.
    words = [
        word if word.strip("_") and words.count(word) == 1 else f"category_{code}"
        for word, code in zip(words, categories.codes, strict=True)
    ]
    return {
        "flag_values": np.array([0, *categories.codes], dtype=np.uint8),
        "flag_meanings": " ".join(["outside_the_model", *words]),
    }


def _attributes(result: StoredRun) -> dict[str, Any]:
    frame = result.grid.frame
    return {
        "Conventions": "CF-1.9",
        "title": "Markov chain realizations",
        "source": f"geomarkov {__version__}",
        "history": f"Simulated by {result.summary['method']} with seed {result.summary['seed']}",
        "azimuth": float(frame.azimuth),
        "origin": [float(frame.easting), float(frame.northing)],
    }


def _coordinates(grid: Grid, unit: str) -> dict[str, Any]:
    centres = grid.centres()
    result: dict[str, Any] = {}
    for index, (axis, name) in enumerate((("strike", "easting"), ("dip", "northing"))):
        on_map = {"standard_name": f"projection_{'xy'[index]}_coordinate", "long_name": name}
        along = (np.arange(grid.shape[2 - index]) + 0.5) * grid.cell[index]
        described = {"long_name": f"distance along {axis} from the origin"}
        if grid.frame.azimuth == 0:  # GIS programs can place the grid only by its own axes
            along += (grid.frame.easting, grid.frame.northing)[index]
            described, on_map = on_map | {"axis": "XY"[index]}, {"long_name": name}
        result[name] = (("dip", "strike"), centres[..., index], on_map | {"units": unit})
        result[axis] = (axis, along, described | {"units": unit})
    if not grid.is_map:
        upward = {"units": unit, "positive": "up"}
        names = {"elevation": "elevation", "depth": "elevation relative to the ground"}
        name = names.get(grid.vertical, "level, following the geology")
        result["up"] = ("up", grid.levels, upward | {"long_name": name, "axis": "Z"})
        true = (("up", "dip", "strike"), np.array(grid.elevation(grid.levels)))
        place = ("up", grid.levels) if grid.vertical == "elevation" else true
        result["elevation"] = (*place, upward | {"long_name": "elevation of the cell's centre"})
    return result
