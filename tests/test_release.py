"""The two promises: public names keep working, and what users stored keeps opening.

The lists and stored files in `release/` only ever grow. If a test here fails, mend the code,
not them. `python -m tests.release.pin` adds what is new.
"""

import inspect
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import numpy as np
import pytest
import rasterio

import geomarkov
from docs import make_reference
from geomarkov.project.keys import keys_of
from geomarkov.project.table import _keywords
from geomarkov.tasks.export import formats
from geomarkov.tasks.plot.choices import LEVELS, SHOWN, Choices
from geomarkov.tasks.plot.figures import FIGURES
from tests.release import outputs
from tests.sample import command

RELEASE = Path(__file__).parent / "release"
STORED = RELEASE / "format_1"
ROOT = RELEASE.parent.parent
pytestmark = pytest.mark.usefixtures("draft")


def public_names():
    """One line for each thing that a program may rely on."""
    for name, thing in make_reference.python_names():
        yield f"python {name}"
        if make_reference.signature(thing):
            for place, one in enumerate(inspect.signature(thing).parameters.values()):
                by_place = one.kind == one.POSITIONAL_OR_KEYWORD
                yield f"python {name} {one.name}" + f" at {place}" * by_place
    yield from keywords_behind_stars()
    for words, found in make_reference.commands():
        yield words
        for option in found.params:
            if isinstance(option, click.Option):
                yield from (f"{words} {flag}" for flag in option.opts)
            for choice in getattr(option.type, "choices", ()):
                yield f"{words} {option.opts[-1]} = {choice}"
    for name, table in make_reference.tables():
        for key, (annotation, _) in keys_of(table).items():
            yield (line := f"key {name}.{key}".replace(" .", " "))
            yield from (f"{line} = {word}" for word in _keywords(annotation))


def keywords_behind_stars():
    """What `**options` takes, which no signature shows."""
    writers = {
        "modflow": formats._keywords(formats.onto_model)
        | formats._keywords(formats.new_simulations),
        "geotiff": formats._keywords(formats.property_rasters),
        "mesh": formats._keywords(formats.onto_mesh),
    }
    for name, keywords in writers.items():
        yield from (f"python export {name} {keyword}" for keyword in keywords)
    yield from (
        f"python flow {name}" for name in inspect.signature(formats.ModelOptions).parameters
    )
    yield from (f"python draw {name}" for name in Choices.model_fields)
    yield from (f"python draw figure = {name}" for name in FIGURES)
    yield from (f"python draw show = {name}" for name in SHOWN)
    yield from (f"python draw at = {name}" for name in LEVELS)


def test_the_public_names_are_the_pinned_ones():
    pinned, found = set((RELEASE / "names.txt").read_text().splitlines()), set(public_names())
    assert sorted(pinned - found) == [], "released names are gone"
    assert sorted(found - pinned) == [], "add new names to names.txt, if they are meant for good"


def gone(name, found):
    return sorted(set((RELEASE / name).read_text(encoding="utf-8").splitlines()) - set(found))


def test_the_pinned_defaults_hold():
    assert gone("defaults.txt", outputs.defaults()) == []


def test_the_pinned_files_tags_columns_keys_and_exit_codes_hold(tmp_path):
    assert gone("outputs.txt", outputs.written(tmp_path)) == []


def test_the_pinned_files_of_flow_hold(tmp_path):
    assert gone("flow.txt", outputs.written_by_flow(tmp_path)) == []


def test_the_reference_is_current():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    named = [
        set(re.findall(r"^\| `([^`(]+)", text, re.M)) for text in (page, make_reference.reference())
    ]
    assert named[0] == named[1], "run python docs/make_reference.py"


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from geomarkov.cli.main import cli; cli(['--help'], standalone_mode=False);"
        "sys.exit(len({'numpy', 'pydantic', 'rich'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_an_output_folder_of_format_1_opens_whole(stored):
    result = geomarkov.Result(stored / "run")
    assert (len(result), result.grid.shape, result.grid.frame.azimuth) == (2, (6, 6, 8), 30)
    assert result.categories.names == ("clay", "gravel", "sand")
    assert result.site.logs.names == ("A", "B", "C", "D")
    for name, values in [
        ("realizations/realization_0002", result.realization(2)),
        ("most_likely", result.most_likely),
        ("entropy", result.entropy),
    ]:
        with rasterio.open(stored / "run" / f"{name}.tif") as raster:
            np.testing.assert_allclose(raster.read()[::-1, ::-1], values, atol=1e-6)
    assert command("export", "vtk", stored / "run", "-o", stored / "vtk").exit_code == 0
    assert command("plot", stored / "run", "transiograms", "-o", stored / "seen").exit_code == 0


def assert_same_categories(now, before, but=frozenset()):
    """They may have gained keys."""
    for new, old in zip(now.summary["categories"], before.summary["categories"], strict=True):
        keys = old.keys() - but
        assert {key: new[key] for key in keys} == {key: old[key] for key in keys}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("file", ["project.toml", "run/project.toml"])
def test_a_project_file_of_format_1_runs(stored, file):
    before, now = geomarkov.Result(stored / "run"), geomarkov.run(stored / file, stored / "again")
    assert now.summary["grid"] == before.summary["grid"]
    # The file that a run wrote gives colours. The other leaves them to be chosen.
    assert_same_categories(now, before, but={"colour"} if file == "project.toml" else set())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["local", "zones", "map", "section", "units"])
def test_each_kind_of_format_1_folder_opens_and_runs_again(stored, kind):
    before = geomarkov.Result(stored / kind)
    assert sum(cells == 1 for cells in before).tolist() == before.counts[0].tolist()
    assert before.site.has_data
    assert command("export", "vtk", stored / kind, "-o", stored / "vtk").exit_code == 0
    assert command("plot", stored / kind, "-o", stored / "seen").exit_code == 0
    now = geomarkov.run(stored / kind / "project.toml", stored / "again")
    assert now.summary["grid"] == before.summary["grid"]
    assert_same_categories(now, before)
    assert now.summary.get("units") == before.summary.get("units")
    assert version_in(stored / "again" / "project.toml") == geomarkov.__version__


def version_in(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))["version"]


def test_a_model_of_format_1_loads():
    model = geomarkov.Model.load(STORED / "model.toml")
    assert model.proportions.tolist() == pytest.approx([0.5, 0.2, 0.3])
    assert model.mean_lengths.loc["sand"].tolist() == pytest.approx([30, 90, 2], rel=1e-3)
