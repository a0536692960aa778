"""A run as a notebook shows it."""

import numpy as np

from geomarkov.io.stored import StoredRun
from geomarkov.report.html import fill


def run_html(result: StoredRun, is_temporary: bool) -> str:
    shares = np.array(result.summary["shares"]).T
    return fill(
        "notebook.html",
        result=result,
        categories=result.categories,
        shares=shares,
        is_temporary=is_temporary,
    )
