import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import rasterio
from click.testing import CliRunner
from numpy.testing import assert_allclose
from rasterio.transform import from_origin

from geomarkov.cli.main import cli
from geomarkov.data.messages import InputError, Notes
from geomarkov.prepare.model.build import build_model
from geomarkov.prepare.model.resolve import choose_azimuth, resolve_model
from geomarkov.project.model import ModelSettings
from geomarkov.tasks.fit.fit import fit
from geomarkov.tasks.fit.model import Model
from tests.model.sites import mosaic, mosaic_logs, mosaic_map
from tests.prepare.test_modelling import MANUAL
from tests.sample import LOGS
from tests.synthetic import llnl_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
P = np.array([0.5, 0.3, 0.2])
SMALL = {"cell": (40, 40, 1), "local_proportions": {"source": "none"}, "crs": "local"}


@pytest.fixture(scope="module")
def holes(tmp_path_factory):
    logs = mosaic_logs(50, P, (80.0, 240.0), azimuth=35.0, layers=20).logs
    x, y, top = logs.top.T
    facies = np.array(["clay", "sand, fine", "<b>grävel</b>"])[logs.category]
    columns = {"hole": logs.hole, "x": x, "y": y, "ground": 0, "facies": facies}
    path = tmp_path_factory.mktemp("fit") / "holes.csv"
    pd.DataFrame(columns | {"top": -top, "bottom": -logs.bottom[:, 2]}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def llnl():
    return Model(**tomllib.loads(MANUAL))


def test_model_from_numbers_reads_back_in_every_form(llnl):
    assert llnl.mean_lengths.loc["floodplain", "dip"] == pytest.approx(62.665, abs=1e-3)
    assert llnl.matrix("transitions").loc["channel", "levee"] == pytest.approx(0.96)
    assert llnl.matrix("entropy", "strike").loc["levee", "channel"] == pytest.approx(
        1.4039, abs=1e-4
    )
    assert llnl.spectrum()[0][2] == pytest.approx(-1.2268 + 0.1767j, abs=1e-4)
    assert_allclose(
        llnl.transition([3, -10, 0.3]), llnl_model().transition(np.array([3, -10, 0.3]))
    )
    assert round(llnl.ranges()["vertical"] / 0.3) == 9
    assert "Eigenvalue -1.227 ± 0.1767i" in llnl.describe()
    assert "channel" in repr(llnl)
    assert llnl.plot("dip").axes
    with pytest.raises(InputError, match='Did you mean "transitions"'):
        llnl.matrix("transition")
    with pytest.raises(InputError, match='Did you mean "vertical"'):
        llnl.spectrum("vertikal")


def test_defective_model_is_described_as_such():
    rates = {"a": {"b": 1, "c": 0}, "b": {"a": 0, "c": 1}, "c": {"a": 4, "b": 0}}
    model = Model(proportions={"a": 4 / 9, "b": 4 / 9, "c": 1 / 9}, strike={"rates": rates})
    assert "defective" in model.describe()


def test_fitted_model_saves_loads_and_brings_its_azimuth(holes, tmp_path):
    model = fit(holes, azimuth=20, **SMALL)
    assert "<b>" not in model._repr_html_()
    model.save(tmp_path / "saved.toml")
    assert tomllib.loads((tmp_path / "saved.toml").read_text(encoding="utf-8"))["format"] == 1
    lags = np.random.default_rng(0).normal(size=(9, 3)) * (50, 50, 1)
    for again in (
        Model.load(tmp_path / "saved.toml"),
        fit(holes, model={"file": tmp_path / "saved.toml"}, **SMALL),
        fit(holes, model=model, **SMALL),
    ):
        assert again.azimuth == 20
        assert again.settings == model.settings
        assert_allclose(again.transition(lags), model.transition(lags), atol=1e-12)


def test_table_beside_a_saved_model_replaces_its_own(llnl, tmp_path):
    llnl.save(tmp_path / "llnl.toml")
    model = Model(file=tmp_path / "llnl.toml", dip={"like": "strike", "scale": 2})
    assert_allclose(model.mean_lengths["dip"], 2 * llnl.mean_lengths["strike"])


@pytest.mark.parametrize(
    ("text", "message"),
    [("format = 2\n[model]\nunit = 'm'", "newer geomarkov"), ("seed = 1", r"no \[model\] table")],
)
def test_file_that_is_no_usable_model_is_refused(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Model.load(tmp_path / "bad.toml")


def test_command_writes_its_files_and_spares_an_edited_model(holes, tmp_path):
    call = ["fit", str(holes), "-o", str(tmp_path), "--crs", "local", "--stationary"]
    call += ["--cell", "40,40,1", "--progress", "json"]
    result = CliRunner().invoke(cli, call)
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout.splitlines()[-1])["event"] == "done"
    pictures = {f"transiograms_{name}.png" for name in ("strike", "dip", "vertical")}
    assert {path.name for path in tmp_path.iterdir()} == {"model.toml", "model.txt", *pictures}

    saved = tmp_path / "model.toml"
    edited = saved.read_text(encoding="utf-8").replace("symmetric = true", "symmetric = true ")
    saved.write_text(edited, encoding="utf-8")
    result = CliRunner().invoke(cli, call)
    assert result.exit_code == 2
    assert "--overwrite" in result.output
    assert saved.read_text(encoding="utf-8") == edited


def old_map(path, classes):
    """Far from the samples, with patches three times as long along azimuth 60."""
    row, column = np.indices((150, 150)).reshape(2, -1)
    points = np.column_stack([column, -row]) * 10.0
    cells = mosaic(points, P, (25.0, 75.0), np.random.default_rng(0), azimuth=60.0) + 1
    place = {"transform": from_origin(9000, 9000, 10, 10), "height": 150, "width": 150}
    with rasterio.open(path, "w", "GTiff", count=1, dtype="uint8", **place) as raster:
        raster.write(cells.reshape(1, 150, 150).astype(np.uint8))
        if classes:
            raster.update_tags(classes=json.dumps(dict(enumerate(classes, 1))))
    return ModelSettings(learn_from=path)


@pytest.mark.parametrize("classes", [["C0", "C1", "C2"], None])
def test_lengths_and_direction_are_learnt_from_another_map(tmp_path, classes):
    settings, site, notes = old_map(tmp_path / "old.tif", classes), mosaic_map(60, P, 5.0), Notes()
    azimuth = choose_azimuth(site, notes, settings=settings)
    assert azimuth == pytest.approx(60, abs=8)
    found = resolve_model(settings, site, notes, azimuth=azimuth, cell=(10, 10, 1), trend=None)
    assert found.learn_from is None
    model = build_model(found, site.categories, notes)
    assert_allclose(model.mean_lengths[:2], np.outer([25, 75], 1 / (1 - P)), rtol=0.3)
    assert any("1 is c0" in text for text in notes.warnings) == (classes is None)


def test_map_with_other_classes_teaches_nothing(tmp_path):
    settings = old_map(tmp_path / "old.tif", ["c0", "water", "forest"])
    with pytest.raises(InputError, match="at least two must share"):
        choose_azimuth(mosaic_map(60, P, 5.0), Notes(), settings=settings)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("source", ["none", "data"])
def test_lengths_do_not_depend_on_the_cells(source):
    fine, *others = (
        fit(LOGS, cell=(size, size, 1), local_proportions={"source": source}).mean_lengths
        for size in (10, 20, 40)
    )
    assert max(np.abs(one / fine - 1).to_numpy().max() for one in others) < 0.05
