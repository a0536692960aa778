import base64
import io
import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from PIL import Image
from scipy.ndimage import rotate

import geomarkov
from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.ensemble.areas import Z90
from geomarkov.prepare.maps.prior import PriorMap
from geomarkov.prepare.steps import lay_out
from geomarkov.project.file import open_project
from geomarkov.project.local import LocalSettings
from geomarkov.project.maps import PriorMapSettings
from tests.prepare.maps import land
from tests.sample import LOGS, SAMPLE, SOILS, command

TRUTH = land.truth()
FAULTY = land.spoilt(TRUTH)
PIXELS = np.random.default_rng(3).choice(TRUTH.size, 400, replace=False)
OTHER_CODES = np.array([0, 30, 10, 20])  # a legend that says nothing of the samples'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prior")
    land.samples(TRUTH, PIXELS).to_file(folder / "samples.gpkg")
    land.save(folder / "old.tif", OTHER_CODES[FAULTY])
    return folder


@pytest.fixture(scope="module")
def updated(site):
    old = site / "old.tif"
    return land.run(site / "samples.gpkg", site / "out", prior_map=old, like=old, realizations=60)


def over_the_maps_brier(result):
    counts = np.zeros((4, 3))
    np.add.at(counts, (FAULTY.ravel()[PIXELS], TRUTH.ravel()[PIXELS] - 1), 1)
    by_map = (counts / counts.sum(axis=1, keepdims=True).clip(1))[FAULTY]
    ours = np.moveaxis(result.probability[:, 0, ::-1], 0, -1)
    errors = [((one - np.eye(3)[TRUTH - 1]) ** 2).sum(axis=-1).ravel() for one in (ours, by_map)]
    return np.divide(*np.delete(errors, PIXELS, axis=1).mean(axis=1))


def facts(result):
    return {one["label"]: one["text"] for one in result.summary["facts"]}


def test_the_update_beats_the_maps_own_confusion_matrix(updated):
    assert over_the_maps_brier(updated) < 0.9


def test_so_does_the_map_as_a_covariate_even_in_floating_point(site):
    old = land.save(site / "float.tif", OTHER_CODES[FAULTY], dtype="float32")
    local = {"covariates": str(old.with_name("flo*.tif"))}
    result = land.run(site / "samples.gpkg", like=old, local_proportions=local, realizations=60)
    assert over_the_maps_brier(result) < 0.9
    assert "lower the held-out" in facts(result)["Covariates"]
    assert "float.tif" in (result.folder / "project.toml").read_text(encoding="utf-8")


def test_covariates_that_do_not_help_get_one_warning(tmp_path):
    random = np.random.default_rng(0)
    points = land.samples(random.integers(1, 4, TRUTH.shape), PIXELS[:100])
    noise = land.save(tmp_path / "noise.tif", random.normal(size=TRUTH.shape), dtype="float32")
    local = {"covariates": noise}
    result = land.run(points, local_proportions=local, cell=(120, 120), realizations=1)
    [warning] = [text for text in result.warnings if "noise.tif" in text]
    assert "do not help" in warning
    assert facts(result)["Proportions"] == "stationary"
    assert "Covariates" not in facts(result)


def test_the_areas_are_the_post_stratified_ones(updated):
    table = pd.crosstab(FAULTY.ravel()[PIXELS], TRUTH.ravel()[PIXELS], normalize="index")
    mapped = 900 * np.bincount(FAULTY.ravel())[1:]
    areas, accuracy = (pd.read_csv(updated.folder / f"{n}.csv") for n in ("areas", "accuracy"))
    np.testing.assert_allclose(areas["area"], mapped @ table)
    np.testing.assert_allclose(areas["prior_area"], mapped)
    widened = (areas["area_p95"] - areas["area"]) / (1.645 * areas["area_se"])
    assert widened.between(1 - 1e-6, 1.05).all()
    np.testing.assert_allclose(accuracy["users_accuracy"], np.diag(table))
    matrix = pd.read_csv(updated.folder / "error_matrix.csv", index_col="map_class")
    assert matrix["stands_for"].to_dict() == {10: "forest", 20: "water", 30: "crop"}


def test_the_report_gives_the_areas_and_accuracies_of_the_tables(updated):
    page = (updated.folder / "report.html").read_text(encoding="utf-8")

    def shown(table):
        cells = re.search(rf'id="{table}".*?<tbody>(.*?)</tbody>', page, re.S)[1]
        text = re.sub("<[^>]*>", " ", cells).replace(",", "")
        return np.array(re.findall(r"[\d.]+", text), dtype=float).reshape(3, -1)

    areas, accuracy = (pd.read_csv(updated.folder / f"{n}.csv") for n in ("areas", "accuracy"))
    hectares = areas[["area", "area_p05", "area_p95"]] / 10_000
    np.testing.assert_allclose(shown("areas")[:, 2:], hectares, atol=0.5)
    np.testing.assert_allclose(shown("accuracy"), 100 * accuracy.iloc[:, 2:6], atol=0.05)


