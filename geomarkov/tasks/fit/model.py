"""A model as Python users hold it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geomarkov.data.categories import Categories
from geomarkov.data.frame import AXES
from geomarkov.data.messages import InputError, Notes, python_notes, suggestion
from geomarkov.data.rounding import rounded
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.model import forms, spectral
from geomarkov.prepare.model.build import build_model
from geomarkov.prepare.model.resolve import resolve_model
from geomarkov.project.file import validated
from geomarkov.project.model import ModelSettings
from geomarkov.project.model_file import save_model, with_saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geomarkov.plot.marks import Sheet
    from geomarkov.plot.transiograms import Comparison, Matrices

TITLES: dict[forms.Form, str] = {
    "rates": "Transition rates",
    "transitions": "Embedded transition probabilities",
    "frequencies": "Embedded transition frequencies",
    "entropy": "Ratios to the rates of maximum entropy",
    "proportions": "Ratios to the rates that the proportions would give",
    "counts": "Ratios to the rates that the numbers of beds would give",
}
MOST_DRAWN = 12


class Model:
    """A model of spatial variability, from `fit`, from `Model.load` or from numbers alone.

    Pass it to `run` as `model`.

    Parameters
    ----------
    **keys
        Those of a project file's [model] table.

    Examples
    --------
    >>> Model(proportions={"clay": 0.75, "sand": 0.25}, strike={"mean_length": {"sand": 50}})
    Model of 2 categories, azimuth 0°, mean lengths in m
          proportion  strike  dip
    clay        0.75     150  150
    sand        0.25      50   50
    """

    settings: ModelSettings
    """The project file's [model] table, with every choice made."""
    categories: tuple[str, ...]
    """Their names, in the order of all rows and columns."""
    azimuth: float
    """Bearing of the dip axis, in degrees."""
    choices: tuple[str, ...]
    """What the fit chose."""
    warnings: tuple[str, ...]
    """What the fit doubts."""
    _part = ""  # the unit or zone, if it does not describe the whole site

    def __init__(self, **keys: Any) -> None:
        settings = with_saved(validated(ModelSettings, keys, None))
        if len(settings.category_names()) < 2:
            raise InputError(
                "A model without data needs the proportions of two or more categories, or a whole "
                "transition matrix."
            )
        site = Site(Categories.named(settings.category_names()), unit=settings.unit or "m")
        notes, azimuth = python_notes(), settings.azimuth
        resolved = resolve_model(
            settings, site, notes, azimuth=azimuth, cell=(1e-9,) * 3, trend=None
        )
        self._hold(resolved, site, azimuth, notes)
        self.settings = self.settings.model_copy(update={"unit": settings.unit})

    def _hold(
        self, resolved: ModelSettings, site: Site, azimuth: float | None, notes: Notes
    ) -> None:
        self.settings = resolved.model_copy(update={"azimuth": azimuth, "unit": site.unit})
        self.categories = site.categories.names
        self.azimuth = azimuth or 0.0
        self.choices, self.warnings = tuple(notes.choices), tuple(notes.warnings)
        self._model = build_model(resolved, site.categories, Notes())
        self._directions = [name for name in AXES if getattr(resolved, name) is not None]
        self._site = site
        self._compare: Callable[[], Comparison] | None = None

    @classmethod
    def _fitted(
        cls,
        resolved: ModelSettings,
        site: Site,
        azimuth: float,
        notes: Notes,
        compare: Callable[[], "Comparison"],
    ) -> Self:
        """`compare` measures the data, which is put off until they are drawn."""
        model = cls.__new__(cls)
        model._hold(resolved, site, azimuth, notes)
        model._compare = compare
        return model

    @cached_property
    def _matrices(self) -> "Matrices":
        return {} if self._compare is None else self._compare().matrices()

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """The model in a file that `save` wrote, or in a run's project.toml.

        Parameters
        ----------
        path : path
            A TOML file with a [model] table.

        Returns
        -------
        Model
            To study, or to pass to `run`.

        Examples
        --------
        >>> model = geomarkov.Model.load("model.toml")  # doctest: +SKIP
        """
        return cls(file=Path(path))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as TOML.

        Parameters
        ----------
        path : path
            A name that ends in .toml.

        Examples
        --------
        >>> model = geomarkov.Result("out").model
        >>> model.save("model.toml")
        """
        if Path(path).suffix.lower() != ".toml":
            raise InputError(f"A model is saved as TOML: end the name {Path(path).name} in .toml.")
        save_model(self.settings, Path(path))

    @property
    def proportions(self) -> pd.Series:
        """Share of each category."""
        return pd.Series(self._model.proportions, self.categories, name="proportion", copy=True)

    @property
    def mean_lengths(self) -> pd.DataFrame:
        """A row for each category and a column for each direction."""
        table = pd.DataFrame(self._model.mean_lengths.T, self.categories, AXES)
        return table[self._directions]

    def matrix(self, form: forms.Form = "rates", direction: str | None = None) -> pd.DataFrame:
        """The chain from each row's category to each column's, by default upward.

        Parameters
        ----------
        form : str
            "rates", embedded "transitions" or "frequencies", or the ratios of the rates to those
            of the reference state "entropy", "proportions" or "counts".
        direction : {"strike", "dip", "vertical"}, optional
            By default "vertical", or "strike" for a map.

        Returns
        -------
        pandas.DataFrame
            Except in the rates, the diagonal holds the mean lengths.

        Examples
        --------
        >>> model = geomarkov.Result("out").model
        >>> model.matrix("transitions", "dip").shape
        (4, 4)
        """
        if form not in TITLES:
            raise InputError(f'There is no form "{form}". {suggestion(form, TITLES)}')
        rates = self._model.rates[self._axis(direction)]
        return self._square(forms.from_rates(form, rates, self._model.proportions))

    def transition(self, lags: ArrayLike) -> FloatArray:
        """Transition probabilities [..., from, to] at lags [..., 3] along strike, dip and up.

        Parameters
        ----------
        lags : array
            One lag or many, in the unit of the model.

        Returns
        -------
        numpy.ndarray
            A matrix for each lag, whose rows sum to 1.

        Examples
        --------
        >>> model = geomarkov.Result("out").model
        >>> model.transition([(0, 0, 1), (50, 0, 0)]).shape
        (2, 4, 4)
        """
        steps = np.asarray(lags, dtype=np.float64)
        if steps.shape[-1:] != (3,) or not np.isfinite(steps).all():
            raise InputError("A lag is three lengths: along strike, along dip and upward.")
        return self._model.transition(steps)

    def spectrum(
        self, direction: str | None = None
    ) -> tuple[spectral.ComplexArray, spectral.ComplexArray]:
        """The rate matrix's eigenvalues λ and spectral components Z: exp(Rh) = Σ exp(λh) Z.

        Parameters
        ----------
        direction : {"strike", "dip", "vertical"}, optional
            By default "vertical", or "strike" for a map.

        Returns
        -------
        tuple of numpy.ndarray
            The complex eigenvalues, and a matrix for each.

        Examples
        --------
        >>> eigenvalues, components = geomarkov.Result("out").model.spectrum("vertical")
        """
        return spectral.spectrum(self._model.rates[self._axis(direction)])

    def ranges(self, limit: float = 0.05) -> pd.Series:
        """The lag in each direction at which det(exp(Rh))^(1/(K−1)) falls to `limit`.

        Parameters
        ----------
        limit : float
            Between 0 and 1. A lower one gives longer ranges.

        Returns
        -------
        pandas.Series
            A length for each direction.

        Examples
        --------
        >>> list(geomarkov.Result("out").model.ranges().index)
        ['strike', 'dip', 'vertical']
        """
        if not 0 < limit < 1:
            raise InputError(f"The limit is {limit:g}, and must be above 0 and below 1.")
        reach = spectral.determinant_range(self._model.rates, limit)
        return pd.Series(reach, AXES, name="range")[self._directions]

    def plot(self, direction: str | None = None) -> "Figure":
        """The matrix of transition probabilities, with the data if the model was just fitted.

        Parameters
        ----------
        direction : {"strike", "dip", "vertical"}, optional
            By default "vertical", or "strike" for a map.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each pair of categories.

        Examples
        --------
        >>> figure = geomarkov.Result("out").model.plot("dip")
        """
        from geomarkov.plot.figure import draw

        return draw(self._sheet(AXES[self._axis(direction)]))

    def describe(self) -> str:
        """The model in every form, as text.

        Returns
        -------
        str
            What `fit` writes as model.txt.

        Examples
        --------
        >>> text = geomarkov.Result("out").model.describe()
        """
        parts = [repr(self), *(f"Warning: {text}" for text in self.warnings), *self.choices]
        for name in self._directions:
            parts += self._described(name)
        return "\n\n".join(parts) + "\n"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self._summary().to_string(float_format=_short)}"

    def _repr_html_(self) -> str:
        table = self._summary().to_html(float_format=_short)
        return f"<p>{escape(self._title(), quote=False)}</p>{table}"

    def _title(self) -> str:
        count, unit = len(self.categories), self._site.unit
        what = f"{count} categories" + f' in "{self._part}"' * bool(self._part)
        return f"Model of {what}, azimuth {self.azimuth:g}°, mean lengths in {unit}"

    def _summary(self) -> pd.DataFrame:
        return pd.concat([self.proportions, self.mean_lengths], axis=1)

    def _axis(self, direction: str | None) -> int:
        name = direction or ("vertical" if "vertical" in self._directions else "strike")
        if name not in self._directions:
            raise InputError(
                f'The model has no direction "{name}". {suggestion(name, self._directions)}'
            )
        return list(map(str, AXES)).index(name)

    def _square(self, values: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(values, self.categories, self.categories)

    def _described(self, name: str) -> Iterator[str]:
        def text(table: pd.DataFrame) -> str:
            return table.to_string(float_format=lambda value: f"{round(value, 12) + 0:.4g}")

        entropy = forms.contact_entropy(
            self._model.rates[self._axis(name)], self._model.proportions
        )
        yield (
            f"== {name.capitalize()} ==\nRows lead to columns. Except in the rates, the diagonal "
            f"holds mean lengths.\nDeterminant range at 0.05: {_short(self.ranges()[name])} "
            f"{self._site.unit}. Entropy of the contacts: {entropy:.4f} nats."
        )
        for form, title in TITLES.items():
            try:
                yield f"{title}\n{text(self.matrix(form, name))}"
            except InputError as error:
                yield f"{title}\n{error}"
        try:
            eigenvalues, components = self.spectrum(name)
        except InputError as error:
            yield str(error)
            return
        for value, component in zip(eigenvalues, components.round(6), strict=True):
            if value.imag >= 0:
                pair = f" ± {value.imag:.4g}i" if value.imag else ""
                yield f"Eigenvalue {value.real:.4g}{pair}\n{text(self._square(component.real))}"
            if value.imag > 0:
                yield f"± i times\n{text(self._square(component.imag))}"

    def _sheet(self, name: str) -> "Sheet":
        from geomarkov.plot.transiograms import Chart, Comparison

        matrices = self._matrices
        if name not in matrices:
            reach = {name: 2 * float(self.ranges()[name])}
            matrices = Comparison(self._site, self._model, reach, {}, {}, None, 0).matrices()
        chart = Chart(matrices, self._model.proportions, self.categories)
        return chart.sheet(name, self._site.unit, MOST_DRAWN)


def _short(value: float) -> str:
    return f"{rounded(value, 3):g}"
