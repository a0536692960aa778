import pytest

from geomarkov.tasks.flow.flow import flow
from tests.small_runs import PROPERTIES, finished_run, noise
from tests.tasks.export.modflow import program
from tests.tasks.flow.sites import GRID, LAYERED


@pytest.fixture(scope="session")
def layered(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("run"), GRID, [LAYERED] * 2)


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("run"), GRID, noise(GRID, 4))


@pytest.fixture
def run_flow(tmp_path):
    """With the real programs, into `out`."""

    def call(run, model, **options):
        found = program("mf6" if model.name == "mfsim.nam" else "mfnwt")
        options = {"properties": PROPERTIES, "program": found, "workers": 1} | options
        return flow(run, tmp_path / "out", model=model, **options)

    return call
