"""Simulated against real holes, on cases that can be counted by eye."""

from dataclasses import replace

import numpy as np
import pytest

from geomarkov.data.categories import Categories
from geomarkov.data.logs import Logs
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.ensemble.validation_baselines import baselines
from geomarkov.ensemble.validation_drilling import Drilling, belongs_above, nearest_logged
from geomarkov.ensemble.validation_realism import Realism


def logs_of(columns, ground=0.0):
    """Holes 10 m apart, with an interval for each metre."""
    count, depth = np.shape(columns)
    collars = np.column_stack([10.0 * np.arange(count), np.zeros(count), np.zeros(count) + ground])
    tops = np.tile(np.arange(depth, dtype=float), count)
    ends, hole = np.column_stack([tops, tops + 1]), np.arange(count).repeat(depth)
    return Logs.vertical(("",) * count, collars, hole, ends, np.ravel(columns))


def drilled(real, drawn, neighbour=None):
    points = logs_of(real).sample(1.0)
    neighbour = np.full(len(points), -1) if neighbour is None else np.ravel(neighbour)
    drawn = np.reshape(drawn, (-1, len(points))).astype(np.uint8)
    return Drilling(points, drawn, neighbour, belongs_above(points, 3), points.group, 1.0)


def test_order_beds_and_disagreement_are_counted_hole_by_hole():
    real = [[0, 1, 0, 2, 2], [1, 0, 1, 2, 2]]  # 0 and 1 interfinger above 2
    holes = drilled(real, [[0, 2, 0, 1, 2], [2, 2, 2, 2, 2]], [[0, 1, 1, 2, 2], [-1] * 5])
    assert np.argwhere(holes.order).tolist() == [[0, 2], [1, 2]]
    figures = Realism.of(holes).figures()
    assert figures["upside_down"] == (0, 2 / 10)
    assert figures["bed_thickness"] == (10 / 8, 10 / 6)
    assert figures["disagreement"] == (1 / 5, 3 / 5)
    assert holes.bed_thickness(2).mean == 7 / 3


@pytest.mark.parametrize(("by_depth", "expected"), [(True, [0, 1, 2]), (False, [-1, 0, 1])])
def test_the_nearest_log_is_read_at_the_same_level(by_depth, expected):
    logs = logs_of([[1, 1, 1], [0, 1, 2], [2, 2, 2]], ground=np.array([1.0, 0, 1]))
    held, training = logs.select(logs.hole == 0), logs.select(logs.hole > 0)
    assert nearest_logged(training, held.sample(1.0), 1.0, by_depth).tolist() == expected


def two_beds(spread, shape, seed):
    contact = np.random.default_rng(seed).normal(30, spread, shape)
    return (np.arange(60) > contact[..., None]).astype(np.int64)


@pytest.mark.parametrize(
    ("spread", "realizations", "expected", "verdict"),
    [
        (8, 5, 0.8, "about right"),
        (8, 60, 0.8, "about right"),
        (4, 60, 0.48, "too narrow"),  # 2 Φ(1.28 / 2) − 1
        (16, 60, 0.99, "wider than they need be"),
    ],
)
def test_coverage_is_that_of_normal_intervals(spread, realizations, expected, verdict):
    holes = drilled(two_beds(8, 400, 0), two_beds(spread, (realizations, 400), 1))
    assert holes.coverage().value == pytest.approx(expected, abs=0.05)
    finding = Realism.of(holes).findings("m", 2)[-1]
    assert f": {verdict}." in finding.text and finding.worrying == (verdict == "too narrow")


def test_noise_is_faulted_on_every_count_and_a_true_ensemble_on_none():
    real, beside = two_beds(8, (2, 100), 0)
    true = drilled(real, two_beds(8, (20, 100), 1), beside)
    assert not any(one.worrying for one in Realism.of(true).findings("m", 2))
    noise = replace(true, drawn=np.random.default_rng(0).permuted(true.drawn, axis=1))
    found = Realism.of(noise).findings("m", 2)
    verdicts = [one.text.split(".")[0].split(": ")[1] for one in found if one.worrying]
    assert verdicts == ["not kept", "too thin", "bodies are too short", "too narrow"]


def test_the_forest_learns_from_a_covariate_that_has_gaps():
    def stripes(places):
        return [np.where(places[:, 1] < 5, np.nan, np.sin(places[:, 0]))]

    points = np.random.default_rng(0).uniform(0, 1000, (400, 2))
    samples = Samples.at(points, np.sin(points[:, 0]) > 0)
    site = Site(Categories.named("ab"), samples=samples.select(np.arange(300)))
    held = samples.select(np.arange(300, 400))
    right = [
        (baselines(site, held, 1.0, one)["random forest"].argmax(axis=1) == held.category).mean()
        for one in (None, stripes)
    ]
    assert right[0] < 0.75 and right[1] > 0.95
