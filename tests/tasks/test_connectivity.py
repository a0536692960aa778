import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geomarkov.data.messages import InputError
from geomarkov.tasks.connectivity import connectivity
from tests.small_runs import box, finished_run, flat

GRID = box((8, 3, 4), azimuth=30)


@pytest.fixture(scope="module")
def channels(tmp_path_factory):
    """A channel 4 to 6 m down: cut in half, whole, cut near its end, whole with a lens above."""
    cells = np.ones((4, *GRID.shape), dtype=np.uint8)
    cells[:, 1, 1] = [2, 2, 2, 2, 3, 3, 3, 3]
    cells[0, 1, 1, 4] = cells[2, 1, 1, 6] = 1
    cells[3, 3, 0, 0] = 2
    return finished_run(tmp_path_factory.mktemp("run"), GRID, cells)


def wells(**changes):
    x, y = GRID.centres()[1, [0, 5, 7]].T
    table = {"well": ["=A", "B", "C"], "x": x, "y": y, "top": 4.5, "bottom": 5.5}
    return pd.DataFrame(table | changes)


def test_realizations_are_ranked_by_the_chance_of_sharing_a_body(tmp_path, channels):
    found = connectivity(channels, tmp_path, category=["sand", "Gravel"])
    table = pd.read_csv(tmp_path / "realizations.csv", keep_default_na=False)
    assert table["realization"].tolist() == [1, 3, 4, 2]
    assert table["connectivity"].tolist() == pytest.approx([25 / 49, 37 / 49, 65 / 81, 1])
    assert table["spans_strike"].tolist() == [False, False, True, True]
    assert table["case"].tolist() == ["low", "middle", "", "high"]
    assert found.cases == {"low": 1, "middle": 3, "high": 2}
    assert pd.read_csv(tmp_path / "bodies.csv")["volume"].tolist()[:3] == [1600, 1200, 3200]
    assert found.largest_body[1, 1].tolist() == [1, 1, 1, 1, 0.75, 0.75, 0.5, 0.5]


def test_two_screens_share_a_body_as_often_as_the_channel_between_them_is_whole(tmp_path, channels):
    wells().to_csv(tmp_path / "wells.csv", sep=";", decimal=",", index=False)
    options = {"category": "sand,gravel", "screens": tmp_path / "wells.csv", "rank_by": "screens"}
    found = connectivity(channels, tmp_path, **options)
    pairs = gpd.read_file(tmp_path / "screens.gpkg")
    assert pairs["probability"].tolist() == [0.75, 0.5, 0.75]
    assert pairs.length.tolist() == pytest.approx([50, 70, 20])
    assert found.realizations["screens"].tolist() == pytest.approx([1 / 3, 1 / 3, 1, 1])
    assert pd.read_csv(tmp_path / "screens.csv")["well_a"][0] == "'=A"


def test_screens_in_degrees_with_their_own_ground_are_placed(channels):
    table = wells(ground=[108, 118, 108], top=[4.5, 14.5, 0], bottom=[5.5, 15.5, 1])
    layer = gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table.pop("x"), table.pop("y"), crs=32633)
    )
    pairs = connectivity(channels, category="sand,gravel", screens=layer.to_crs(4326)).screens
    assert pairs["probability"].tolist() == [0.75, 0, 0]
    assert pairs["probability_b"].tolist() == [1, 0, 0]


def test_a_screen_below_the_grid_is_named_and_left_out(channels):
    screens = wells(top=[4, 4, 40], bottom=[5, 5, 50])
    with pytest.warns(UserWarning, match='"C"'):
        assert len(connectivity(channels, category="sand", screens=screens).screens) == 1


def test_a_map_has_areas_and_no_vertical(tmp_path):
    grid = flat()
    result = finished_run(tmp_path, grid, np.ones((1, *grid.shape)))
    x, y = grid.centres()[0, :2].T
    found = connectivity(
        result, category="clay", screens=pd.DataFrame({"well": [1, 2], "x": x, "y": y})
    )
    assert found.bodies["area"].tolist() == [6000]
    assert "spans_vertical" not in found.bodies
    assert found.screens["probability"].tolist() == [1]
    with pytest.warns(UserWarning, match="No realization has any"):
        assert connectivity(result, category="sand").bodies.empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"category": []}, 'the run has "clay"'),
        ({"rank_by": "screens"}, "needs the wells"),
        ({"touch": "face"}, 'Did you mean "faces"'),
        ({"screens": wells(x=0.0)}, "needs two wells"),
        ({"screens": wells(top=103.5, bottom=102.5)}, "depths below ground"),
        ({"screens": wells().drop(columns="bottom")}, '"bottom"'),
        ({"screens": wells(top=[1, None, 2])}, "row"),
    ],
)
def test_a_faulty_call_is_explained(channels, options, message):
    with pytest.raises(InputError, match=message):
        connectivity(channels, **{"category": "sand"} | options)
