"""An output folder, opened for reading."""

import json
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.site import Site
from geomarkov.data.types import CellArray, ShareArray
from geomarkov.ensemble import probability as summaries
from geomarkov.io import cells

FORMAT = 1


def realization_name(number: int) -> str:
    """
    >>> realization_name(7)
    'realization_0007'
    """
    return f"realization_{number:04}"


class StoredRun:
    """A finished run. Arrays are the exact cells, as (up, dip, strike), read when asked for.

    Category arrays hold the position in `categories` counted from 1, and 0 outside the model.
    """

    folder: Path
    """Where the run is."""
    summary: dict[str, Any]
    """The content of run.json."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.summary = _read_summary(self.folder)

    def __len__(self) -> int:
        return self.summary["realizations"]

    def __iter__(self) -> Iterator[CellArray]:
        return (self.realization(number) for number in range(1, len(self) + 1))

    @property
    def warnings(self) -> list[str]:
        """What the run doubts, as in the report."""
        return self.summary["warnings"]

    @cached_property
    def categories(self) -> Categories:
        """Their `names`, `codes` and `colours`."""
        rows = self.summary["categories"]
        return Categories(*(tuple(row[key] for row in rows) for key in ("name", "code", "colour")))

    @cached_property
    def grid(self) -> Grid:
        """The cells' `shape`, their size `cell`, and which are `active`."""
        return cells.load_grid(self.folder / "cells" / "grid.npz")

    @cached_property
    def site(self) -> Site:
        """The cleaned data, in map coordinates and true elevations."""
        return cells.load_site(self.folder / "cells" / "site.npz", self.categories)

    @cached_property
    def counts(self) -> summaries.Counts:
        """(categories, up, dip, strike): how many realizations have each category."""
        return cells.load_arrays(self.folder / "cells" / "counts.npz")["counts"]

    def realization(self, number: int) -> CellArray:
        """(up, dip, strike): the categories of one realization, counted from 1 like the files.

        Parameters
        ----------
        number : int
            From 1 to the length of the result.

        Returns
        -------
        numpy.ndarray
            Positions in `categories`, counted from 1, and 0 outside the model.

        Examples
        --------
        >>> result = geomarkov.Result("out")
        >>> is_sand = result.realization(1) == result.categories.names.index("sand") + 1
        """
        if not 1 <= number <= len(self):
            raise InputError(f"{self.folder} holds realizations 1 to {len(self)}, not {number}.")
        return cells.load_arrays(self.folder / "cells" / f"{realization_name(number)}.npz")["cells"]

    @property
    def probability(self) -> ShareArray:
        """(categories, up, dip, strike): the share of the realizations that have each category."""
        return summaries.probability(self.counts)

    @property
    def entropy(self) -> ShareArray:
        """(up, dip, strike): −Σ p ln p, in nats."""
        return summaries.entropy(self.counts)

    @property
    def most_likely(self) -> CellArray:
        """(up, dip, strike): the commonest category."""
        return summaries.most_likely(self.counts)


class FreshRun(StoredRun):
    """A run that is still writing its folder, and so has its summaries at hand."""

    def __init__(
        self,
        folder: Path,
        summary: dict[str, Any],
        grid: Grid,
        site: Site,
        counts: summaries.Counts,
    ) -> None:
        self.folder, self.summary = folder, summary
        self.grid, self.site, self.counts = grid, site, counts


def _read_summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        stored = int(summary["format"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} holds no finished run: it has no readable run.json. "
            "Give the output folder of `geomarkov run`, or run that command again to finish it."
        ) from None
    if stored > FORMAT:
        raise InputError(f"{folder} has format {stored}, which needs a newer geomarkov.")
    return summary
