"""What Python users meet first: help, the sample and a result."""

import inspect
import re
import shutil
import tomllib
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import geomarkov
from docs.make_reference import python_names, signature
from geomarkov.project.file import validated
from geomarkov.project.schema import Project
from geomarkov.project.text import project_text
from tests.finished import finished
from tests.sample import SAMPLE, command, quick_run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FUNCTIONS = [name for name, thing in python_names() if signature(thing)]
STORED = Path(__file__).parent.parent / "release" / "format_1"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_help_describes_every_parameter_in_order(name):
    function = attrgetter(name)(geomarkov)
    _, *parts = re.split(r"\n(Parameters|Returns|Examples)\n-+\n", inspect.getdoc(function))
    sections, call = dict(zip(parts[::2], parts[1::2], strict=True)), inspect.signature(function)
    names = [one for one in call.parameters if one != "self"]
    assert re.findall(r"^\**(\w+)", sections.get("Parameters", ""), re.M) == names
    assert ("Returns" in sections) == (call.return_annotation is not None)
    assert f".{function.__name__}(" in sections["Examples"]


def test_the_sample_is_written_whole_and_spares_edited_files(tmp_path):
    assert command("sample", "-o", tmp_path).exit_code == 0
    for name in ("layered.gpkg", "boreholes.dbf", "ground.tif", "flow_model/valley.dis"):
        assert (tmp_path / name).read_bytes() == (SAMPLE / name).read_bytes()
    assert not list(tmp_path.glob("*.py"))
    assert command("sample", "-o", tmp_path).exit_code == 0
    edited = tmp_path / "flow_model" / "valley.npf"
    edited.write_text("mine")
    refused = command("sample", "-o", tmp_path)
    assert refused.exit_code == 2 and "valley.npf already exists" in refused.output
    assert edited.read_text() == "mine"
    assert command("sample", "-o", tmp_path, "--overwrite").exit_code == 0
    assert edited.read_text() != "mine"


def test_a_misspelt_sample_is_named():
    with pytest.raises(geomarkov.InputError, match='Did you mean "boreholes"'):
        geomarkov.sample("borehole")


def test_a_result_gives_the_model_that_fit_gives(tmp_path):
    result = quick_run(tmp_path)
    fitted = geomarkov.fit(tmp_path / "project.toml")
    assert result.model.categories == result.categories.names and result.models == {}
    assert result.model.azimuth == 35 and result.choices
    np.testing.assert_allclose(result.model.mean_lengths, fitted.mean_lengths)
    (tmp_path / "project.toml").write_text("edited, for the next run")
    assert geomarkov.Result(tmp_path).model.mean_lengths.equals(result.model.mean_lengths)


def test_with_units_the_model_is_that_of_the_only_mixed_one(tmp_path):
    result = geomarkov.Result(STORED / "units")
    assert result.model.categories == ("clay", "gravel", "sand")
    assert 'in "alluvium"' in repr(result.model)
    project = shutil.copytree(result.folder, tmp_path / "two") / "cells" / "as_run.toml"
    units = tomllib.loads(project.read_text(encoding="utf-8"))["units"]
    two = {"upper": units["alluvium"], "lower": units["alluvium"]}
    project.write_text(project_text(validated(Project, {"units": two}, None), tmp_path), "utf-8")
    with pytest.raises(geomarkov.InputError, match=r'result\.models\["upper"\]'):
        _ = geomarkov.Result(tmp_path / "two").model


def test_a_stored_runs_zones_have_their_models():
    result = geomarkov.Result(STORED / "zones")
    assert len(result.models) == 1 and result.model.categories == result.categories.names


def test_a_probability_by_name_is_the_share_of_the_realizations(tmp_path):
    result = finished(tmp_path)
    code = result.categories.names.index("sand") + 1
    expected = np.mean([cells == code for cells in result], axis=0)
    expected[~result.grid.active] = np.nan
    np.testing.assert_allclose(result.probability_of("Sand"), expected)
    with pytest.raises(geomarkov.InputError, match='Did you mean "sand"'):
        result.probability_of("snad")


def test_a_probability_by_name_is_blank_outside_the_model():
    result = geomarkov.Result(STORED / "map")
    assert np.isnan(result.probability_of("peat")).any()
    np.testing.assert_array_equal(result.probability_of("peat"), result.probability[1])


@pytest.mark.parametrize(
    ("options", "advice"), [({"at": [1, 2]}, "depth:5"), ({"show": "sand"}, "probability:sand")]
)
def test_a_bare_level_or_category_is_told_its_form(options, advice):
    with pytest.raises(geomarkov.InputError, match=advice):
        geomarkov.Result(STORED / "run").plot("slices", **options)


@pytest.mark.parametrize("kind", ["run", "map", "section", "units"])
def test_a_result_shows_briefly(kind):
    result = geomarkov.Result(STORED / kind)
    assert max(len(repr(one)) for one in (result.grid, result.site, result.site.logs)) < 100
    assert all(name in result._repr_html_() for name in result.categories.names)
    assert result.plot().axes


def test_a_notebook_shows_warnings_as_text(tmp_path):
    assert "&lt;b&gt;" in finished(tmp_path, warnings=["Hole <b> is odd."])._repr_html_()


def test_the_citation_has_the_version():
    assert f"\nversion: {geomarkov.__version__}\n" in (SAMPLE.parent / "CITATION.cff").read_text()
