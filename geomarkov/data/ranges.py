"""The ranges of what was read, in which a wrong unit or column shows at a glance."""

import numpy as np

from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray


def rounded(value: float) -> str:
    """A length to three or four digits, without an exponent.

    >>> rounded(5418.4), rounded(101.52), rounded(36.576), rounded(0.25), rounded(-0.0001)
    ('5,418', '101.5', '36.6', '0.25', '0')
    """
    decimals = 0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 2
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def span(values: FloatArray) -> str:
    """The least and the greatest value, or the one value if they round alike."""
    return " to ".join(dict.fromkeys(map(rounded, (np.nanmin(values), np.nanmax(values)))))


def site_ranges(site: Site) -> dict[str, str]:
    """Ground level, depth of the holes, bed thickness and size, each with its unit.

    A map has only a size, and a site without data has nothing.
    """
    if not site.has_data:
        return {}
    ranges = {}
    if (logs := site.logs) is not None:
        depth = np.full(len(logs.names), np.nan)
        np.fmax.at(depth, logs.hole, logs.collars[logs.hole, 2] - logs.bottom[:, 2])
        ranges["ground"] = span(logs.collars[np.unique(logs.hole), 2])
        ranges["depth"] = span(depth)
        ranges["beds"] = span(logs.beds().thickness)
    ranges["site"] = " × ".join(map(rounded, np.ptp(site.positions, axis=0)))
    return {name: f"{text} {site.unit}" for name, text in ranges.items()}


def ranges_line(site: Site) -> str:
    """The ranges as one line, such as "ground 98 to 102 m; holes 8 to 30 m deep; ..."."""
    forms = {"ground": "ground {}", "depth": "holes {} deep", "beds": "beds {} thick"}
    parts = (forms.get(name, "site {}").format(text) for name, text in site_ranges(site).items())
    return "; ".join(parts)
