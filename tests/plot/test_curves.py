import numpy as np

from geomarkov.plot.curves import FILLED, Curves, matrix_sheet
from geomarkov.plot.marks import Dots
from geomarkov.plot.transiograms import Comparison, load_charts, save_charts
from tests.finished import even_model, finished


def test_rows_are_from_and_columns_are_to():
    values = np.full((1, 3, 3), np.nan)
    values[0, 0, 2] = 0.25
    curves = [Curves("data", np.array([5.0]), values, "dot")]
    (panel,) = matrix_sheet("", ["a", "b", "c"], curves, "Lag", reach=10).panels
    (dots,) = (mark.points for mark in panel.marks if isinstance(mark, Dots))
    ((x, y),) = dots[np.isfinite(dots).all(axis=1)]
    assert min(panel.y.headings, key=lambda one: abs(one[0] - y))[1] == "a"
    assert min(panel.x.headings, key=lambda one: abs(one[0] - x))[1] == "c"
    np.testing.assert_allclose([x % 1, y % 1], [FILLED / 2, FILLED / 4])


def test_local_proportions_are_drawn_before_anything_is_simulated(tmp_path):
    result = finished(tmp_path)
    local = np.full((*result.grid.shape, 3), 1 / 3, dtype=np.float32)
    curves = Comparison.of(result.site, result.grid, even_model(3), local).matrices()["dip"]
    assert [one.label for one in curves] == [
        "data",
        "model without local proportions",
        "model with local proportions",
    ]


def test_curves_kept_with_a_run_come_back_the_same(tmp_path):
    result, model = finished(tmp_path), even_model(3)
    chart = Comparison.of(result.site, result.grid, model, None, result).chart()
    save_charts(tmp_path, [chart])
    matrices, again = chart.matrices, load_charts(tmp_path, ())[0].matrices
    assert list(again) == ["vertical", "dip", "strike"]
    assert [one.label for one in again["vertical"]] == ["data", "model", "realizations"]
    np.testing.assert_equal(*([vars(one) for one in both["dip"]] for both in (again, matrices)))
