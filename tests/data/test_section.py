import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError
from geomarkov.data.section import SectionLine, project_logs

POINT = st.tuples(st.integers(-100, 100), st.integers(-100, 100))


@given(st.lists(POINT, min_size=2, max_size=6), POINT)
def test_a_point_is_located_at_the_nearest_place_as_shapely_finds_it(vertices, point):
    assume(len(set(vertices)) > 1)
    line = SectionLine.through(vertices)
    distance, offset = line.locate(np.array([point], dtype=float))
    nearest = shapely.LineString(vertices).distance(shapely.Point(point))
    assert offset[0] == pytest.approx(nearest, abs=1e-5)
    assert np.hypot(*(line.point_at(distance)[0] - point)) == pytest.approx(nearest, abs=1e-5)


@pytest.mark.parametrize("points", [[[1, 2]], [[1, 2], [1, 2]], [[0, 0], [np.nan, 1]], "ab", []])
def test_a_line_needs_two_different_points(points):
    with pytest.raises(InputError, match="section line"):
        SectionLine.through(points)


def test_holes_in_the_corridor_keep_their_elevations():
    collars = np.array([[10.0, 4, 20], [50, 5.1, 21], [103, 30, 22], [100, 50, 23]])
    logs = Logs.vertical(
        tuple("ABCD"), collars, np.arange(4), np.tile([1.0, 3.0], (4, 1)), np.arange(4)
    )
    moved = project_logs(logs, SectionLine.through([[0, 0], [100, 0], [100, 50]]), 10)
    assert moved.names == ("A", "C", "D")
    assert moved.category.tolist() == [0, 2, 3]
    np.testing.assert_allclose(moved.top, [[10, 0, 19], [130, 0, 21], [150, 0, 22]], atol=0.01)
    assert moved.top[2, 0] < 150  # so that it falls in the last cell
