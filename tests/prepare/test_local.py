from dataclasses import replace

import numpy as np
import pytest
import rasterio
from scipy.spatial.distance import cdist

from geomarkov.data.conditioning import condition
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.prepare.trend.resolve import TrendStudy, choose_vertical, resolve_local
from geomarkov.project.local import LocalSettings
from geomarkov.trend import lattice
from tests.trend.sites import ABC, brier, drilled, lenses, sampled, undulating

BLOCK = Grid.box((20, 20, 30), (50.0, 50.0, 1.0), bottom=-30.0)
MAP = replace(Grid.box((50, 50, 1), (20.0, 20.0, 1.0), bottom=-0.5), vertical="none")
AUTO = LocalSettings()


def raster(path, values, tags=(), **file_tags):
    """Bands (band, dip, strike) over the square of 1000."""
    values = np.asarray(values, dtype="float32")
    bands, rows, columns = values.shape
    place = rasterio.Affine(1000 / columns, 0, 0, 0, -1000 / rows, 1000)
    with rasterio.open(path, "w", "GTiff", columns, rows, bands, None, place, "float32") as file:
        file.write(values[:, ::-1])
        file.update_tags(**file_tags)
        for band, (top, bottom) in enumerate(tags, 1):
            file.update_tags(band, Z_TOP=top, Z_BOTTOM=bottom)
    return path


@pytest.fixture(scope="module")
def layered():
    site, notes = drilled(undulating, 25), Notes()
    return site, notes, *resolve_local(TrendStudy(site, AUTO), BLOCK, notes)


def test_layered_site_gets_proportions_that_follow_its_layers(layered):
    _, notes, settings, local, trend = layered
    points = np.concatenate(
        [
            np.broadcast_to(BLOCK.centres(), (30, 20, 20, 2)),
            BLOCK.elevation(BLOCK.levels)[..., None],
        ],
        axis=-1,
    ).reshape(-1, 3)
    assert settings.source == "data"
    assert "learnt" in notes.choices[0]
    assert local.dtype == np.float32
    assert local.min() > 0
    assert local.sum(axis=-1) == pytest.approx(1, abs=1e-5)
    truth = undulating(points, None, None)
    true_profile = np.eye(3)[truth].reshape(30, -1, 3).mean(axis=1).repeat(400, axis=0)
    assert brier(local.reshape(-1, 3), truth) < 0.85 * brier(true_profile, truth)
    assert trend.overall == pytest.approx(local.mean(axis=(0, 1, 2), dtype=float), abs=1e-6)


def test_resolved_settings_give_identical_proportions_from_a_new_copy_of_the_site(layered):
    site, _, settings, local, _ = layered
    again, same, _ = resolve_local(TrendStudy(replace(site), settings), BLOCK, Notes())
    assert again == settings
    assert np.array_equal(same, local)


def test_blocks_do_not_matter_and_a_lattice_matters_little(layered, monkeypatch):
    site, _, settings, local, _ = layered
    monkeypatch.setattr(lattice, "COLUMNS_AT_ONCE", 130)
    assert resolve_local(TrendStudy(site, settings), BLOCK, Notes())[1] == pytest.approx(
        local, abs=1e-5
    )
    monkeypatch.setattr(lattice, "COLUMNS_A_DATUM", 1)
    monkeypatch.setitem(lattice.FEWEST_COLUMNS, "logs", 150)
    assert (
        0
        < np.abs(resolve_local(TrendStudy(site, settings), BLOCK, Notes())[1] - local).mean()
        < 0.01
    )


def test_grid_that_follows_a_surface_is_read_at_its_true_elevations(layered):
    site, _, settings, local, _ = layered
    stretched = replace(
        Grid.box((20, 20, 30), (50.0, 50.0, 0.5)),
        vertical="surfaces",
        datum=np.full((20, 20), -30.0),
        stretch=np.full((20, 20), 2.0),
    )
    assert resolve_local(TrendStudy(site, settings), stretched, Notes())[1] == pytest.approx(
        local, abs=1e-5
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("make", "count", "length"), [(drilled, 5, 20), (drilled, 25, 40), (sampled, 150, 40)]
)
def test_no_trend_is_invented_on_a_stationary_site(make, count, length, seed):
    notes = Notes()
    settings, local, trend = resolve_local(
        TrendStudy(make(lenses(length), count, seed), AUTO), BLOCK, notes
    )
    assert (settings.source, local, trend) == ("none", None, None)
    assert "One stationary chain" in notes.choices[0]


