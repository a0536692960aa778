"""A run as a notebook shows it."""

import numpy as np

from geomarkov.data.keywords import as_keywords
from geomarkov.io.stored import StoredRun
from geomarkov.report.html import fill


def run_html(result: StoredRun, is_temporary: bool) -> str:
    shares = np.array(result.summary["shares"]).T
    return fill(
        "notebook.html",
        result=result,
        categories=result.categories,
        shares=shares,
        warnings=[as_keywords(text) for text in result.warnings],
        choices=[as_keywords(text) for text in result.summary["choices"]],
        is_temporary=is_temporary,
    )
