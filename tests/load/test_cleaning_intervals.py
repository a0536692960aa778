import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from geomarkov.load.cleaning.intervals import UNKNOWN, Intervals, clean_intervals
from geomarkov.load.cleaning.problems import Kind, Problems, Rows


def cleaned(logged):
    hole, top, bottom, label = np.array(logged, dtype=float).T
    count, problems = len(logged), Problems()
    rows = Rows(
        "t", np.arange(count), np.full(count, "A", object), np.zeros((count, 2)), np.arange(count)
    )
    intervals = Intervals(hole.astype(int), top, bottom, label.astype(int), np.arange(count))
    return clean_intervals(intervals, rows, problems, 1.0, [top, bottom]), problems


def plain_reading(logged, hole, depth):
    """The labels of the thinnest intervals that hold the depth."""
    holding = [(b - t, label) for h, t, b, label in logged if h == hole and t < depth < b]
    return {label for size, label in holding if size == min(holding)[0]} - {UNKNOWN}


DEPTH = st.integers(0, 8)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 1), DEPTH, DEPTH, st.integers(-1, 2)), min_size=1))
def test_every_depth_reads_as_the_thinnest_intervals_that_hold_it(logged):
    clean, _ = cleaned(logged)
    for hole in (0, 1):
        for depth in np.arange(8) + 0.5:
            here = (clean.hole == hole) & (clean.top < depth) & (depth < clean.bottom)
            assert sorted(clean.label[here]) == sorted(plain_reading(logged, hole, depth))


def test_rounding_closes_no_gap_that_rivals_a_thin_bed():
    clean, problems = cleaned(
        [(0, 0, 0.04, 0), (0, 0.08, 0.12, 1), (0, 0.12, 5, 0), (0, 5.04, 9, 1)]
    )
    assert clean.top.tolist() == [0, 0.08, 0.12, 5]
    assert [(one.kind, one.row) for one in problems.found] == [(Kind.GAP, 1)]
