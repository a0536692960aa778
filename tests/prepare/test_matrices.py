"""A whole transition matrix is enough for a model."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geomarkov
from geomarkov.data.messages import Notes
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from tests.sample import command

CASE = Path(__file__).parent.parent / "runner" / "cases" / "matrix_alone.toml"
TWO = {"a": {"a": 0.8, "b": 0.2}, "b": {"a": 0.3, "b": 0.7}}  # settles at 0.3 : 0.2
CYCLE = {"a": {"a": 0.8, "b": 0.2}, "b": {"b": 0.6, "c": 0.4}, "c": {"c": 0.6, "a": 0.4}}
BOX = {"cell": [1, 1, 1], "counts": [9, 9, 9]}


def prepared(**settings):
    return prepare(open_project(None, {"grid": BOX, **settings}), Notes())


def test_a_run_from_the_methods_matrices_has_their_proportions_and_runs_again(tmp_path):
    result = geomarkov.run(CASE, tmp_path)
    assert [one["proportion"] for one in result.summary["categories"]] == pytest.approx([0.6, 0.4])
    assert (result.realization(1) == 1).mean() == pytest.approx(0.6, abs=0.02)
    assert not result.warnings
    assert "are already in" in command("run", tmp_path / "project.toml", "-o", tmp_path).output


@pytest.mark.parametrize(
    "chain",
    [
        {"lag": 1, "probabilities": TWO},
        {"rates": {"a": {"a": -0.2, "b": 0.2}, "b": {"a": 0.3, "b": -0.3}}},
        {"mean_length": {"a": 3, "b": 2}},
    ],
)
def test_a_whole_chain_brings_its_categories_and_proportions(chain):
    assert geomarkov.Model(strike=chain).proportions.to_dict() == pytest.approx(
        {"a": 0.6, "b": 0.4}
    )
    found = prepared(model={"strike": chain, "vertical": chain}).problem.model
    assert_allclose(found.proportions, [0.6, 0.4], atol=1e-5)


def test_the_model_passes_through_the_matrix_at_its_lag():
    given = {"matrices": {"strike": TWO, "vertical": TWO}, "matrix_lags": {"strike": 5}}
    model = prepared(method="mcrf", mcrf=given).problem.model
    found = model.transition(np.array([[5.0, 0, 0], [0, 0, 1]]))
    assert_allclose(found, [[[0.8, 0.2], [0.3, 0.7]]] * 2, atol=1e-3)


def test_a_downward_cycle_with_no_continuous_chain_keeps_its_order():
    model = prepared(
        method="cmc", cmc={"matrices": {"vertical": CYCLE}, "walther": 3}
    ).problem.model
    assert_allclose(model.proportions, [0.5, 0.25, 0.25], atol=1e-5)
    assert_allclose(model.rates[2][0], [-0.2, 0, 0.2], atol=1e-3)  # upward, c lies on a


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "needs two or more categories"),
        (
            {"method": "cmc", "cmc": {"matrices": {"dip": TWO | {"b": {"b": 1}}}}},
            'never returns to "a"',
        ),
    ],
)
def test_too_little_for_a_model_is_explained(settings, said):
    with pytest.raises(geomarkov.InputError, match=said):
        prepared(**settings)
