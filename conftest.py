"""Fixtures for the tests and the docstring examples."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import geomarkov

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _numpy_in_doctests(doctest_namespace):
    doctest_namespace.update(np=np, geomarkov=geomarkov)


@pytest.fixture(autouse=True)
def _examples_beside_a_run(request):
    """The examples of the public functions find the run "out" that the example of `run` makes."""
    if isinstance(request.node, pytest.DoctestItem) and '"out"' in request.node.dtest.docstring:
        if "to_xarray(" in request.node.dtest.docstring:
            pytest.importorskip("xarray")
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("_example_folder"))


@pytest.fixture(scope="session")
def _example_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        geomarkov.run(geomarkov.sample(), folder / "out", cell=(40, 40, 2), realizations=4)
    return folder


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and T-PROGS files that may lie beside the checkout."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data folder ../shared is absent")
    return folder