def test_the_report_draws_the_prior_map_and_the_changes(updated):
    page = (updated.folder / "report.html").read_text(encoding="utf-8")
    script = json.loads(re.search(r'id="layers">(.*?)</script>', page, re.S)[1])
    titles = [field["title"] for field in script["fields"]]
    images = dict(zip(titles, script["layers"][0]["images"], strict=True))
    change = land.pixels_of(updated.folder / "change.tif")
    for title, codes in {"Prior map": FAULTY, "Changes to the prior map": change}.items():
        drawn = Image.open(io.BytesIO(base64.b64decode(images[title].split(",")[1])))
        np.testing.assert_array_equal(np.array(drawn)[::-1], codes)


def test_validation_gives_the_project_no_credit_for_what_the_prior_map_knew(site, draft):
    old = site / "old.tif"
    settings = {"prior_map": old, "like": old, "realizations": 1, "workers": 1}
    with pytest.warns(UserWarning):
        scores = geomarkov.validate(site / "samples.gpkg", folds=2, **settings).scores
    agreeing = (TRUTH == FAULTY).ravel()[PIXELS].mean()
    assert scores.loc["prior map", "accuracy"] == pytest.approx(agreeing)
    assert scores.loc["random forest", "accuracy"] > agreeing - 0.1


def test_the_change_map_shows_where_the_map_is_overruled_and_is_mostly_right(updated):
    likely, change, chance = (
        land.pixels_of(updated.folder / f"{name}.tif")
        for name in ("most_likely", "change", "change_probability")
    )
    np.testing.assert_array_equal(change, np.where(likely != FAULTY, likely, 0))
    drawn = np.array([cells[0, ::-1] for cells in updated])
    np.testing.assert_allclose(chance, (drawn != FAULTY).mean(axis=0), atol=1e-6)
    assert (TRUTH != FAULTY)[change > 0].mean() > 0.7


def test_polygons_give_their_outline_and_the_written_project_repeats_the_run(tmp_path):
    old = SAMPLE / "old_soil_map.gpkg"
    pairs = {"path": old, "classes": {"Wet Meadow": "gleysol"}}
    first = land.run(
        SAMPLE / "checks.gpkg", tmp_path / "a", prior_map=pairs, cell=(8, 8), realizations=2
    )
    areas = pd.read_csv(first.folder / "areas.csv", index_col="category")
    units = gpd.read_file(old).dissolve("unit").area
    assert areas["area"].sum() == pytest.approx(units.sum(), rel=0.01)
    assert areas.loc["gleysol", "prior_area"] == pytest.approx(units["wet meadow"], rel=0.03)
    again = land.run(first.folder / "project.toml", tmp_path / "b")
    np.testing.assert_array_equal(again.counts, first.counts)


def grid_for(site, codes, **settings):
    notes, old = Notes(), land.save(site / "other.tif", codes)
    project = open_project(site / "samples.gpkg", {"prior_map": old, **settings})
    return lay_out(project, notes).grid, notes


def test_the_default_grid_is_the_maps_valid_pixels_in_whole_parts(site):
    codes = FAULTY.copy()
    codes[:10, :25] = 0
    grid = grid_for(site, codes)[0]
    assert grid.cell[:2] == (6, 6)
    assert grid.corners()[3].tolist() == [500_000, 5_800_000]
    np.testing.assert_array_equal(grid.active[0, ::-1], np.kron(codes > 0, np.ones((5, 5))))


def test_a_raster_whose_crs_differs_only_in_name_can_be_matched(site):
    etrs = land.save(site / "etrs.tif", FAULTY, crs="EPSG:25833")
    grid = grid_for(site, FAULTY, grid={"like": etrs})[0]
    assert grid.shape[1:] == FAULTY.shape
    assert grid.corners()[3].tolist() == [500_000, 5_800_000]


def test_a_map_far_wider_than_the_samples_is_not_covered(site):
    grid, notes = grid_for(site, np.tile(FAULTY, (5, 5)), grid={"cell": (90, 90)})
    assert grid.active_cells * 90**2 < 2 * 900 * TRUTH.size
    assert "--boundary other.tif" in notes.warnings[0]


@pytest.mark.parametrize(("columns", "covered"), [(90, True), (40, False)])
def test_a_map_is_the_area_unless_most_samples_lie_beyond_it(site, columns, covered):
    grid, notes = grid_for(site, FAULTY[:, :columns], grid={"cell": (30, 30)})
    assert (grid.active_cells == 90 * columns) is covered
    assert any("leaves out most" in text for text in notes.warnings) is not covered


