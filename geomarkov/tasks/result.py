"""A finished run as Python users hold it."""

from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import ShareArray
from geomarkov.io.stored import StoredRun

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

    from geomarkov.io.export.properties import Properties
    from geomarkov.project.model import ModelSettings
    from geomarkov.project.schema import Project
    from geomarkov.tasks.export.inputs import Numbers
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

    _scratch: Any = None  # a temporary folder, which lasts as long as its result

    @property
    def choices(self) -> list[str]:
        """What the run chose from the data, and why."""
        return self.summary["choices"]

    @cached_property
    def model(self) -> "Model":
        """The model outside any zones. With units, that of the only one of several categories."""
        units = self._project.units
        if not units:
            return self._model_of(self._project.model)
        modelled = [name for name in units if name in self.models]
        mixed = [name for name in modelled if len(units[name].categories or ()) > 1]
        if len(mixed) == 1:
            return self.models[mixed[0]]
        if not modelled:
            raise InputError("This run has no Markov model: each of its units is of one category.")
        raise InputError(
            f"This run has a model for each of the units {listing(modelled)}. Choose one, as in "
            f'result.models["{(mixed or modelled)[0]}"].'
        )

    @cached_property
    def models(self) -> "dict[str, Model]":
        """The model of each zone and unit that has one, by its name."""
        parts = [*self._project.zones.items(), *self._project.units.items()]
        given = {name: part.model for name, part in parts}  # type: ignore[attr-defined]
        return {
            name: self._model_of(one, name) for name, one in given.items() if one.category_names()
        }

    def probability_of(self, category: str) -> ShareArray:
        """(up, dip, strike): the share of the realizations that have one category.

        Parameters
        ----------
        category : str
            Its name, in any letter case.

        Returns
        -------
        numpy.ndarray
            NaN outside the model, as in `probability`.

        Examples
        --------
        >>> float(np.nanmax(geomarkov.Result("out").probability_of("sand")))
        1.0
        """
        counts = self.counts[self.categories.index(category, "probability_of")]
        return np.where(self.counts.any(axis=0), counts.astype(np.float32) / len(self), np.nan)

    def plot(
        self, figure: str | None = None, output: str | PathLike[str] | None = None, **options: Any
    ) -> "Figure":
        """Draw a figure of the run.

        Parameters
        ----------
        figure : str, optional
            "site", "logs", "proportions", "transiograms", "slices", "section", "cutaway" or
            "exploded". By default "section", or "slices" for a map.
        output : path, optional
            A PNG, SVG or PDF file to save it as.
        **options
            Those of `draw`. `show` is one or a list of "most-likely", "entropy", "realization:2"
            and "probability:sand". Slices are `at` "depth:5", "elevation:40" or "layer:1".

        Returns
        -------
        matplotlib.figure.Figure
            A new one, outside pyplot. A notebook shows it as the last value of a cell.

        Examples
        --------
        >>> figure = geomarkov.Result("out").plot("slices", show="probability:sand", at="depth:5")
        """
        from geomarkov.tasks.plot.draw import draw

        return draw(
            self, figure or ("slices" if self.grid.is_map else "section"), output, **options
        )

    def to_xarray(
        self, *, properties: "Properties | None" = None, realizations: "Numbers | None" = None
    ) -> "xarray.Dataset":
        """The cells with their coordinates. It needs the extra geomarkov[xarray].

        Parameters
        ----------
        properties : path, DataFrame or mapping, optional
            Hydraulic properties to add, as for `export`.
        realizations : list of int or str, optional
            Which ones, counted from 1, such as "1,5-8". By default, all.

        Returns
        -------
        xarray.Dataset
            Each realization's `code`, and `most_likely`, `probability` and `entropy`.

        Examples
        --------
        >>> cube = geomarkov.Result("out").to_xarray()
        >>> cube.probability.sel(category="sand").dims
        ('up', 'dip', 'strike')
        """
        from geomarkov.tasks.export.formats import to_xarray

        return to_xarray(self, properties=properties, realizations=realizations)

    @cached_property
    def _project(self) -> "Project":
        from geomarkov.project.file import open_project

        kept = self.folder / "cells" / "as_run.toml"  # which 0.1 did not write
        return open_project(kept if kept.exists() else self.folder / "project.toml")

    def _model_of(self, settings: "ModelSettings", part: str = "") -> "Model":
        from geomarkov.tasks.fit.model import Model

        keys = {"azimuth": self.grid.frame.azimuth, "unit": self.site.unit}
        model = Model(**(keys | settings.model_dump(exclude_none=True)))
        model._part = part
        return model

    def __repr__(self) -> str:
        size = " × ".join(str(count) for count in self.grid.shape[::-1])
        names = ", ".join(self.categories.names)
        return f"<Result in {self.folder}: {len(self)} realizations, {size} cells, {names}>"

    def _repr_html_(self) -> str:
        from geomarkov.report.notebook import run_html

        return run_html(self, is_temporary=self._scratch is not None)
