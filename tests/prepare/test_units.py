"""Runs of the sample's layered part: alluvium over a till that pinches out, over bedrock."""

import pickle

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from shapely import box

import geomarkov
from geomarkov.data.conditioning import condition
from geomarkov.data.messages import Notes
from geomarkov.data.reshape import flattened
from geomarkov.prepare.steps import prepare, simulator_for
from geomarkov.project.file import open_project
from geomarkov.runner.engine import Job
from geomarkov.simulate.methods import METHODS
from tests.sample import SAMPLE, command, quick_run, write_raster

LAYERED = SAMPLE / "layered.gpkg"
ALLUVIUM = ["clay", "gravel", "peat", "sand"]
UNITS = {
    "alluvium": {"categories": ALLUVIUM},
    "till": {"categories": ["till"]},
    "rock": {"categories": ["bedrock"]},
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run(folder, source=LAYERED, **settings):
    return quick_run(folder, source, **({"cell": (25, 25, 1), "local_proportions": {}} | settings))


def ranks(result):
    """(realizations, up, dip, strike): 1 for alluvium, 2 for till, 3 for bedrock and 0 outside."""
    rank = [0, *({"till": 2, "bedrock": 3}.get(name, 1) for name in result.categories.names)]
    return np.array(rank)[np.array(list(result))]


def upside_down(result):
    found = ranks(result)[:, ::-1]
    return ((found < np.maximum.accumulate(found, axis=1)) & (found > 0)).sum()


def honours_the_data(result):
    data = condition(flattened(result.site, result.grid), result.grid)
    data = data.select(~data.disputed & result.grid.active.ravel()[data.cells])
    return all(
        (cells.ravel()[data.cells] == data.shares.argmax(axis=1) + 1).all() for cells in result
    )


def at_holes(result, unit, key, holes):
    with rasterio.open(result.folder / result.summary["units"][unit][key]) as raster:
        assert raster.count == 1
        return np.ravel(list(raster.sample(holes.get_coordinates().to_numpy())))


@pytest.fixture(scope="module")
def logs():
    return gpd.read_file(LAYERED)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return run(tmp_path_factory.mktemp("units"), cell=(12, 12, 1), realizations=12)


def test_units_are_found_and_nothing_lies_under_what_belongs_beneath_it(found):
    assert [one["categories"] for one in found.summary["units"]] == [
        ALLUVIUM,
        ["till"],
        ["bedrock"],
    ]
    said = "upper (clay, gravel, peat, sand) over till over bedrock"
    assert {"label": "Units", "text": said} in found.summary["facts"]
    assert upside_down(found) == 0
    assert honours_the_data(found)
    assert ((ranks(found) > 0) == found.grid.active).all()
    assert len({(one == 3).tobytes() for one in ranks(found)}) == 12


def test_surfaces_pass_through_contacts_stay_below_short_holes_and_pinch_out(found, logs):
    collars = logs.groupby("hole").head(1)  # two in one pixel cannot both be shown
    logs = logs[[(collars.distance(place) < 12).sum() == 1 for place in logs.geometry]]
    rock, last = logs[logs.facies == "bedrock"], logs.groupby("hole").tail(1)
    assert at_holes(found, 2, "top", rock) == pytest.approx(rock.ground - rock.top, abs=0.01)
    assert at_holes(found, 2, "depth", rock) == pytest.approx(rock.top, abs=0.01)
    assert at_holes(found, 2, "top_sd", rock).max() < 0.01
    short = last[last.facies != "bedrock"]
    assert len(short) > 3
    assert (at_holes(found, 2, "depth_p10", short) >= short.bottom - 0.01).all()
    assert at_holes(found, 2, "top_sd", short).min() > 0.05
    lacking = ~rock.hole.isin(logs.hole[logs.facies == "till"])
    assert 0 < lacking.sum() < len(rock)
    assert at_holes(found, 1, "presence", rock).tolist() == (~lacking).tolist()


def test_the_maps_agree_with_the_cells(found):
    maps = np.load(found.folder / "cells" / "units.npz")
    inside = found.grid.active.any(axis=0)
    in_cells = (ranks(found) == 2).sum(axis=1).mean(axis=0)
    assert np.abs(maps["thickness"][1] - in_cells)[inside].mean() < 0.15


def test_the_written_project_gives_the_same_cells_with_any_workers(found, tmp_path):
    again = geomarkov.run(found.folder / "project.toml", tmp_path, realizations=2, workers=1)
    assert (again.realization(2) == found.realization(2)).all()
    assert len(geomarkov.run(tmp_path / "project.toml", tmp_path, realizations=3)) == 3


def test_a_cluster_gets_the_same_cells(found):
    plan = prepare(open_project(found.folder / "project.toml"), Notes())
    sent = pickle.loads(pickle.dumps(Job(plan.problem, simulator_for(plan, Notes()), 1)))
    assert (sent.make(range(4, 5))[0][1] == found.realization(5)).all()


def test_later_steps_take_a_run_with_units(found, tmp_path):
    for kind in ("tprogs", "vtk"):
        assert command("export", kind, found.folder, "-o", tmp_path / kind).exit_code == 0
    assert len(geomarkov.suggest(found, count=2)) == 2


def test_a_section_has_units(tmp_path):
    line = [(511_750, 5_803_150), (512_250, 5_802_850)]
    result = geomarkov.section(LAYERED, line, tmp_path, width=200, cell=(5, 1), realizations=2)
    assert len(result.summary["units"]) == 3
    assert upside_down(result) == 0


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fills_units_whose_beds_follow_their_surfaces(tmp_path, method):
    follows = "top" if METHODS[method].converges or METHODS[method].turns else "base"
    units = UNITS | {"alluvium": UNITS["alluvium"] | {"layers": follows}}
    result = run(tmp_path, method=method, units=units, grid={"vertical": "depth"}, cell=(20, 20, 1))
    assert honours_the_data(result)
    assert upside_down(result) == 0
    assert len(np.unique(result.realization(1))) == 7


def test_exceptions_are_kept_and_as_common_between_the_holes(tmp_path, logs):
    till = logs[(logs.facies == "till") & (logs.bottom - logs.top > 4)].iloc[::2]
    parts = [
        till.assign(bottom=till.top + 1.5),
        till.assign(top=till.top + 1.5, bottom=till.top + 2.5, facies="bedrock"),
        till.assign(top=till.top + 2.5),
    ]
    result = run(
        tmp_path,
        gpd.pd.concat([logs.drop(till.index), *parts]),
        units=UNITS,
        realizations=10,
        cell=(20, 20, 0.5),
    )
    found = ranks(result)[:, ::-1]
    till_below = np.maximum.accumulate((found == 2)[:, ::-1], axis=1)[:, ::-1]
    boulders = ((found == 3) & till_below).sum()
    logged = len(till) / (logs.bottom - logs.top)[logs.facies == "till"].sum()
    assert honours_the_data(result)
    assert boulders / (boulders + (found == 2).sum()) == pytest.approx(logged, rel=0.5)


def test_a_column_of_formations_lets_a_category_lie_in_two_units(tmp_path, logs):
    formation = logs.facies.map({"till": "Glacial", "bedrock": "Basement"}).fillna("River")
    table = logs.assign(geology=formation, facies=logs.facies.replace("till", "clay"))
    result = run(tmp_path, table, category="facies", stratigraphy={"formation": "geology"})
    assert [(one["name"], one["categories"]) for one in result.summary["units"]] == [
        ("River", ALLUVIUM),
        ("Glacial", ["clay"]),
        ("Basement", ["bedrock"]),
    ]
    again = geomarkov.run(tmp_path / "project.toml", tmp_path / "again")
    assert (again.realization(2) == result.realization(2)).all()


def test_a_base_can_be_fixed_by_a_raster(tmp_path):
    base = write_raster(tmp_path / "base.tif", lambda east, north: 40 + east / 100)
    units = {"drift": {"categories": [*ALLUVIUM, "till"], "base": base}, "rock": UNITS["rock"]}
    result = run(tmp_path / "run", units=units)
    maps, inside = np.load(result.folder / "cells" / "units.npz"), result.grid.active.any(axis=0)
    expected = 40 + (result.grid.centres()[..., 0] - 512_000) / 100
    assert maps["top"][1][inside] == pytest.approx(expected[inside], abs=0.01)
    assert honours_the_data(result)


def test_where_a_surface_map_shows_bedrock_the_units_above_are_absent(tmp_path):
    outcrop = gpd.GeoDataFrame(
        {"facies": ["bedrock"]}, geometry=[box(512_250, 5_802_000, 513_000, 5_802_950)], crs=32633
    )
    outcrop.to_file(tmp_path / "map.gpkg")
    result = run(tmp_path / "run", surface_map={"path": tmp_path / "map.gpkg"})
    east, north = result.grid.centres().transpose(2, 0, 1)
    mapped = (east > 512_270) & (north < 5_802_930) & result.grid.active.any(axis=0)
    assert mapped.sum() > 5
    assert set(np.unique(ranks(result)[:, :, mapped])) == {0, 3}
    assert upside_down(result) == 0


def test_an_erosive_base_changes_only_the_surfaces_below_it(tmp_path):
    units = UNITS | {"alluvium": UNITS["alluvium"] | {"erosive": True}}
    result = run(tmp_path / "cut", units=units)
    run(tmp_path / "draped", units=UNITS)
    cut, draped = (np.load(tmp_path / one / "cells/units.npz")["top"] for one in ("cut", "draped"))
    moved = np.nanmean(np.abs(cut - draped), axis=(1, 2))
    assert moved[1] < 0.01 < moved[2]
    assert honours_the_data(result)


@pytest.mark.parametrize(
    "settings",
    [{"stratigraphy": {"source": "none"}}, {"model": {"vertical": {"mean_length": {"sand": 2}}}}],
)
def test_no_units_are_sought_against_the_users_word_or_model(tmp_path, settings):
    result = run(tmp_path, **settings)
    assert "units" not in result.summary
    assert any("The logs show the units" in text for text in result.warnings) == (
        "model" in settings
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"units": {"all": {"categories": ["clay"]}}}, "two or more"),
        ({"units": UNITS | {"till": {"categories": ["tll"]}}}, 'Did you mean "till"'),
        ({"units": UNITS | {"till": {}}}, "units.till has no categories"),
        ({"units": UNITS | {"rock": {"categories": ["bedrock"], "base": 3}}}, "the last unit"),
        ({"units": UNITS, "model": {"background": "clay"}}, "units.NAME.model"),
        ({"stratigraphy": {"formation": "geology"}}, "stratigraphy.formation"),
    ],
)
def test_units_that_make_no_sense_are_refused(tmp_path, settings, message):
    with pytest.raises(geomarkov.InputError, match=message):
        run(tmp_path, **settings)
