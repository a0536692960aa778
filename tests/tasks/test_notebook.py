"""What a notebook user passes, and sees."""

from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomarkov
from geomarkov.data.keywords import as_keywords
from geomarkov.tasks.arguments import project_of
from tests.tasks.test_python import STORED

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CRS = "EPSG:32633"
QUICK = {"realizations": 1, "workers": 1, "stationary": True}


@pytest.fixture
def logs():
    return pd.read_csv(STORED / "wells.csv")


@pytest.fixture
def notebook(monkeypatch):
    """The texts that its one updating line shows."""
    texts = []
    line = SimpleNamespace(update=lambda data, raw: texts.append(data["text/plain"]))
    shell = SimpleNamespace(kernel=None)
    monkeypatch.setattr(
        "geomarkov.tasks.notebook.sys",
        SimpleNamespace(
            modules={
                "IPython": SimpleNamespace(get_ipython=lambda: shell),
                "IPython.display": SimpleNamespace(display=lambda *_, **__: line),
            }
        ),
    )
    return texts


@pytest.mark.parametrize(
    ("change", "keys"),
    [
        (lambda logs: logs, {"crs": None}),
        (lambda logs: logs, {"category": "lith"}),
        (lambda logs: logs[:0], {}),
        (lambda logs: logs.drop(columns="facies"), {}),
        (lambda logs: logs.assign(facies="sand"), {}),
    ],
)
def test_messages_call_a_dataframe_a_dataframe(logs, change, keys):
    with pytest.raises(geomarkov.InputError, match="the DataFrame") as caught:
        geomarkov.run(change(logs), **{"crs": CRS} | keys)
    assert "gpkg" not in str(caught.value)


def test_a_problem_leads_back_to_its_row_of_the_dataframe(logs):
    logs = logs[4:].copy()
    logs.loc[9, "facies"] = None
    (problem,) = geomarkov.check(logs, crs=CRS).itertuples()
    assert (problem.file, logs.index[problem.row - 1]) == ("the DataFrame", 9)


def test_check_warns_of_a_doubtful_unit(logs):
    with pytest.warns(UserWarning, match="likely in feet"):
        geomarkov.check(logs.assign(ground=6000), crs=CRS)


def test_objects_stand_for_files_and_the_run_can_be_repeated(logs, tmp_path):
    collars = logs.groupby("hole")[["x", "y", "ground"]].first()
    outline = gpd.GeoSeries([shapely.box(500_000, 4_999_970, 500_060, 5_000_010)], crs=CRS)
    groups = pd.DataFrame({"description": ["sand", "gravel"], "category": "coarse"})
    keys = {"collars": collars, "groups": groups, "crs": outline.crs, "cell": np.int64(10)}
    intervals = logs.drop(columns=list(collars))
    result = geomarkov.run(intervals, tmp_path, boundary=outline.to_crs(4326), **keys, **QUICK)
    assert result.categories.names == ("clay", "coarse") and result.grid.cell[:2] == (10, 10)
    assert result.grid.active.any(axis=0).sum() == pytest.approx(24, abs=4)
    assert "gpkg" not in result._repr_html_() and "temporary" not in result._repr_html_()
    again = geomarkov.run(tmp_path / "project.toml", workers=1)
    np.testing.assert_array_equal(again.realization(1), result.realization(1))
    assert "temporary" in again._repr_html_()


def test_a_prior_map_may_be_a_geodataframe():
    old = gpd.read_file(STORED / "map" / "most_likely.gpkg")
    prior = {"path": old, "category": "category"}
    result = geomarkov.run(STORED / "map.toml", prior_map=prior, workers=1)
    assert (result.folder / "change.tif").exists() and "gpkg" not in result._repr_html_()


def test_shares_may_be_a_series_and_a_boundary_a_shape(logs, tmp_path):
    shares = logs["facies"].value_counts(normalize=True)
    keys = {"model": {"proportions": shares}, "boundary": shapely.box(0, 0, 2, 3)}
    project = project_of(None, keys, tmp_path)
    assert project.model.proportions == dict(shares)
    assert gpd.read_file(project.grid.boundary).area.sum() == 6


def test_a_dated_file_is_not_taken_for_the_copy_of_a_dataframe(logs, tmp_path):
    mine = tmp_path / "data_20240131.gpkg"
    gpd.GeoDataFrame(logs, geometry=gpd.points_from_xy(logs.x, logs.y), crs=CRS).to_file(mine)
    assert mine.name in geomarkov.run(mine, tmp_path, cell=(20, 20, 2), **QUICK)._repr_html_()
    geomarkov.run(logs, tmp_path, crs=CRS, cell=(20, 20, 2), overwrite=True, **QUICK)
    assert mine.exists()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stratigraphy": "none"}, 'table of keys, such as "source"'),
        ({"groups": {"coarse": ["sand", "gravel"]}}, "each description its category"),
        ({"data": pd.DataFrame()}, "first argument"),
        ({"dem": np.zeros((9, 9))}, "should be the name of a file"),
        ({"like": pd.DataFrame()}, "cannot be a DataFrame"),
        ({"cell": 10, "section": {"line": [[0, 0], [9, 0]]}}, "a length and a height"),
    ],
)
def test_a_setting_of_the_wrong_kind_is_told_the_right_one(logs, keys, words):
    with pytest.raises(geomarkov.InputError, match=words):
        geomarkov.run(logs, **keys)


