"""A validation's results as tables, and as the files of its folder."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geomarkov._version import __version__
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.ensemble.validation import BINS, SCORES
from geomarkov.ensemble.validation_folds import Folds
from geomarkov.ensemble.validation_realism import Realism
from geomarkov.ensemble.validation_verdict import Contest
from geomarkov.io.atomic import write_text
from geomarkov.io.destination import require_folder
from geomarkov.io.reading.files import label_of
from geomarkov.io.tables import csv_text, write_package
from geomarkov.report.validation import write_validation
from geomarkov.tasks.validate.design import Design

FILES = ("validation.html", "validation.json", "scores.csv", "errors.gpkg")


@dataclass(frozen=True, eq=False)
class Validation:
    """How well a project predicts held-out data. Only `scores` covers other predictors too."""

    verdict: str
    """The main finding, in words."""
    scores: pd.DataFrame
    """A row for each model and baseline, the project's first."""
    confusion: pd.DataFrame
    """Held-out points by observed and most likely category."""
    reliability: pd.DataFrame
    """Predicted against observed frequency, in bins of probability."""
    errors: gpd.GeoDataFrame
    """A point for each hole or sample, with its scores."""
    realism: pd.DataFrame | None = None
    """For logs: order, bed thickness, continuity and coverage, `expected` and `simulated`."""

    def __repr__(self) -> str:
        return f"{self.verdict}\n{score_text(self.scores)}"


def score_text(scores: pd.DataFrame) -> str:
    return scores[list(SCORES)].rename_axis(None).to_string(float_format="{:.3f}".format)


def tabulate(contest: Contest, realism: Realism | None, site: Site, folds: Folds) -> Validation:
    rows = []
    for kind, forecasts in (("model", contest.models), ("baseline", contest.baselines)):
        for name, forecast in forecasts.items():
            scores = {score: forecast.score(score).value for score in SCORES}
            gain, error = contest.gain(forecast)
            rows.append(
                {"predictor": name, "kind": kind, **scores, "gain": gain, "gain_error": error}
            )
    names, bins = list(site.categories.names), contest.main.reliability()
    confusion = pd.DataFrame(contest.main.confusion(), names, names)
    reliability = {
        "low": np.arange(BINS) / BINS,
        "high": np.arange(1, BINS + 1) / BINS,
        "points": bins.points,
        "predicted": bins.predicted,
        "observed": bins.observed,
        "error": bins.error,
    }
    return Validation(
        contest.findings()[0].text,
        pd.DataFrame(rows).set_index("predictor"),
        confusion.rename_axis(index="observed", columns="most likely"),
        pd.DataFrame(reliability),
        _errors(contest, site, folds),
        None if realism is None else _figures(realism),
    )


def _figures(realism: Realism) -> pd.DataFrame:
    table = pd.DataFrame(realism.figures(), ["expected", "simulated"]).T
    return table.rename_axis("measure")


def _errors(contest: Contest, site: Site, folds: Folds) -> gpd.GeoDataFrame:
    observed = contest.main.observed
    groups, first, index = np.unique(observed.group, return_index=True, return_inverse=True)
    points, (easting, northing) = np.bincount(index, observed.weight), folds.position[groups].T
    baseline = contest.baselines[contest.best_baseline].points["brier"]
    scores = {**contest.main.points, "baseline_brier": baseline}
    table = {
        "name": (groups + 1).astype(str)
        if site.logs is None
        else np.array(site.logs.names)[groups],
        "easting": easting,
        "northing": northing,
        "fold": folds.fold[groups] + 1,
        "points": points,
        **{key: np.bincount(index, one * observed.weight) / points for key, one in scores.items()},
    }
    if site.logs is None:
        names = np.array(site.categories.names)
        likeliest = np.lexsort((-observed.weight, index))[
            np.searchsorted(np.sort(index), index[first])
        ]
        table["observed"] = names[observed.category[likeliest]]
        table["most_likely"] = names[contest.main.probability[first].argmax(axis=1)]
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(easting, northing), crs=site.crs)


def check_folder(folder: Path, overwrite: bool) -> None:
    """An earlier validation is replaced, but nothing else unless asked."""
    require_folder(folder)
    in_the_way = [name for name in FILES if (folder / name).exists()]
    if in_the_way and not overwrite and not _is_ours(folder / "validation.json"):
        raise InputError(
            f"{folder / in_the_way[0]} exists and is not from an earlier validation. "
            "Choose another folder with -o, or add --overwrite."
        )


def _is_ours(path: Path) -> bool:
    try:
        return {"format", "version", "verdict"} <= set(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def write_folder(
    folder: Path,
    result: Validation,
    contest: Contest,
    realism: Realism | None,
    design: Design,
    notes: Notes,
    runs: Mapping[str, Notes],
) -> None:
    scores, site, project = result.scores.reset_index(), design.site, design.project
    points = len(contest.main.observed)
    summary = {
        "format": 1,
        "version": __version__,
        "hold_out": design.noun if design.block_size is None else "blocks",
        "block_size": design.block_size,
        "folds": design.folds.count,
        "step": None if site.logs is None else design.step,
        "points": points,
        "realizations": project.realizations,
        "seed": project.seed,
        "verdict": result.verdict,
        "best_baseline": contest.best_baseline,
        "scores": json.loads(scores.to_json(orient="records")),
        "categories": list(site.categories.names),
        "confusion": result.confusion.to_numpy().round(3).tolist(),
        "reliability": json.loads(result.reliability.to_json(orient="records")),
        "warnings": notes.warnings,
    }
    if result.realism is not None:
        summary["realism"] = json.loads(result.realism.to_json(orient="index"))
    write_text(folder / "validation.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    write_text(folder / "scores.csv", csv_text(scores))
    write_package(folder / "errors.gpkg", {"errors": result.errors})
    where = f", every {design.step:g} {site.unit} down {len(result.errors):,} holes"
    facts = {
        "Data": label_of(project.data.path) if project.data else "",
        "Held out": f"{design.held_out}, in {design.folds.count} folds",
        "Scored": f"{points:,} points" + where * (site.logs is not None),
        "Simulation": f"{project.realizations:,} realizations a fold, seed {project.seed}",
    }
    tables = {"scores": scores, "errors": result.errors, "reliability": result.reliability}
    page = folder / "validation.html"
    write_validation(page, site, contest, realism, tables, facts, notes, runs)
