"""Maps of one number for each column of a 3-D grid, as styled one-band GeoTIFFs."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.rounding import round_step
from geomarkov.data.types import FloatArray
from geomarkov.io import styles
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.geotiff import GeoTiffs


@dataclass(frozen=True, eq=False)
class PlanMap:
    """What the GeoTIFF, its style and the picture (`plot.plan_maps`) share."""

    title: str
    values: FloatArray  # (dip, strike); NaN where there is none
    unit: str = ""
    colours: tuple[str, ...] = styles.PROBABILITY
    limits: tuple[float, float] | None = None  # of the colours; by default, of the values

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def scale(self) -> tuple[float, float]:
        """The limits, or round numbers about the values.

        >>> PlanMap("Top", np.array([[-3.2, 41.0, np.nan]])).scale
        (-4.0, 42.0)
        """
        known = self.values[np.isfinite(self.values)]
        if self.limits or not known.size:
            return self.limits or (0.0, 1.0)
        low, high = float(known.min()), float(known.max())
        step = round_step(round(high - low, 6) or 1.0, 25)
        first = math.floor(low / step)
        return first * step, max(math.ceil(high / step), first + 1) * step

    def write(self, path: Path, tiffs: GeoTiffs) -> None:
        """The GeoTIFF, and its style beside it."""
        write_bytes(path, tiffs.encode(self.values, self.label))
        write_text(path.with_suffix(".qml"), styles.ramp_style(self.colours, *self.scale, band=1))
