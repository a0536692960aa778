"""Looks into a finished run, for the QGIS plugin's map tools."""

import base64
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.ensemble.probability import probability
from geomarkov.plot.figure import DPI, STYLE, draw, save
from geomarkov.plot.marks import Axis
from geomarkov.project.file import validated
from geomarkov.tasks.plot.choices import Choices
from geomarkov.tasks.plot.figures import FIGURES, Run
from geomarkov.tasks.result import Result


def section_picture(result: Result, request: dict[str, Any]) -> dict[str, Any]:
    """The figure of `geomarkov plot RUN section`: as PNG, or saved if the request has a path."""
    keys = {key: value for key, value in request.items() if key in Choices.model_fields}
    _, sheet = next(FIGURES["section"].sheets(Run(result), validated(Choices, keys, None)))
    if name := request.get("name"):
        sheet = replace(sheet, title=f"Section {name}–{name}′")
    if "path" in request:
        save(sheet, Path(request["path"]))
        return {}
    picture = BytesIO()
    with matplotlib.rc_context(STYLE):
        draw(sheet).savefig(picture, format="png", dpi=request.get("dpi", DPI))
    return {"png": base64.b64encode(picture.getvalue()).decode()}


def profile(result: Result, point: list[float], snap: float) -> dict[str, Any]:
    """The probabilities down the cells at a map point, or at a hole or sample within `snap`."""
    grid, categories = result.grid, result.categories
    distances = np.hypot(*(result.site.positions - point).T)
    if (distances <= snap).any():
        point = result.site.positions[distances.argmin()].tolist()
    column = int(grid.column_at(np.array([point], dtype=np.float64))[0])
    row, place = divmod(column, grid.shape[2])
    if column < 0 or not grid.active[:, row, place].any():
        raise InputError("That spot lies outside the model. Click inside the results.")
    layers = np.flatnonzero(grid.active[:, row, place])[::-1]
    edges = grid.elevation(grid.edges)[:, row, place]
    shares = probability(result.counts[:, :, row : row + 1, place : place + 1])[:, :, 0, 0]
    axis = Axis.over("", edges[layers[-1]], edges[layers[0] + 1])
    return {
        "categories": [
            {"name": name, "colour": colour}
            for name, colour in zip(categories.names, categories.colours, strict=True)
        ],
        "layers": [
            {"top": edges[up + 1], "bottom": edges[up], "probability": shares[:, up].tolist()}
            for up in layers
        ],
        "ticks": [] if grid.is_map else [float(level) for level, _ in axis.ticks],
        "point": point,
        "is_map": grid.is_map,
        "unit": result.site.unit,
        "log": _nearest_log(result, point),
    }


def _nearest_log(result: Result, point: list[float]) -> dict[str, Any] | None:
    """Of a hole within a cell of the point. Uncertain categories stand side by side."""
    logs = result.site.logs
    if logs is None:
        return None
    distances = np.hypot(*(logs.collars[logs.hole, :2] - point).T)
    if distances.min() > max(result.grid.cell[:2]):
        return None
    hole = logs.hole[distances.argmin()]
    log = logs.select(logs.hole == hole)
    before = np.round(np.cumsum(log.weight) - log.weight, 6) % 1
    columns = (log.top[:, 2], log.bottom[:, 2], log.category, before, log.weight)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    keys = ("top", "bottom", "category", "from", "share")
    return {"name": logs.names[hole], "intervals": [dict(zip(keys, r, strict=True)) for r in rows]}
