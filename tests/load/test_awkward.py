"""Inputs that trip tools of this kind, each followed as far as its right result."""

import html
import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from geomarkov.data.conditioning import condition
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.prepare.steps import lay_out, prepare, simulator_for
from geomarkov.stats.beds import contact_counts
from geomarkov.tasks.arguments import project_of
from geomarkov.tasks.export.formats import export
from geomarkov.tasks.run import run
from tests.counting import count_realizations
from tests.load.loading import (
    EAST,
    NORTH,
    UTM,
    assert_same_site,
    load,
    load_table,
    save,
    save_raster,
    table,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # of runs on so few holes
LOG = [(0, 2, "sand"), (2, 5, "clay"), (5, 6, "sand")]
OTHER = [(0, 3, "clay"), (3, 6, "sand")]
SMALL = {"crs": UTM, "cell": (25, 25, 0.5), "azimuth": 0}


def project(logs, folder, **settings):
    return project_of(save(logs, folder / "logs.csv"), SMALL | settings, folder)


class Simulated:
    def __init__(self, logs, folder, count=16, **settings):
        self.notes = Notes()
        prepared = prepare(project(logs, folder, **settings), self.notes)
        self.problem, self.names = prepared.problem, prepared.site.categories.names
        simulator = simulator_for(prepared, self.notes)
        self.shares = count_realizations(self.problem, simulator, 1, count, 1) / count
        np.testing.assert_allclose(self.shares.sum(axis=0), self.problem.grid.active)
        self.told = " ".join(self.notes.choices + self.notes.warnings)

    def share(self, name, depth):
        """Of the realizations, in hole A."""
        cell = self.problem.grid.cell_at(np.array([EAST, NORTH, 100 - depth]))
        return self.shares[self.names.index(name)].ravel()[cell]


def test_depths_and_elevations_give_the_same_cells(tmp_path):
    logs = table([(0, 5.1, "sand"), (5.1, 7.3, "clay")], OTHER)
    levels = logs.assign(top=100 - logs.top, bottom=100 - logs.bottom)
    assert_same_site(load_table(logs, tmp_path).site, load_table(levels, tmp_path).site)
    np.testing.assert_array_equal(
        Simulated(logs, tmp_path).shares, Simulated(levels, tmp_path).shares
    )


def test_rows_in_any_order_give_the_same_site(tmp_path):
    logs = table(LOG, [*OTHER, (0, 3, "Sand"), (4, 5, "silt")], LOG)
    for seed in range(3):
        shuffled = logs.sample(frac=1, random_state=seed)
        assert_same_site(load_table(logs, tmp_path).site, load_table(shuffled, tmp_path).site)


def test_a_predrilled_top_is_unknown_and_nothing_shifts(tmp_path):
    logs = table([(1.5, 3, "sand"), (3, 6, "clay")], [(1.5, 4, "clay"), (4, 6, "sand")])
    assert load_table(logs, tmp_path).beds["A"] == [(98.5, 97, "sand"), (97, 94, "clay")]
    found = Simulated(logs, tmp_path, 48)
    assert found.share("sand", 1.75) == 1
    assert 0 < found.share("sand", 0.25) < 1


def test_one_category_on_two_rows_is_one_bed(tmp_path):
    loaded = load_table(table([(0, 2, "sand"), (2, 5, "sand")], [(0, 1, "clay")]), tmp_path)
    assert loaded.beds["A"] == [(100, 95, "sand")]
    assert not contact_counts(loaded.site.logs, 2).any()


def test_no_contact_is_counted_across_a_gap(tmp_path):
    loaded = load_table(table([(0, 2, "sand"), (4, 6, "clay")]), tmp_path)
    assert loaded.beds["A"] == [(100, 98, "sand"), (96, 94, "clay")]
    assert not contact_counts(loaded.site.logs, 2).any()
    assert loaded.said("Gaps", '"A", row 3')


def test_thinner_intervals_win_an_overlap(tmp_path):
    loaded = load_table(table([(0, 10, "sand"), (2, 3, "clay"), (3, 4, "silt")]), tmp_path)
    beds = [(100, 98, "sand"), (98, 97, "clay"), (97, 96, "silt"), (96, 90, "sand")]
    assert loaded.beds["A"] == beds
    assert loaded.warned("Overlapping", '"A", row 3', '"A", row 4', "overlaps row 2")


def test_a_repeated_interval_counts_once(tmp_path):
    twice = load_table(table([*LOG, LOG[1]]), tmp_path)
    assert_same_site(twice.site, load_table(table(LOG), tmp_path).site)
    assert twice.warned("Repeated rows", ": 1 ")


def test_an_interval_logged_as_two_categories_is_drawn_about_equally(tmp_path):
    found = Simulated(table([*LOG, (2, 5, "sand")], OTHER), tmp_path, 96)
    assert found.share("sand", 3.25) == pytest.approx(0.5, abs=0.15)
    assert any('"A", row 5' in text for text in found.notes.warnings)


def test_rounded_feet_make_a_contact_without_a_warning(tmp_path):
    loaded = load_table(table([(0, 3.048, "sand"), (3.05, 6, "clay")]), tmp_path)
    assert contact_counts(loaded.site.logs, 2).sum() == 1
    assert not loaded.notes.warnings and not loaded.said("Gaps")


def test_empty_and_reversed_intervals_are_left_out_and_counted(tmp_path):
    loaded = load_table(table([*LOG, (5, 5, "peat"), (7, 5, "peat")]), tmp_path)
    assert_same_site(loaded.site, load_table(table(LOG), tmp_path).site)
    assert loaded.warned("no thickness", ": 1 ", '"A", row 5')
    assert loaded.warned("Reversed", ": 1 ", '"A", row 6')


@pytest.mark.parametrize("bottom", [5, None])
def test_a_hole_that_stops_on_rock_keeps_its_rockhead(tmp_path, bottom):
    stopped = [(0, 5, "clay"), (5, bottom, "bedrock")]
    astray = [(0, 4, "sand"), (2, 2, "bedrock"), (40, 40, "bedrock")]
    loaded = load_table(table(stopped, astray), tmp_path)
    assert loaded.beds == {
        "A": [(100, 95, "clay"), (95, 94.9, "bedrock")],
        "B": [(100, 96, "sand")],
    }
    assert loaded.said("stop on rock", ": 1 ", '"A", row 3')
    assert loaded.warned("no thickness", ": 2 ")


def test_a_list_of_tops_keeps_the_top_of_rock(tmp_path):
    tops = table([(0, 0, "clay"), (4, 0, "granite")], [(0, 0, "clay"), (7, 0, "granite")])
    loaded = load_table(tops.drop(columns="bottom"), tmp_path)
    assert [beds[-1] for beds in loaded.beds.values()] == [
        (96, 95.9, "granite"),
        (93, 92.9, "granite"),
    ]


@pytest.mark.parametrize("name", ["API_NUMBER", "Nr"])
def test_a_column_that_counts_the_rows_is_no_rival_to_the_holes_names(tmp_path, name):
    logs = table(LOG, OTHER).rename(columns={"hole": name}).rename_axis("ID").reset_index()
    assert list(load_table(logs, tmp_path).beds) == ["A", "B"]


def test_longitude_and_latitude_need_no_crs_beside_their_wkt(tmp_path):
    logs = table(LOG, OTHER).drop(columns=["x", "y"]).assign(longitude=15.0)
    logs["latitude"] = np.where(logs.hole == "A", 0.0, 0.001)
    logs["geometry"] = [f"POINT (15 {north})" for north in logs.latitude]
    collars = load_table(logs, tmp_path, crs=None).site.logs.collars
    np.testing.assert_allclose(collars[:, :2], [[500_000, 0], [500_000, 110.53]], atol=0.01)


def test_many_kinds_of_problem_get_one_example_each(tmp_path):
    faults = [(7, 6, "clay"), (1, 1, "clay"), (None, None, "sand"), (-1, 0, "sand"), (1, 3, "sand")]
    for kinds, examples in ((faults[:1], 3), ([*faults, LOG[0], (20, 21, "clay")], 1)):
        loaded = load_table(table(*[[*LOG, *kinds]] * 7), tmp_path)
        (text,) = (one for one in loaded.notes.warnings if one.startswith("Reversed"))
        assert text.count("(7 to 6)") == examples and f"and {7 - examples} more" in text


@pytest.mark.parametrize(("azimuth", "ground"), [(0, 100), (47, 693.3), (200, -0.1)])
def test_a_contact_at_a_cell_centre_or_edge_follows_one_rule(tmp_path, azimuth, ground):
    log = [(0, 0.45, "sand"), (0.45, 1.2, "clay"), (1.2, 1.5, "sand")]
    site = load_table(table(log).assign(ground=ground), tmp_path).site
    grid = Grid.box((1, 1, 5), (10, 10, 0.3), Frame(EAST, NORTH, azimuth), ground - 1.5)
    downward = condition(site, grid).shares[::-1].argmax(axis=1)
    assert [site.categories.names[k] for k in downward] == ["sand", "clay", "clay", "clay", "sand"]


def test_two_holes_in_one_cell_are_a_counted_conflict(tmp_path):
    logs = table([(0, 6, "sand")], [(0, 6, "clay")], LOG)
    logs.loc[1, ["x", "y"]] = EAST + 1, NORTH
    box = {"origin": (EAST - 10, NORTH - 10, 94), "counts": (10, 6, 12)}
    found = Simulated(logs, tmp_path, 96, **box)
    assert found.share("sand", 3.25) == pytest.approx(0.5, abs=0.15)
    assert any("In 12 of" in text for text in found.notes.warnings)


def test_one_hole_under_two_names_is_warned_of_and_runs(tmp_path):
    logs = table(LOG, OTHER)
    found = Simulated(pd.concat([logs, logs[:3].assign(hole="A2")]), tmp_path)
    assert any('"A2"' in text and 'same as "A"' in text for text in found.notes.warnings)
    assert found.share("clay", 3.25) == 1


def test_seventeen_holes_at_one_point_run_with_a_warning(tmp_path):
    logs = table(*([(0, 1 + n / 4, "sand"), (1 + n / 4, 6, "clay")] for n in range(18)))
    logs.loc[logs.hole != "B", ["x", "y"]] = EAST, NORTH
    warnings = Simulated(logs, tmp_path).notes.warnings
    assert any("look approximate" in text and "17 at one point" in text for text in warnings)


def test_a_grid_that_misses_the_holes_is_refused_with_both_extents(tmp_path):
    with pytest.raises(InputError, match=r"(?s)(?=.*500,?100)(?=.*\b0 to 250\b)"):
        Simulated(table(LOG, OTHER), tmp_path, origin=(0, 0, 90), counts=(10, 10, 20))


def test_a_missing_proportion_is_refused_by_name(tmp_path):
    model = {"proportions": {"sand": 0.5, "clay": 0.3}}
    with pytest.raises(InputError, match="silt"):
        Simulated(table(LOG, [*OTHER, (6, 7, "silt")]), tmp_path, model=model)


def test_unmatched_names_are_listed_with_the_near_match(tmp_path):
    logs = table(LOG, OTHER).replace({"hole": {"A": "BH 7", "B": "BH8"}})
    places = logs[["hole", "x", "y", "ground"]].drop_duplicates().replace("BH 7", "BH7")
    collars, logs = save(places, tmp_path / "collars.csv"), logs.drop(columns=["x", "y", "ground"])
    loaded = load_table(logs, tmp_path, collars=collars)
    assert list(loaded.beds) == ["BH8"]
    assert loaded.warned("without a collar", '"BH 7"', 'did you mean "BH7"')
    with pytest.raises(InputError, match='No hole name .* did you mean "BH7"'):
        load_table(logs[:3], tmp_path, collars=collars)


def test_hole_names_stay_text(tmp_path):
    logs = table(LOG, LOG, LOG, LOG).replace({"A": "007", "B": "7", "C": "1E3", "D": "NA"})
    assert load_table(logs, tmp_path).site.logs.names == ("007", "1E3", "7", "NA")


@pytest.mark.parametrize("missing", ["None", "", -9999, 0])
def test_a_missing_ground_comes_from_the_dem_or_else_from_nearby_collars(tmp_path, missing):
    logs = table(LOG, LOG, LOG)
    logs["ground"] = logs.hole.map({"A": 100, "B": missing, "C": 104})
    nearby = load_table(logs, tmp_path)
    assert nearby.site.logs.collars[:, 2] == pytest.approx([100, 102, 104])
    assert nearby.warned('"B"', "nearby collars")
    dem = save_raster(tmp_path / "dem.tif", np.full((9, 9), 101.5), EAST - 50, NORTH + 400, 50)
    read = load_table(logs, tmp_path, dem=dem)
    assert read.site.logs.collars[:, 2].tolist() == [100, 101.5, 104]
    assert read.warned('"B"', "dem.tif")


def test_spellings_of_one_category_are_merged_with_a_note(tmp_path):
    log = [(0, 1, "Sand"), (1, 2, "sand"), (2, 3, "SAND "), (3, 4, "clay")]
    loaded = load_table(table(log), tmp_path)
    assert loaded.beds["A"] == [(100, 97, "sand"), (97, 96, "clay")]
    assert loaded.said('"SAND", "Sand", "sand" are one category')


def test_a_category_seen_once_or_only_at_the_bottom_is_kept_in_a_valid_model(tmp_path):
    logs = table([*LOG, (6, 8, "rock")], [*OTHER, (1, 2, "peat"), (6, 7, "rock")])
    found = Simulated(logs, tmp_path)
    model = found.problem.model
    assert found.names == ("clay", "peat", "rock", "sand")
    assert (model.proportions > 0).all() and (found.shares.sum(axis=(1, 2, 3)) > 1).all()
    assert (model.rates * (1 - np.eye(4)) >= 0).all()
    np.testing.assert_allclose(model.rates.sum(axis=2), 0, atol=1e-9)


def test_category_names_stay_text_everywhere(tmp_path):
    names = ["sand/gravel", "<b>clay</b>", "=1+1", "Löss", "../../up"]
    log = [(top, top + 1, name) for top, name in enumerate(names)]
    source = save(table(log, log[:3]), tmp_path / "logs.csv")
    folder = run(source, tmp_path / "deep" / "out", realizations=2, workers=1, **SMALL).folder
    listed = json.loads((folder / "run.json").read_text(encoding="utf-8"))["categories"]
    assert sorted(row["name"] for row in listed) == sorted(names)
    for page in ("report.html", "most_likely.qml"):
        text = (folder / page).read_text(encoding="utf-8")
        assert "<b>clay" not in text and all(name in html.unescape(text) for name in names)
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path != source]
    assert all(folder in path.parents for path in files)
    assert len(list((folder / "probability").glob("*.tif"))) == 5


