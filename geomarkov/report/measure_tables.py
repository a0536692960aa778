"""Measurements as long tables, for CSV files and notebooks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomarkov.data.types import FloatArray
from geomarkov.stats.measured import Beds, Measured
from geomarkov.stats.resampling import Band


def _limits(band: Band | None) -> dict[str, FloatArray | float]:
    low, high = (np.nan, np.nan) if band is None else (band[0].ravel(), band[1].ravel())
    return {"low": low, "high": high}


def _stacked(parts: Iterator[dict[str, object]], columns: list[str]) -> pd.DataFrame:
    tables = [pd.DataFrame(part) for part in parts]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def tables(found: Measured) -> dict[str, pd.DataFrame]:
    """By the name of their file. Those of beds are absent for a map."""
    names = np.array(found.site.categories.names, dtype=object)
    shares = {"category": names, "proportion": found.proportions, "declustered": found.declustered}
    result = {
        "proportions": pd.DataFrame(shares | _limits(found.proportion_band)),
        "transiograms": _stacked(
            _transiograms(found, names),
            ["direction", "lag", "from", "to", "pairs", "probability", "low", "high"],
        ),
    }
    if beds := found.beds:
        result |= {
            "levels": _stacked(_levels(beds, names), []),
            "contacts": _contacts(beds, names),
            "beds": _beds(beds, names),
            "thicknesses": _stacked(_thicknesses(beds, names), []),
            "tests": pd.DataFrame(
                {"test": name, **vars(test)} for name, test in beds.succession.tests.items()
            ),
            "eigenvalues": pd.DataFrame(
                {
                    "step": beds.succession.step,
                    "real": beds.succession.eigenvalues.real,
                    "imaginary": beds.succession.eigenvalues.imag,
                }
            ),
        }
    return result


def _transiograms(found: Measured, names: np.ndarray) -> Iterator[dict[str, object]]:
    for direction, one in found.transiograms.items():
        lag, tail, head = np.indices(one.counts.shape).reshape(3, -1)
        yield {
            "direction": direction,
            "lag": one.lags[lag],
            "from": names[tail],
            "to": names[head],
            "pairs": one.counts.ravel(),
            "probability": one.probabilities.ravel(),
            **_limits(one.band),
            **{kind: values.ravel() for kind, values in found.statistics[direction].items()},
        }


def _levels(beds: Beds, names: np.ndarray) -> Iterator[dict[str, object]]:
    for curve in beds.curves:
        level, category = np.indices(curve.thickness.shape).reshape(2, -1)
        yield {
            "by": curve.axis,
            "from": curve.edges[level],
            "to": curve.edges[level + 1],
            "holes": curve.holes[level],
            "category": names[category],
            "proportion": curve.proportions.ravel(),
        }


def _contacts(beds: Beds, names: np.ndarray) -> pd.DataFrame:
    chain = beds.chain
    lower, upper = np.indices(chain.counts.shape).reshape(2, -1)
    columns = {
        "lower": names[lower],
        "upper": names[upper],
        "count": chain.counts.ravel().astype(np.int64),
        "frequency": chain.frequencies.ravel(),
        "probability": chain.probabilities.ravel(),
        **_limits(chain.probability_band),
    }
    return pd.DataFrame(columns)[lower != upper].reset_index(drop=True)


def _beds(beds: Beds, names: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "category": names,
            "whole": [one.whole for one in beds.thicknesses],
            "cut_off": [one.cut_off for one in beds.thicknesses],
            "mean_thickness": beds.chain.mean_thicknesses,
            **_limits(beds.chain.thickness_band),
            **{
                f"p{at}": [one.quantile(at / 100) for one in beds.thicknesses]
                for at in (10, 50, 90)
            },
        }
    )


def _thicknesses(beds: Beds, names: np.ndarray) -> Iterator[dict[str, object]]:
    for name, one in zip(names, beds.thicknesses, strict=True):
        yield {
            "category": np.full(len(one.thickness), name, dtype=object),
            "thickness": one.thickness,
            "exceedance": one.exceedance,
            **_limits(one.band),
        }
