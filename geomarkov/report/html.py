"""Self-contained HTML pages from the templates beside this file."""

import math
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from geomarkov._version import __version__
from geomarkov.io.atomic import write_text
from geomarkov.plot.text import number
from geomarkov.report.svg import figure, legend, swatch


def percent(share: float) -> str:
    """A rare category is not rounded to nothing.

    >>> percent(0.256), percent(0.00042), percent(1.0), percent(float("nan"))
    ('25.6%', '0.042%', '100%', '–')
    """
    if not math.isfinite(share):
        return "–"
    return number(100 * share, 3 if abs(share) >= 0.1 else 2) + "%"


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("geomarkov.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        figure=figure, legend=legend, swatch=swatch, number=number, percent=percent
    )
    return templates


def fill(template: str, **values: Any) -> str:
    """Every value is escaped, so names stay text."""
    return _templates().get_template(template).render(**values)


def write_page(path: Path, template: str, *, title: str, **values: Any) -> None:
    """Fill a template that extends base.html."""
    write_text(path, fill(template, title=title, version=__version__, **values))