@pytest.mark.parametrize("key", ["prior_map", "like"])
@pytest.mark.parametrize("stretched", [False, True])
def test_the_pixels_axes_are_not_taken_for_those_of_the_bodies(tmp_path, key, stretched):
    field = land.smooth((200, 200), (1.5, 12) if stretched else 2, 0)
    field = rotate(field, 45, reshape=False)[55:145, 40:160]  # rows now run to the north-east
    codes = np.digitize(field, np.quantile(field, [0.5, 0.85])) + 1
    land.samples(codes, PIXELS).to_file(tmp_path / "samples.gpkg")
    old = land.save(tmp_path / "old.tif", land.spoilt(codes, 0.3))
    given = {"prior_map": old} if key == "prior_map" else {"grid": {"like": old}}
    laid = lay_out(open_project(tmp_path / "samples.gpkg", given), Notes())
    assert laid.grid.frame.azimuth == 0
    if stretched:
        assert laid.project.orientation.azimuth == pytest.approx(45, abs=10)
    else:
        assert laid.azimuth is None  # so the fit makes them round


@pytest.mark.parametrize(
    ("given", "found"),
    [
        ("b1.tif, b3.tif", ["b1.tif", "b3.tif"]),
        ("[b1.tif,b3.tif]", ["b1.tif", "b3.tif"]),
        ("b[12].tif,wet*.tif", ["b1.tif", "b2.tif", "wet, dry [1].tif"]),
        ("b?.tif", ["b1.tif", "b2.tif", "b3.tif"]),
        ("wet, dry [1].tif", ["wet, dry [1].tif"]),
    ],
)
def test_covariates_are_listed_as_in_a_shell(tmp_path, monkeypatch, given, found):
    monkeypatch.chdir(tmp_path)
    for name in ("b1.tif", "b2.tif", "b3.tif", "wet, dry [1].tif"):
        (tmp_path / name).touch()
    assert [path.name for path in LocalSettings(covariates=given).covariates] == found


def test_intervals_hold_the_true_areas_of_augusta_under_stratified_sampling(shared, tmp_path):
    with rasterio.open(shared / "data/augusta/truth.tif") as raster:
        truth = raster.read(1).astype(int)
    old, random = land.spoilt(truth), np.random.default_rng(0)
    settings = PriorMapSettings(path=land.save(tmp_path / "old.tif", old))
    frame = Frame(500_000, 5_800_000 - 30 * len(truth))
    grid = Grid(frame, (30.0, 30.0, 1.0), 0.0, np.ones((1, *truth.shape), dtype=bool), "none")
    true, held = np.bincount(truth.ravel())[1:] / truth.size, []
    centres = grid.centres()[::-1].reshape(-1, 2)
    for _ in range(20):
        strata = [random.choice(np.flatnonzero(old == k), 100, replace=False) for k in range(1, 6)]
        chosen = np.concatenate(strata)
        found = Samples.at(centres[chosen], truth.ravel()[chosen] - 1)
        prior = PriorMap.opened(settings, Site(Categories.named("abcde"), samples=found))
        share, error = prior.assessed(grid, Notes()).strata.shares()
        held.append(np.abs(share - true) <= Z90 * error)
    assert 0.85 <= np.mean(held) <= 0.97


@pytest.fixture(scope="module")
def faulty(site):
    land.save(site / "far.tif", FAULTY, transform=rasterio.Affine(30, 0, 400_000, 0, -30, 5e6))
    land.save(site / "fractions.tif", FAULTY + 0.5, dtype="float32")
    box = shapely.box(499_000, 5_790_000, 510_000, 5_801_000)
    two = gpd.GeoDataFrame({"era": ["old"], "name": ["x"]}, geometry=[box], crs=land.CRS)
    two.to_file(site / "two.gpkg")
    return site


@pytest.mark.parametrize(
    ("data", "words", "message"),
    [
        ("samples.gpkg", "--prior-map far.tif", "has a class at 0 of the samples"),
        ("samples.gpkg", "--prior-map fractions.tif", "holds fractions"),
        ("samples.gpkg", "--prior-map odl.tif", 'Did you mean "old.tif"'),
        ("samples.gpkg", "--prior-map samples.gpkg", "holds no polygons"),
        ("samples.gpkg", "--prior-map two.gpkg", "--set prior_map.category=era"),
        ("samples.gpkg", "--prior-map two.gpkg --set prior_map.category=nam", '"name"'),
        ("samples.gpkg", "--prior-map old.tif --set prior_map.classes.10=forrest", '"forest"'),
        ("samples.gpkg", "--set local_proportions.covariates=band*.tif", "does not exist"),
        ("samples.gpkg", "--like old.tif --crs EPSG:32632", "--crs EPSG:32633"),
        (SOILS, "--surface-map old.tif", "--prior-map"),
        (LOGS, "--prior-map old.tif", "--surface-map"),
        (LOGS, "--minimum-mapping-unit 100", "Only a 2-D map"),
    ],
)
def test_a_map_that_cannot_be_used_is_refused(faulty, monkeypatch, data, words, message):
    monkeypatch.chdir(faulty)
    outcome = command("run", data, "-o", "refused", *words.split())
    assert outcome.exit_code == 2
    assert message in " ".join(outcome.output.split())
