"""The page of a validation."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.validation import Forecast
from geomarkov.ensemble.validation_realism import Realism
from geomarkov.ensemble.validation_verdict import WELL_FILLED, Contest
from geomarkov.plot.marks import (
    GREY,
    INK,
    Axis,
    Dots,
    Key,
    Line,
    Mark,
    Panel,
    Sheet,
    Symbol,
    strokes,
)
from geomarkov.plot.plan import MOST_DOTS, plan_axes, spread
from geomarkov.report.html import write_page

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
ERROR_EDGES = (0.0, 0.2, 0.4, 0.6, 0.9, 1.2, 2.0)
ERROR_COLOURS = ("#ffffe0", "#fee391", "#fe9929", "#d95f0e", "#993404", "#3d1502")
LEVELS = 15


def write_validation(
    path: Path,
    site: Site,
    contest: Contest,
    realism: Realism | None,
    tables: Mapping[str, pd.DataFrame],
    facts: Mapping[str, str],
    notes: Notes,
    runs: Mapping[str, Notes],
) -> None:
    """`tables` has the scores, errors and reliability; `runs` what each fold's run said."""
    findings = contest.findings()
    if realism is not None:
        findings += realism.findings(site.unit, contest.margin)
    confusion = contest.main.confusion()
    with np.errstate(invalid="ignore"):
        found, right = (np.diag(confusion) / confusion.sum(axis=axis) for axis in (1, 0))
    errors = tables["errors"]
    write_page(
        path,
        "validation.html",
        title="Validation on held-out data",
        findings=findings,
        warnings=[text for text in notes.warnings if text not in dict(findings)],
        choices=[text for text in notes.choices if text not in dict(findings)],
        facts=facts,
        realism=realism,
        unit=site.unit,
        scores=tables["scores"].to_dict("records"),
        bins=tables["reliability"].query("points > 0").to_dict("records"),
        worst=[] if site.logs is None else errors.nlargest(8, "brier").to_dict("records"),
        categories=site.categories,
        confusion=confusion,
        found=found,
        right=right,
        contest=contest,
        reliability=reliability_sheet(contest),
        error_map=error_sheet(errors, site),
        by_depth=None if site.logs is None else depth_sheet(contest, site),
        runs=runs,
    )


def _shown(contest: Contest) -> list[tuple[str, Forecast, str]]:
    """The forecasts that are drawn, with their colours."""
    name = contest.best_baseline
    models = [(*item, COLOURS[n % len(COLOURS)]) for n, item in enumerate(contest.models.items())]
    return [*models, (name, contest.baselines[name], GREY)]


def _key(shown: Sequence[tuple[str, Forecast, str]]) -> Key:
    line: Symbol = "line"
    return Key.of([(name, colour, line) for name, _, colour in shown])


def reliability_sheet(contest: Contest) -> Sheet:
    marks: list[Mark] = [Line(np.array([[0.0, 0], [1, 1]]), INK, 0.6, dashed=True)]
    for _, forecast, colour in reversed(_shown(contest)):
        bins = forecast.reliability()
        points = np.column_stack([bins.predicted, bins.observed])
        filled = bins.points >= WELL_FILLED
        marks += [
            Line(points[bins.points > 0], colour, 1.2),
            Dots(points[filled], colour, 5),
            Dots(points[~filled & (bins.points > 0)], "#ffffff", 4, colour),
        ]
        if forecast is contest.main:
            reach = contest.margin * bins.error[:, None, None] * np.array([[0, -1], [0, 1]])
            marks.append(Line(strokes(np.clip(points[:, None] + reach, 0, 1)), colour, 0.7))
    axes = (
        Axis.over(label, -0.02, 1.02) for label in ("Probability given", "Share that came true")
    )
    caption = f"Bars are 95% intervals. Open dots have fewer than {WELL_FILLED} points."
    panel = Panel(marks, next(axes), next(axes), 1.0)
    return Sheet("Reliability", [panel], [_key(_shown(contest))], caption=caption, width=4.6)


def error_sheet(errors: pd.DataFrame, site: Site) -> Sheet:
    shown = errors.iloc[spread(len(errors), MOST_DOTS)]
    points = shown[["easting", "northing"]].to_numpy()
    grade = np.digitize(shown["brier"], ERROR_EDGES[1:-1])
    size = float(np.clip(110 / np.sqrt(len(points)), 2.5, 9))
    marks = [Dots(points[grade == n], colour, size, GREY) for n, colour in enumerate(ERROR_COLOURS)]
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(ERROR_EDGES)]
    axes = plan_axes(points, site.unit, margin=0.05)
    caption = f"Brier score of each held-out {'sample' if site.logs is None else 'hole'}."
    if len(shown) < len(errors):
        caption += f" {len(shown):,} of the {len(errors):,} are drawn."
    key = Key(tuple(labels), ERROR_COLOURS)
    width = 6.5 / max(1.0, axes[2]) ** 0.5
    return Sheet("Errors on the map", [Panel(marks, *axes)], [key], caption=caption, width=width)


def depth_sheet(contest: Contest, site: Site) -> Sheet:
    assert site.logs is not None
    observed = contest.main.observed
    depth = site.logs.collars[observed.group, 2] - observed.points[:, 2]
    # Bins of equal counts, so that one deep hole does not fill the picture with its noise.
    edges = np.unique(np.quantile(depth, np.arange(1, LEVELS) / LEVELS))
    level = np.unique(np.digitize(depth, edges), return_inverse=True)[1]

    def means(values: FloatArray) -> FloatArray:
        return np.bincount(level, values * observed.weight) / np.bincount(level, observed.weight)

    marks = [
        Line(np.column_stack([means(forecast.points["brier"]), means(depth)]), colour, 1.4)
        for _, forecast, colour in reversed(_shown(contest))
    ]
    widest = max(0.1, *(line.points[:, 0].max() for line in marks))
    axes = (
        Axis.over("Brier score", 0, 1.05 * widest),
        Axis.over(f"Depth ({site.unit})", 1.05 * means(depth).max(), 0),
    )
    return Sheet("Errors by depth", [Panel(marks, *axes, 1.0)], [_key(_shown(contest))], width=4.6)
