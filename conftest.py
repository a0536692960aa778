"""Fixtures for the tests and the docstring examples."""

import gc
import os
import warnings
from pathlib import Path

# As in the command, and before NumPy loads: BLAS threads only spin, on the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import settings

import geomarkov

gc.set_threshold(200_000)  # as in the command; compiling takes a tenth less
settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# One worker compiles most kernels for the manual's examples while the others read files, so that
# few are compiled twice. The longest files come next, so that none is left to run alone at the end.
FIRST = ["test_docs", "load", "io", "qgis", "runner", "prepare", "simulate"]


def pytest_collection_modifyitems(config, items):
    turns = {config.rootpath / "tests" / name: turn for turn, name in enumerate(FIRST)}

    def turn(item):
        return turns.get(item.path.with_suffix(""), turns.get(item.path.parent, len(FIRST)))

    items.sort(key=turn)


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


@pytest.fixture
def draft(monkeypatch):
    """Coarse pictures and a small baseline forest, for tests that look at neither."""
    monkeypatch.setattr("geomarkov.plot.figure.DPI", 40)
    monkeypatch.setattr("geomarkov.ensemble.validation_baselines.TREES", 5)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and T-PROGS files that may lie beside the checkout."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data folder ../shared is absent")
    return folder
