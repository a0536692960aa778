"""The categories of a site: names, output codes and colours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from geomarkov.data.messages import InputError, suggestion
from geomarkov.data.types import CellArray, FloatArray

MOST_CATEGORIES = 64

# Okabe and Ito's colours, then Paul Tol's muted and light ones: all made for colour-blind readers.
PALETTE = (
    *("#e69f00", "#0072b2", "#009e73", "#f0e442", "#cc79a7", "#56b4e9", "#d55e00", "#555555"),
    *("#332288", "#999933", "#882255", "#44aa99", "#ddcc77", "#aa4499", "#117733", "#cc6677"),
    *("#77aadd", "#ee8866", "#bbcc33", "#ffaabb", "#99ddff", "#aaaa00", "#bbbbbb", "#663333"),
)


def default_colour(index: int) -> str:
    """The palette's colour, darker on each further round of it."""
    turn, place = divmod(index, len(PALETTE))
    return "#" + bytes(int(v * 0.65**turn) for v in bytes.fromhex(PALETTE[place][1:])).hex()


@dataclass(frozen=True)
class Categories:
    """Arrays index categories from 0 in this order; `codes` are what the GeoTIFFs hold."""

    names: tuple[str, ...]
    codes: tuple[int, ...]
    colours: tuple[str, ...]

    @classmethod
    def named(cls, names: Sequence[str], codes: Sequence[int] | None = None) -> Self:
        count = len(names)
        return cls(
            tuple(names),
            tuple(range(1, count + 1) if codes is None else codes),
            tuple(default_colour(index) for index in range(count)),
        )

    def __len__(self) -> int:
        return len(self.names)

    def index(self, name: str, where: str = "The project") -> int:
        """Position of a name that the user typed in `where`, in any letter case."""
        if name in self.names:
            return self.names.index(name)
        for index, known in enumerate(self.names):
            if known.casefold() == name.strip().casefold():
                return index
        raise InputError(
            f'{where} names "{name}", which is not a category. {suggestion(name, self.names)}'
        )

    def vector(self, values: Mapping[str, float], where: str) -> FloatArray:
        """Values given by name, in category order; NaN where none is given."""
        result = np.full(len(self), np.nan)
        for name, value in values.items():
            result[self.index(name, where)] = value
        return result

    def encode(self, cells: CellArray) -> CellArray:
        """Simulated cells as the user's codes."""
        if self.codes == tuple(range(1, len(self) + 1)):
            return cells
        return np.array((0, *self.codes), dtype=np.uint8)[cells]
