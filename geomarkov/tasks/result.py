"""A finished run as Python users hold it."""

from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import ShareArray
from geomarkov.io.stored import StoredRun

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

    from geomarkov.project.model import ModelSettings
    from geomarkov.project.schema import Project
    from geomarkov.tasks.fit.model import Model


class Result(StoredRun):
    """A finished run. Arrays are the exact cells, as (up, dip, strike), read when asked for.

    Category arrays hold the position in `categories` counted from 1, and 0 outside the model.

    Parameters
    ----------
    folder : path
        The output folder of `run` or `section`.

    Examples
    --------
    >>> result = geomarkov.Result("out")
    >>> result.categories.names
    ('clay', 'gravel', 'peat', 'sand')
    >>> result.probability_of("sand").shape == result.grid.shape
    True
    >>> figure = result.plot("section")
    """

    def __init__(self, folder: str | PathLike[str], *, _scratch: Any = None) -> None:
        super().__init__(folder)
        self._scratch = _scratch  # a temporary folder lasts as long as its result

    @property
    def choices(self) -> list[str]:
        """What the run chose from the data, and why."""
        return self.summary["choices"]

    @cached_property
    def model(self) -> "Model":
        """The model that was simulated, outside any zones. Units have their own, in `models`."""
        if self._project.units:
            raise InputError(
                f"This run has no single model: its units are {listing(self._project.units)}. "
                "Those of several categories have theirs in result.models."
            )
        return self._model_of(self._project.model)

    @cached_property
    def models(self) -> "dict[str, Model]":
        """The model of each zone and unit that has one, by its name."""
        parts = [*self._project.zones.items(), *self._project.units.items()]
        given = {name: part.model for name, part in parts}  # type: ignore[attr-defined]
        return {name: self._model_of(one) for name, one in given.items() if one.category_names()}

    def probability_of(self, category: str) -> ShareArray:
        """(up, dip, strike): the share of the realizations that have the category of this name."""
        counts = self.counts[self.categories.index(category, "probability_of")]
        return counts.astype("float32") / len(self)

    def plot(
        self, figure: str | None = None, output: str | PathLike[str] | None = None, **options: Any
    ) -> "Figure":
        """A figure of `draw`: by default "section", or "slices" for a map."""
        from geomarkov.tasks.plot.draw import draw

        return draw(
            self, figure or ("slices" if self.grid.is_map else "section"), output, **options
        )

    def to_xarray(self, **options: Any) -> "xarray.Dataset":
        """The cells with their coordinates. `options` are those of `to_xarray`."""
        from geomarkov.tasks.export.formats import to_xarray

        return to_xarray(self, **options)

    @cached_property
    def _project(self) -> "Project":
        from geomarkov.project.file import open_project

        return open_project(self.folder / "project.toml")

    def _model_of(self, settings: "ModelSettings") -> "Model":
        from geomarkov.tasks.fit.model import Model

        keys = {"azimuth": self.grid.frame.azimuth, "unit": self.site.unit}
        return Model(**(keys | settings.model_dump(exclude_none=True)))

    def __repr__(self) -> str:
        size = " × ".join(str(count) for count in self.grid.shape[::-1])
        names = ", ".join(self.categories.names)
        return f"<Result in {self.folder}: {len(self)} realizations, {size} cells, {names}>"

    def _repr_html_(self) -> str:
        from geomarkov.report.notebook import run_html

        return run_html(self)
