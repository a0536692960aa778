"""A finished run as Python users hold it."""

from os import PathLike
from typing import Any

from geomarkov.io.stored import StoredRun


class Result(StoredRun):
    """A finished run. Arrays are the exact cells, as (up, dip, strike), read when asked for.

    Category arrays hold the position in `categories` counted from 1, and 0 outside the model.
    """

    def __init__(self, folder: str | PathLike[str], *, _scratch: Any = None) -> None:
        super().__init__(folder)
        self._scratch = _scratch  # a temporary folder lasts as long as its result

    def __repr__(self) -> str:
        size = " × ".join(str(count) for count in self.grid.shape[::-1])
        names = ", ".join(self.categories.names)
        return f"<Result in {self.folder}: {len(self)} realizations, {size} cells, {names}>"
