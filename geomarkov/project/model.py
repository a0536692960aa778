"""The [model] table of a project file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geomarkov.data.frame import AxisName
from geomarkov.project.table import Positive, ProjectPath, ProjectTable

# From one category (the outer name) to another (the inner name).
Table = dict[str, dict[str, float | Literal["symmetric"]]]
FORMS = ("transitions", "rates", "frequencies", "ratios", "probabilities")


class DirectionSettings(ProjectTable):
    """The chain along one direction. Whatever is left out is fitted."""

    like: AxisName | None = Field(
        default=None, description="Start from the chain of this direction."
    )
    scale: Positive | None = Field(
        default=None, description="Lengths are this many times those of the direction in `like`."
    )
    mean_length: dict[str, float] | None = Field(
        default=None,
        description="Mean length of each category. The background's follows from the rest.",
    )
    symmetric: bool | None = Field(
        default=None,
        description="Each contact is as frequent one way as the other: give one of a pair.",
    )
    transitions: Table | None = Field(
        default=None,
        description="Where a body ends, the probability of what comes next (upward, if "
        "vertical). The rest of a row goes to the background.",
    )
    rates: Table | None = Field(
        default=None,
        description="Transition rates per unit length; the diagonal is −1 / mean length.",
    )
    frequencies: Table | None = Field(
        default=None, description="Each contact's share of all contacts."
    )
    ratios: Table | None = Field(
        default=None,
        description="Rates as multiples of those of the state of disorder in `reference`.",
    )
    reference: Literal["entropy", "proportions", "counts"] | None = Field(
        default=None,
        description='What `ratios` refer to: "entropy" (default), "proportions" or "counts".',
    )
    lag: Positive | None = Field(
        default=None,
        description="The lag of `probabilities`. Alone, it has them measured from the data.",
    )
    probabilities: dict[str, dict[str, float]] | None = Field(
        default=None, description="The whole matrix of transition probabilities at `lag`."
    )
    shape: Literal["markov", "exponential", "spherical", "interpolated"] | None = Field(
        default=None,
        description='Shape of the curves: "markov" (default), "exponential", "spherical" or '
        '"interpolated".',
    )
    ranges: dict[str, dict[str, Positive]] | None = Field(
        default=None,
        description="Ranges of exponential or spherical curves; by default from the rates.",
    )
    lags: list[Positive] | None = Field(
        default=None, description="The lags of interpolated `curves`."
    )
    curves: dict[str, dict[str, list[Annotated[float, Field(ge=0, le=1)]]]] | None = Field(
        default=None,
        description="Transition probabilities at `lags`; by default measured from the data.",
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        forms = [form for form in FORMS if getattr(self, form) is not None]
        if len(forms) > 1:
            raise ValueError(f"give either {forms[0]} or {forms[1]}, not both")
        for key, needed in [
            ("scale", "like"),
            ("reference", "ratios"),
            ("probabilities", "lag"),
            ("curves", "lags"),
        ]:
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise ValueError(f"{key} needs {needed} beside it")
        if self.lag is not None:
            for key in ("like", "mean_length", "symmetric", *FORMS[:-1]):
                if getattr(self, key):
                    raise ValueError(f"a matrix at one lag fixes the whole chain: remove {key}")
        if self.ranges is not None and self.shape not in ("exponential", "spherical"):
            raise ValueError('ranges need shape = "exponential" or "spherical"')
        if self.lags is not None and self.shape != "interpolated":
            raise ValueError('lags need shape = "interpolated"')
        if self.lags is not None and (not self.lags or self.lags != sorted(set(self.lags))):
            raise ValueError("lags must be a list of rising lengths")
        return self


class BroadSettings(ProjectTable):
    """A second, broader scale of lateral correlation."""

    share: float = Field(ge=0, lt=1, description="Its share of the variability; 0 for none.")
    scale: float = Field(
        default=1.0, ge=1, description="How many times further it reaches than the first scale."
    )


class BeltSettings(ProjectTable):
    """Smooth random departures of each realization's proportions from the usual ones."""

    share: float = Field(ge=0, le=0.9, description="Their share of the variability.")
    length: Positive = Field(description="Their correlation length in plan.")
    thickness: Positive = Field(description="Their correlation length upward.")


class SpreadSettings(ProjectTable):
    """How uncertain the fit is, as standard deviations."""

    proportions: dict[str, Annotated[float, Field(ge=0, le=0.5)]] | None = Field(
        default=None, description="Standard deviation of each proportion."
    )
    lateral: float = Field(
        default=0.0,
        ge=0,
        le=3,
        description="Standard deviation of the logarithm of lateral lengths.",
    )
    vertical: float | None = Field(
        default=None, ge=0, le=3, description="The same for the thickness of beds."
    )
    elongation: float | None = Field(
        default=None, ge=0, le=3, description="The same for the ratio of dip to strike lengths."
    )
    direction: float | None = Field(
        default=None, ge=0, le=3, description="The same for that ratio between the diagonals."
    )
    belts: BeltSettings | None = Field(
        default=None, description="How the proportions differ from place to place."
    )


class ModelSettings(ProjectTable):
    """What is left out is fitted. One [model] for a whole site turns its units off."""

    file: ProjectPath | None = Field(
        default=None, description="A saved model. Keys and tables given here replace its own."
    )
    learn_from: ProjectPath | None = Field(
        default=None,
        description="An old or nearby map to learn lengths and contacts from.",
    )
    azimuth: float | None = Field(
        default=None, description="Bearing of the dip chain, for a grid that sets none itself."
    )
    unit: str | None = Field(
        default=None, description="Unit of the lengths; the site must share it."
    )
    proportions: dict[str, float] | None = Field(
        default=None, description="Share of each category."
    )
    background: str | None = Field(
        default=None, description="The category that fills the space between the others."
    )
    repair_oblique: bool | None = Field(
        default=None,
        description="Raise to zero any rate that turns negative between the three axes.",
    )
    vertical: DirectionSettings | None = Field(default=None, description="The chain upward.")
    strike: DirectionSettings | None = Field(
        default=None, description="The chain across the azimuth."
    )
    dip: DirectionSettings | None = Field(default=None, description="The chain along the azimuth.")
    broad: BroadSettings | None = Field(
        default=None, description="A second, broader scale of lateral correlation."
    )
    spread: SpreadSettings | None = Field(
        default=None,
        description="How uncertain the fit is; used when realizations draw their model.",
    )

    def category_names(self) -> list[str]:
        """Those of the proportions or else of the chains, in the order in which they are given."""
        names = list(self.proportions or ())
        for chain in () if names else (self.vertical, self.strike, self.dip):
            for table in filter(None, (getattr(chain, form, None) for form in FORMS)):
                names += [*table, *(name for row in table.values() for name in row)]
            names += chain.mean_length or () if chain else ()
        return list(dict.fromkeys(names))
