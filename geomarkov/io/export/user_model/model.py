"""A MODFLOW model of any version, as the exports see it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import InputError
from geomarkov.data.types import BoolArray, FloatArray, IntArray
from geomarkov.ensemble.upscale import Polygons
from geomarkov.io.export.text import number_lines
from geomarkov.io.export.user_model.files import ModelFiles

Version = Literal["6", "2005", "NWT", "USG"]
ADDED = "geomarkov"  # the folder, in a copy, of what is not the user's
DIGITS = 10
DROP_COEFFICIENT = "An ss array is specific storage: to use it, drop STORAGECOEFFICIENT."


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays are (sheets, footprints), in MODFLOW's order and the model's own lengths.

    A sheet is a layer. An unstructured grid is one sheet, with a footprint for every cell.
    """

    plan: tuple[int, ...]  # (rows, columns), or (cells,)
    footprints: Polygons  # before the origin and rotation are applied
    tops: FloatArray
    bottoms: FloatArray
    active: BoolArray
    layer: IntArray  # of each cell, from 0
    sizes: tuple[int, ...]  # of the arrays in which MODFLOW takes a property
    bed_bottoms: FloatArray | None = None  # of confining beds; `bottoms` where there is none

    @property
    def layers(self) -> int:
        return int(self.layer.max()) + 1

    @property
    def width(self) -> int:
        """Values on a line of an array."""
        return self.plan[1] if len(self.plan) == 2 else 1

    def split(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(np.ravel(values), np.cumsum(self.sizes)[:-1])

    def lines(self, values: FloatArray, digits: int = DIGITS) -> bytes:
        return number_lines(values.reshape(-1, self.width), digits)


@dataclass(frozen=True)
class Place:
    origin: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0  # anticlockwise, in degrees
    crs: str | None = None
    from_top: bool = False  # the origin is the upper-left corner
    on_map: bool = False  # the footprints are in the map's unit, whatever the model's is


@dataclass(frozen=True, eq=False)
class ArrayFile:
    """A file of a copy that differs between the realizations."""

    name: str
    key: str  # the property
    part: int | None = None  # one of `Cells.split`, or all cells
    scale: FloatArray | float = 1.0  # for each cell of the model
    frame: tuple[bytes, bytes, bytes] | None = None  # before all layers, before each, and after


@dataclass(frozen=True)
class Launch:
    """How to run a copy, and where its results then are."""

    arguments: tuple[str, ...]
    listing: str
    heads: str
    period: int
    cells: int


@dataclass(frozen=True, eq=False)
class Template:
    """What all copies share."""

    files: ModelFiles
    arrays: list[ArrayFile]
    launch: Launch
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for one in self.arrays:  # the model may have a file of that name, as a copy does
            self.files.inputs.pop(one.name, None)


@dataclass(frozen=True, eq=False)
class FlowModel:
    folder: Path  # that MODFLOW runs in
    version: Version
    cells: Cells
    place: Place
    unit: str | None = None
    time_unit: str | None = None
    values: dict[str, FloatArray] = field(default_factory=dict)  # never ratios
    convertible: BoolArray | None = None  # the cells that can fall dry
    no_head: tuple[float, ...] = ()  # what stands for the head of a dry cell
    periods: int = 1
    # Before MODFLOW 6: the arrays of LPF or UPW, as (property, layer) in their order.
    order: list[tuple[str, int]] = field(default_factory=list)
    # Warnings, each due if the table has its property: for any use, and for pasting arrays in.
    cautions: list[tuple[str, str]] = field(default_factory=list)
    edits: list[tuple[str, str]] = field(default_factory=list)
    # From the table's properties and the stress period whose heads are wanted.
    template: Callable[[Collection[str], int], Template] | None = None


def cannot_copy(what: str, remedy: str) -> InputError:
    return InputError(f"The model cannot be copied with new properties: {what}. {remedy}")


def anisotropy(source: str) -> str:
    return (
        f"The model has its own horizontal anisotropy ({source}), which stays: kh is the "
        "conductivity along its rows, and that ratio scales it along its columns."
    )


def ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """0 where it has no meaning, as in inactive cells."""
    return np.divide(above, below, out=np.zeros(np.shape(above)), where=below > 0)