@pytest.mark.parametrize("logs", [[LOG], [LOG, OTHER, LOG, OTHER]])
def test_one_hole_or_one_line_of_holes_runs_and_says_what_is_assumed(tmp_path, logs):
    found = Simulated(table(*logs), tmp_path, azimuth=None)
    assert found.share("clay", 3.25) == 1
    assert "assumed" in found.told


def test_coordinates_stored_as_text_are_numbers(tmp_path):
    logs = table(LOG, OTHER)
    source = project_of(logs.astype(str), {}, tmp_path).data.path
    assert_same_site(load(source, crs=UTM).site, load_table(logs, tmp_path).site)


@pytest.mark.parametrize("form", ["same extent", "other crs", "with gaps"])
def test_a_dem_that_rises_northward_puts_the_ground_in_the_right_place(tmp_path, form):
    def level(north):
        return 100 + (north - NORTH) / 50

    box = {"origin": (EAST - 50, NORTH - 50, 90), "counts": (8, 6, 28)}
    crs, west, north, pixel, shape = UTM, EAST - 50, NORTH + 100, 12.5, (12, 16)
    if form == "other crs":
        crs, west, north, pixel, shape = "EPSG:4326", 14.998, 45.156, 0.0001, (50, 60)
    row, column = np.indices(shape) + 0.5
    mover = Transformer.from_crs(crs, UTM, always_xy=True)
    values = level(mover.transform(west + column * pixel, north - row * pixel)[1])
    if form == "with gaps":
        values[4:6, 8:10] = -1
    dem = save_raster(tmp_path / "dem.tif", values, west, north, pixel, crs, nodata=-1)
    laid = lay_out(
        project(table(LOG, OTHER).drop(columns="ground"), tmp_path, dem=dem, **box), Notes()
    )
    assert laid.site.logs.collars[:, 2] == pytest.approx([100, 101], abs=0.01)
    tolerance = 0.5 if form == "with gaps" else 0.01
    np.testing.assert_allclose(laid.grid.ground, level(laid.grid.centres()[..., 1]), atol=tolerance)
    assert laid.grid.active.any(axis=0).all()


def test_a_turned_grid_of_unequal_sides_keeps_its_corners_in_modflow(tmp_path):
    flopy = pytest.importorskip("flopy")
    source = save(table(LOG, OTHER, LOG), tmp_path / "logs.csv")
    result = run(source, crs=UTM, azimuth=47, cell=(15, 40, 1), realizations=1, workers=1)
    properties = {name: {"kh": 1, "kv": 1} for name in ("sand", "clay")}
    export("modflow", result, tmp_path / "flow", properties=properties)
    simulation = flopy.mf6.MFSimulation.load(
        sim_ws=tmp_path / "flow/realization_0001", verbosity_level=0
    )
    grid = simulation.get_model().modelgrid
    assert grid.angrot % 360 == pytest.approx(313)
    corners = np.stack([grid.xvertices, grid.yvertices], axis=-1)[[-1, -1, 0, 0], [0, -1, -1, 0]]
    np.testing.assert_allclose(corners, result.grid.corners(), rtol=0, atol=0.01)
