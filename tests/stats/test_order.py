from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.logs import Logs
from geomarkov.stats.order import find_sequence, pairs_by_hole, pick, units_of_intervals


def logs_of(holes):
    """Each hole is a list of (category, thickness), from the top."""
    hole = np.repeat(np.arange(len(holes)), list(map(len, holes)))
    ends = [np.cumsum([0, *(thickness for _, thickness in beds)]) for beds in holes]
    depths = np.vstack([np.column_stack([one[:-1], one[1:]]) for one in ends]).astype(float)
    collars = np.column_stack([100.0 * np.arange(len(holes)), np.zeros((len(holes), 2))])
    category = np.array([one for beds in holes for one, _ in beds])
    return Logs.vertical(tuple(map(str, range(len(holes)))), collars, hole, depths, category)


def sequence(holes, count):
    return [one.tolist() for one in find_sequence(pairs_by_hole(logs_of(holes), count))]


def test_categories_that_interfinger_share_a_unit_and_a_corestone_is_no_unit():
    holes = [[(3, 2), (0, 1), (2, 2), (0, 1), (1, 5)], [(3, 1), (2, 1), (0, 3), (2, 1), (1, 4)]] * 4
    holes.append([(3, 2), (0, 2), (1, 0.5), (2, 3), (1, 5)])
    assert sequence(holes, 4) == [[3], [0, 2], [1]]


def test_neighbours_that_interfinger_are_one_unit_though_the_larger_sets_are_in_order():
    fill, clay, sand, rock = range(4)
    usual = [(fill, 20), (clay, 2), (sand, 2), (rock, 5)]
    reversed_ = [(fill, 20), (sand, 2), (clay, 2), (rock, 5)]
    no_fill = [(clay, 2), (sand, 2), (clay, 1)]
    found = sequence(
        [usual] * 20 + [reversed_] * 8 + [no_fill] * 4 + [[(fill, 9), (sand, 9)]] * 30, 4
    )
    assert found == [[fill], [clay, sand], [rock]]


def test_a_few_deep_holes_with_sand_in_the_rock_do_not_hide_the_bedrock():
    oil_well = [(0, 20), *[(1, 100), (0, 100)] * 4]
    assert sequence([[(0, 20), (1, 5)]] * 40 + [oil_well] * 2, 2) == [[0], [1]]


def test_five_holes_are_too_few_to_show_an_order():
    assert sequence([[(0, 1), (1, 1)]] * 5, 2) == [[0, 1]]
    assert sequence([[(0, 1), (1, 1)]] * 6, 2) == [[0], [1]]


@pytest.mark.parametrize(("holes", "beds"), [(8, 3), (30, 5), (60, 20)])
def test_units_are_found_on_at_most_one_of_twenty_stationary_sites(holes, beds):
    fining_upward = np.array([[0, 8, 1, 1], [1, 0, 8, 1], [7, 1, 0, 2], [8, 1, 1, 0]]) / 10
    thickness, found = np.array([3.0, 1.0, 1.0, 0.5]), 0
    for random in map(np.random.default_rng, range(20)):
        chain = [0]
        for _ in range(holes * (beds + 40)):
            chain.append(random.choice(4, p=fining_upward[chain[-1]]))
        logs = np.reshape(chain[1:], (holes, -1))[:, :beds]
        found += (
            len(sequence([[(k, random.exponential(thickness[k])) for k in one] for one in logs], 4))
            > 1
        )
    assert found <= 1


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 9)), min_size=1, max_size=7))
def test_no_other_reading_in_order_leaves_less_out_of_place(beds):
    def misplaced(units):
        return sum(size for (own, size), unit in zip(beds, units, strict=True) if own != unit)

    found = units_of_intervals(logs_of([beds]), np.eye(3, dtype=bool))
    assert (np.diff(found) >= 0).all()
    assert misplaced(found) == min(
        map(misplaced, combinations_with_replacement(range(3), len(beds)))
    )


def test_a_hole_gives_a_thickness_or_a_least_one_or_none():
    logs = logs_of([[(0, 2), (1, 3), (2, 1)], [(0, 4), (2, 1)], [(0, 1), (1, 6)], [(0, 9)]])
    known, least, most = pick(logs, logs.category, 3).thickness(1)
    assert known.tolist() == [True, True, True, False]
    assert (least.tolist(), most.tolist()) == ([3, 0, 6], [3, 0, np.inf])