def test_a_notebook_shows_a_fault_in_its_own_words(logs):
    cell = {"__name__": "__main__", "geomarkov": geomarkov, "logs": logs}
    with pytest.raises(geomarkov.InputError) as caught:
        exec("\ngeomarkov.run(logs)", cell)
    place, message = caught.value._render_traceback_()
    assert place.startswith("Line 2") and 'crs="local"' in message and "--" not in message


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("add --within 73", "add within=73"),
        ("Smaller cells (--cell) keep them apart.", "Smaller cells (`cell`) keep them apart."),
        ("Choose one with --category lith.", 'Choose one with category="lith".'),
        ('Name it with --top "From (m)".', 'Name it with top="From (m)".'),
        ("Give --model too.", "Give `model` too."),
        ("Use --top and --bottom, or --z.", "Use `top` and `bottom`, or `z`."),
        (
            "--crs EPSG:4326, or --crs local for a grid",
            'crs="EPSG:4326", or crs="local" for a grid',
        ),
        ("with -o, or add --no-swap-axes", "with `output`, or add swap_axes=False"),
        ("add --unknown 007.", 'add unknown="007".'),
        ('with --set "grid.extent=[0,-1.5,2,3]"', 'with grid={"extent": [0,-1.5,2,3]}'),
        (
            "add --set grid.vertical=depth --set grid.bottom=12.5",
            'add grid={"vertical": "depth", "bottom": 12.5}',
        ),
        ('Hole "A --top 3" is in soil-only.csv.', 'Hole "A --top 3" is in soil-only.csv.'),
    ],
)
def test_options_are_shown_as_keywords(said, shown):
    assert as_keywords(said) == shown


def test_warnings_and_the_summary_give_keywords_and_the_report_options(logs):
    with pytest.warns(UserWarning, match='add elevation_unit="'):
        result = geomarkov.run(logs.assign(ground=6000), crs=CRS, cell=(20, 20, 2), **QUICK)
    assert "elevation_unit=" in result._repr_html_() and " --" not in result._repr_html_()
    assert "add --elevation-unit" in (result.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_groups_may_be_a_mapping(logs, kind):
    groups = kind({"sand": "coarse", "Gravel": "coarse", "clay": "fine", "peat": None})
    logs.loc[0, "facies"] = "peat"
    result = geomarkov.run(logs, crs=CRS, groups=groups, cell=(20, 20, 2), **QUICK)
    assert result.categories.names == ("coarse", "fine")


def test_many_descriptions_are_told_how_python_groups_them(logs):
    with pytest.warns(UserWarning, match="In Python, give groups="):
        geomarkov.check(logs.assign(facies=[f"soil {k % 24}" for k in range(48)]), crs=CRS)


@pytest.mark.parametrize("void", ["void", 0])
def test_one_unknown_needs_no_list(logs, void):
    logs.loc[5, "facies"] = str(void)
    assert list(geomarkov.check(logs, crs=CRS, unknown=void).row) == [6]


def test_a_refused_dataframe_is_not_left_in_the_folder(logs, tmp_path):
    keys = {"crs": CRS, "cell": (20, 20, 2), **QUICK}
    geomarkov.run(logs, tmp_path, **keys)
    (kept,) = tmp_path.glob("*.gpkg")
    for refused in (logs.drop(columns="facies"), logs[4:]):
        with pytest.raises(geomarkov.InputError):
            geomarkov.run(refused, tmp_path, **keys)
    assert list(tmp_path.glob("*.gpkg")) == [kept]


def test_a_run_is_changed_through_its_folder(logs):
    first = geomarkov.run(logs, crs=CRS, cell=(20, 20, 2), **QUICK)
    with pytest.raises(geomarkov.InputError, match="give its `folder`"):
        geomarkov.run(first, seed=2)
    second = geomarkov.run(first.folder, seed=2)
    assert (second.summary["seed"], second.grid.cell) == (2, (20, 20, 2))


def test_stationary_overrules_the_trends_that_a_run_found_in_its_units(tmp_path):
    units = {"soil": {"local_proportions": "data"}, "rock": {}}
    project = project_of(STORED / "wells.csv", {"units": units, "stationary": True}, tmp_path)
    assert project.units["soil"].local_proportions == "none"


@pytest.mark.parametrize(("extent", "name"), [((90, 300), "B"), ((300, 90), "A")])
def test_the_one_section_of_a_plot_runs_the_long_way(logs, extent, name, tmp_path):
    box = (500_000, 4_999_950, 500_000 + extent[0], 4_999_950 + extent[1])
    result = geomarkov.run(logs, crs=CRS, extent=box, azimuth=0, cell=(30, 30, 2), **QUICK)
    figure = result.plot()
    assert f"Section {name}–{name}′" in [text.get_text() for text in figure.texts]
    with pytest.raises(geomarkov.InputError, match='"section" with --show "entropy"'):
        result.plot("entropy")


def test_a_notebook_follows_a_run_and_is_told_how_data_were_read(logs, notebook, capsys):
    geomarkov.run(logs, crs=CRS, cell=(20, 20, 2), **QUICK)
    assert any(text.endswith(" of 1") for text in notebook) and notebook[-1] == ""
    notebook.clear()
    geomarkov.fit(logs, crs=CRS, cell=(20, 20, 2), stationary=True)
    assert notebook == ["Fitting…", ""]
    geomarkov.check(logs, crs=CRS)
    assert "12 holes with 48 intervals" in capsys.readouterr().out


def test_a_script_is_told_nothing(logs, capsys):
    geomarkov.check(logs, crs=CRS)
    assert capsys.readouterr().out == ""
