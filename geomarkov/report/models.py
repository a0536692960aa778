"""What the report shows of one model: the site's, a zone's or a unit's."""

from typing import Any

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.plot.transiograms import Comparison
from geomarkov.stats.beds import contact_counts
from geomarkov.stats.proportions import proportions, shares

MATRIX_CATEGORIES = 8


def model_tables(part: Comparison) -> dict[str, Any]:
    site, model, chart = part.site, part.model, part.chart()
    count = len(site.categories)
    upward = model.rates[2] * (1 - np.eye(count))
    return {
        "part": part,
        "categories": site.categories,
        "observed": proportions(site) if site.has_data else None,
        "lengths": {
            name: lengths
            for name, lengths in zip(AXES, model.mean_lengths, strict=True)
            if name in part.reach
        },
        "contacts": shares(upward).round(4) if "vertical" in part.reach else None,
        "logged": None if site.logs is None else contact_counts(site.logs, count),
        "matrices": [chart.sheet(axis, site.unit, MATRIX_CATEGORIES) for axis in chart.matrices],
    }
