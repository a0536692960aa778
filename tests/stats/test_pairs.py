import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.stats import pairs
from geomarkov.stats.direction import Direction, Lags
from geomarkov.stats.pairs import find_pairs


def found(points, direction, lags):
    return sorted(
        pair
        for batch in find_pairs(np.array(points, dtype=float), direction, lags)
        for pair in zip(batch.tail.tolist(), batch.head.tolist(), batch.lag.tolist(), strict=True)
    )


def by_trying_all(points, direction, lags):
    """The same pairs from angles and plain trigonometry."""
    result = []
    for tail, head in permutations(range(len(points)), 2):
        east, north, up = points[head] - points[tail]
        plan, distance = math.hypot(east, north), math.hypot(east, north, up)
        turn = math.atan2(east, north) - math.radians(direction.azimuth)
        tilt = math.atan2(up, math.copysign(plan, math.cos(turn))) - math.radians(direction.dip)
        lag = round(distance / lags.spacing)
        if (
            math.degrees(math.acos(abs(math.cos(turn)))) <= direction.azimuth_tolerance
            and abs(plan * math.sin(turn)) <= direction.bandwidth
            and math.degrees(math.acos(math.cos(tilt))) <= direction.dip_tolerance
            and abs(distance * math.sin(tilt)) <= direction.vertical_bandwidth
            and lag <= lags.count
            and abs(distance - lag * lags.spacing) <= lags.tolerance
        ):
            result += [(tail, head, lag)] + [(head, tail, lag)] * direction.both_ways
    return sorted(result)


widths = st.sampled_from([0.5, 2.0, math.inf])
directions = st.builds(
    Direction,
    st.floats(-360, 360),
    st.sampled_from([-90, -35, 0, 10, 60, 90]),
    st.sampled_from([10, 45, 90]),
    st.sampled_from([10, 45, 89]),
    widths,
    widths,
    st.booleans(),
)


@given(directions, st.sampled_from([0.3, math.inf]), st.integers(0, 99))
def test_the_index_finds_what_trying_all_pairs_finds(direction, tolerance, seed):
    points = np.random.default_rng(seed).random((70, 3)) * (10, 10, 5) + (5e5, 6e6, 0)
    lags = Lags(1.0, 5, tolerance)
    assert found(points, direction, lags) == by_trying_all(points, direction, lags)


def test_pairs_survive_the_end_of_a_batch():
    count = math.isqrt(3 * pairs.BATCH)
    points = np.arange(count)[:, None] * [0, 1, 0]
    assert len(set(found(points, Direction(), Lags(1, count)))) == count * (count - 1) // 2


@pytest.mark.parametrize(("dip", "pair"), [(90, (0, 1, 1)), (-90, (1, 0, 1))])
def test_dip_is_positive_upward(dip, pair):
    assert found([[0, 0, 0], [0, 0, 1]], Direction(dip=dip), Lags(1, 2)) == [pair]


def test_a_pair_halfway_between_lags_goes_to_the_longer():
    assert found([[0, 0, 0], [0, 3, 0]], Direction(), Lags(2, 2)) == [(0, 1, 2)]


def test_points_at_one_place_pair_both_ways_at_lag_zero():
    assert found([[1, 1, 1], [1, 1, 1]], Direction(), Lags(1, 2)) == [(0, 1, 0), (1, 0, 0)]