def test_given_reach_fades_a_datum_exponentially_with_distance(layered):
    site = layered[0]
    plain, drawn = (
        resolve_local(TrendStudy(site, LocalSettings(reach=r)), BLOCK, Notes())[1] for r in (0, 40)
    )
    data = condition(site, BLOCK)
    top = data.select(data.cells // 400 == 11)
    centres = BLOCK.centres().reshape(-1, 2)
    weights = np.exp(-cdist(centres, centres[top.cells % 400]) / 40)
    free, total = weights.max(axis=1) < 1, weights.sum(axis=1, keepdims=True)
    target = weights @ top.shares / total
    expected = plain[11].reshape(-1, 3) + 0.98 * total.clip(0, 1) * (
        target - plain[11].reshape(-1, 3)
    )
    assert drawn[11].reshape(-1, 3)[free] == pytest.approx(expected[free], abs=2 * np.exp(-6))


def test_top_unit_has_next_to_no_chance_far_below_its_deepest_base(layered):
    assert layered[3][:10, ..., 0].max() < 2e-4


def test_four_holes_through_level_units_are_enough_for_a_trend():
    site = drilled(lambda points, depth, random: depth // 10, 4)
    assert TrendStudy(site, AUTO).trend is not None


def test_two_holes_are_stationary_unless_learning_is_demanded():
    site = drilled(undulating, 2)
    assert TrendStudy(site, AUTO).trend is None
    with pytest.raises(InputError, match="3 or more separate places"):
        _ = TrendStudy(site, LocalSettings(source="data")).trend


@pytest.mark.parametrize(("follow", "expected"), [(0, "elevation"), (1, "depth")])
def test_layers_follow_the_ground_only_if_the_beds_do(follow, expected):
    def beds(points, depth, random):
        return (depth if follow else points[:, 2]) // 4 % 3

    site = drilled(beds, 20, ground=lambda plan: 8 * np.sin(plan[:, 0] / 90))
    notes = Notes()
    assert choose_vertical(TrendStudy(site, AUTO), notes) == expected
    assert "Brier" in notes.choices[0]


def test_categories_without_a_raster_share_the_rest_as_in_the_data(tmp_path):
    site = sampled(lambda points, depth, random: np.repeat([0, 1, 2], [20, 30, 10]), 60)
    ramp = np.tile(np.linspace(0.1, 0.9, 50), (1, 50, 1))
    ramp[0, :5] = np.nan
    settings, notes = LocalSettings(rasters={"A": raster(tmp_path / "a.tif", ramp)}), Notes()
    resolved, local, _ = resolve_local(TrendStudy(site, settings), MAP, notes)
    assert resolved.source == "rasters"
    assert local[0, 5:, :, 0] == pytest.approx(ramp[0, 5:], abs=1e-6)
    assert local[0, 5:, :, 1] == pytest.approx(0.75 * (1 - ramp[0, 5:]), abs=1e-6)
    assert local[0, 0, 0] == pytest.approx([1 / 3, 1 / 2, 1 / 6])
    assert "no value in 250 of the 2,500" in notes.warnings[0]


@pytest.mark.parametrize(
    ("axis", "tags"), [("elevation", [(0, -10), (-10, -30)]), ("depth", [(0, 10), (10, 30)])]
)
def test_raster_with_layers_gives_proportions_in_three_dimensions(tmp_path, axis, tags):
    path = raster(tmp_path / "a.tif", np.ones((2, 4, 4)) * [[[0.8]], [[0.2]]], tags, Z_AXIS=axis)
    _, local, trend = resolve_local(
        TrendStudy(Site(ABC), LocalSettings(rasters={"a": path})), BLOCK, Notes()
    )
    assert local[:, 3, 3, 0] == pytest.approx([0.2] * 20 + [0.8] * 10)
    assert trend is None


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("a", np.full((1, 2, 2), 40), "divide it by 100"),
        ("a", np.full((1, 2, 2), np.nan), "no value on the grid"),
        ("a", np.zeros((3, 2, 2)), "3 bands"),
        ("sand", np.zeros((1, 2, 2)), "not a category"),
    ],
)
def test_unusable_raster_is_refused(tmp_path, name, values, message):
    settings = LocalSettings(rasters={name: raster(tmp_path / "a.tif", values)})
    with pytest.raises(InputError, match=message):
        resolve_local(TrendStudy(Site(ABC), settings), MAP, Notes())


def test_covariate_gives_detail_finer_than_the_samples_and_a_gap_in_it_is_said(tmp_path):
    image = np.random.default_rng(3).normal(size=(50, 50))
    truth = np.digitize(image, [-0.4, 0.6])
    site = sampled(lambda points, *_: truth.ravel()[MAP.column_at(points)], 200)
    centred = MAP.centres().reshape(-1, 2)[MAP.column_at(site.samples.points)]
    site = replace(site, samples=site.samples.at(centred, site.samples.category))
    image[:5] = np.nan
    settings, notes = LocalSettings(covariates=[raster(tmp_path / "i.tif", [image])]), Notes()
    resolved, local, trend = resolve_local(TrendStudy(site, settings), MAP, notes)
    assert resolved.source == "data"
    assert brier(local[0, 5:].reshape(-1, 3), truth[5:].ravel()) < 0.12
    assert local[0, :5].max() < 0.7
    assert brier(trend.expected, trend.samples.category) < 0.2
    assert "no value in 250" in notes.warnings[0]


def test_covariate_of_noise_makes_no_trend_and_is_reported(tmp_path):
    noise = raster(tmp_path / "noise.tif", np.random.default_rng(0).normal(size=(2, 50, 50)))
    site, notes = sampled(lenses(20), 150), Notes()
    assert resolve_local(TrendStudy(site, LocalSettings(covariates=[noise])), MAP, notes)[1] is None
    assert "noise.tif" in notes.warnings[0]
