"""The model of a run that has no data, and only its method's transition matrices."""

from contextlib import suppress
from typing import Any

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.frame import AXES, AxisName
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import FloatArray
from geomarkov.model.chain import contacts_of
from geomarkov.model.forms import rates_at_lag, stationary
from geomarkov.prepare.model.proportions import TRACE
from geomarkov.prepare.model.writing import by_name, written_chain
from geomarkov.project.model import DirectionSettings
from geomarkov.project.schema import Project
from geomarkov.simulate.given_chains import check_axes, read_matrix
from geomarkov.stats.margins import with_margins


def method_matrices(project: Project) -> dict[AxisName, dict[str, dict[str, float]]]:
    return getattr(getattr(project, project.method), "matrices", {})


def with_model_of_matrices(
    project: Project, found: Categories, grid: Grid, notes: Notes
) -> Project:
    """What [model] leaves out follows the matrices, so that the report has a model to show."""
    model, key, options = (
        project.model,
        f"{project.method}.matrices",
        getattr(project, project.method),
    )
    tables = {
        axis: one for axis, one in method_matrices(project).items() if not getattr(model, axis)
    }
    if not tables or project.data is not None or model.file or model.learn_from:
        return project
    check_axes(tables, grid, key)
    matrices = {axis: read_matrix(one, found, f"{key}.{axis}") for axis, one in tables.items()}
    update: dict[str, Any] = {}
    if model.proportions is None:
        update["proportions"] = by_name(found.names, _proportions(matrices, found, key), 6)
        notes.say(f"The proportions are those that {key} implies.")
    shares = found.vector(model.proportions or update["proportions"], "model.proportions")
    if not (shares > 0).all():  # the model's own check says what is wrong
        return project
    shares /= shares.sum()
    background = found.index(model.background or found.names[shares.argmax()], "model.background")
    for axis, matrix in matrices.items():
        contacts = _contacts(
            matrix, options.matrix_lags.get(axis, grid.cell[AXES.index(axis)]), shares
        )
        downward = axis == "vertical" and project.method == "cmc"
        update[axis] = written_chain(
            contacts.T if downward else contacts, shares, background, found.names
        )
    if getattr(options, "walther", None) and not (model.strike or model.dip or "strike" in update):
        update["strike"] = DirectionSettings(like="vertical", scale=options.walther)
    update["background"] = found.names[background]
    return project.changed(model=model.model_copy(update=update))


def _proportions(matrices: dict[AxisName, FloatArray], found: Categories, key: str) -> FloatArray:
    identity = np.eye(len(found))
    changes = [one - identity for one in matrices.values() if (one != identity).any()]
    shares = np.mean([stationary(one) for one in changes], axis=0) if changes else 0 * identity[0]
    if shares.min() < TRACE:
        raise InputError(
            f"{key} never returns to {listing(np.array(found.names)[shares < TRACE])}, and so "
            "implies no proportions. Give model.proportions."
        )
    return shares


def _contacts(matrix: FloatArray, lag: float, shares: FloatArray) -> FloatArray:
    """Of the chain through the matrix or, if it has none, of the matrix's slope over the lag."""
    pairs = with_margins(shares[:, None] * matrix + 1e-6, shares, shares, 10_000, 1e-14)
    matrix = pairs / shares[:, None]
    with suppress(InputError):
        if (contacts := contacts_of(rates_at_lag(matrix, lag), shares)).min() >= 0:
            return contacts
    return contacts_of(matrix / lag, shares)
