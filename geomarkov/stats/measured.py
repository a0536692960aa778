"""All that is measured at a site, before any model."""

from dataclasses import dataclass

from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.stats.beds import EmbeddedChain
from geomarkov.stats.proportions import ProportionCurve
from geomarkov.stats.resampling import Band
from geomarkov.stats.succession import Succession
from geomarkov.stats.thickness import ThicknessDistribution
from geomarkov.stats.transitions import Transiogram


@dataclass(frozen=True, eq=False)
class Beds:
    """What only logs can tell."""

    chain: EmbeddedChain
    thicknesses: list[ThicknessDistribution]
    succession: Succession
    curves: list[ProportionCurve]


@dataclass(frozen=True, eq=False)
class Measured:
    site: Site
    proportions: FloatArray
    declustered: FloatArray
    proportion_band: Band | None  # of the declustered ones
    transiograms: dict[str, Transiogram]
    statistics: dict[str, dict[str, FloatArray]]  # by direction and kind, as [lag, from, to]
    beds: Beds | None
