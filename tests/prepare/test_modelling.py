import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.model.forms import from_rates
from geomarkov.prepare.model.build import build_model, draw_model
from geomarkov.prepare.model.resolve import choose_azimuth, resolve_model
from geomarkov.project.model import ModelSettings
from geomarkov.stats.beds import mean_thicknesses
from tests.model.sites import chain_logs, logged, mosaic_logs, mosaic_map, names
from tests.synthetic import LLNL, llnl_model

SHARES = "proportions = { debris = 0.066, floodplain = 0.565, levee = 0.190, channel = 0.179 }\n"
LATERAL = """
symmetric = true
transitions.levee = { debris = 0.027 }
transitions.channel = { debris = 0.041, levee = 0.839 }
"""
MANUAL = f"""{SHARES}
[strike]
mean_length = {{ debris = 8, levee = 6, channel = 10 }} {LATERAL}
[dip]
mean_length = {{ debris = 24, levee = 20, channel = 50 }} {LATERAL}
[vertical]
mean_length = {{ debris = 1.15, levee = 0.82, channel = 1.24 }}
transitions.debris = {{ levee = 0.12, channel = 0.075 }}
transitions.levee = {{ debris = 0.025, channel = 0.10 }}
transitions.channel = {{ debris = 0.04, levee = 0.96 }}
"""
TRUE = llnl_model()
NO_DATA = Site(LLNL)
HOLES = replace(chain_logs(TRUE.rates[2], TRUE.proportions, 40, 50), categories=LLNL)
P = np.array([0.5, 0.3, 0.2])


def resolved(text="", site=NO_DATA, azimuth=None, cell=(1.0, 1.0, 0.1)):
    """The settings, the model and the notes. Resolving again must change nothing."""
    notes, settings = Notes(), ModelSettings(**tomllib.loads(text))
    settings = resolve_model(settings, site, notes, azimuth=azimuth, cell=cell, trend=None)
    again = ModelSettings(**settings.model_dump())
    assert resolve_model(again, site, Notes(), azimuth=0.0, cell=cell, trend=None) == settings
    return settings, build_model(settings, site.categories, notes), notes


def assert_valid(model):
    off = ~np.eye(len(model.proportions), dtype=bool)
    size = np.abs(model.rates).max()
    assert model.rates[:, off].min() >= 0
    assert (model.mean_lengths > 0).all()
    assert_allclose(model.rates.sum(axis=-1), 0, atol=1e-9 * size)
    assert_allclose(model.proportions @ model.rates, 0, atol=1e-9 * size)
    lags = np.random.default_rng(0).normal(size=(30, 3)) * model.mean_lengths.min(axis=1)
    assert model.transition(lags).min() > -1e-9


def embedded(model, axis=2):
    return from_rates("transitions", model.rates[axis], model.proportions)


def test_the_manuals_model_is_built_as_given():
    settings, model, notes = resolved(MANUAL)
    assert settings.background == "floodplain"
    assert_allclose(model.rates, TRUE.rates, atol=1e-12)
    assert not notes.warnings
    assert_allclose(resolved(MANUAL, HOLES)[1].rates, TRUE.rates, atol=1e-12)


def table_text(key, values, diagonal=False):
    return "".join(
        f"{key}.{one}.{other} = {float(values[j, k])}\n"
        for j, one in enumerate(LLNL.names)
        for k, other in enumerate(LLNL.names)
        if j != k or diagonal
    )


@pytest.mark.parametrize(
    "form", ["transitions", "frequencies", "entropy", "proportions", "counts", "rates", "lag"]
)
def test_each_form_can_be_written_in_the_project_file(form):
    if form == "lag":
        at_lag = TRUE.transition(np.array([0, 0, 0.6]))
        text = "lag = 0.6\n" + table_text("probabilities", at_lag, True)
    elif form == "rates":
        text = table_text("rates", TRUE.rates[2], True)
    else:
        plain = form in ("transitions", "frequencies")
        text = table_text(
            form if plain else "ratios", from_rates(form, TRUE.rates[2], TRUE.proportions)
        )
        text += "" if plain else f'reference = "{form}"\n'
        for name, length in zip(LLNL.names, TRUE.mean_lengths[2], strict=True):
            text += f"mean_length.{name} = {length}\n"
    shares = "" if form in ("lag", "rates", "transitions") else SHARES
    _, model, notes = resolved(f"{shares}[vertical]\n{text}")
    assert_allclose(model.rates[2], TRUE.rates[2], atol=1e-4)
    assert_allclose(model.proportions, TRUE.proportions, atol=1e-5)
    assert any("lateral lengths are assumed" in text for text in notes.warnings)


def test_lag_alone_is_measured():
    settings, model, _ = resolved("[vertical]\nlag = 0.5", HOLES)
    assert set(settings.vertical.probabilities) == set(LLNL.names)
    assert_allclose(model.mean_lengths[2], TRUE.mean_lengths[2], rtol=0.15)


def test_negative_rate_warns_with_a_range_that_works_and_runs():
    _, model, notes = resolved(MANUAL.replace("levee = 0.96", "levee = 0.99"))
    assert model.rates[2, 3, 1] == pytest.approx(-0.03 / 1.24)
    (warning,) = notes.warnings
    assert "negative rate from channel to floodplain" in warning
    assert (
        "model.vertical.transitions.channel.levee is 0.99 and would work from 0 to 0.96" in warning
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHARES + "vertical.rates.levee.levee = 0", "rates.levee.levee is 0.*below 0"),
        (SHARES + "vertical.mean_length.levee = -2", "mean_length.levee is -2.*above 0"),
        (SHARES + "vertical.mean_length.leve = 2", 'Did you mean "levee"'),
        (SHARES + "vertical.transitions.levee.levee = 0.2", "with itself"),
        (SHARES.replace("0.565", "0.7"), "add up to 1.135.*floodplain would work at 0.565"),
        (SHARES.replace("debris = 0.066, ", ""), 'lacks "debris".*0.066'),
        ("proportions.levee = 19", "levee is 19.*below 1"),
        (SHARES + "[vertical]\nmean_length.levee = 1\nrates.levee.levee = -2", "only one"),
        ('strike.like = "dip"\ndip.like = "strike"', "follows it in turn"),
        ('strike.like = "vertical"\nvertical = { like = "dip", scale = 0.1 }', "in turn"),
        ('strike.like = "strike"', "in turn"),
        ("vertical.transitions.levee.debris = -0.1", "no negative rates.*from 0 upward"),
        ("vertical.transitions.levee = { debris = 0.7, channel = 0.6 }", "from 0 to 0.[34]"),
        ("vertical.lag = 1e4", "no pairs"),
        ("[vertical]\nlag = 1\nprobabilities.levee.levee = 1", "lacks"),
        ('unit = "ft"', "lengths are in ft"),
        ("vertical = { shape = 'spherical', ranges.levee.floodplain = 2 }", "background"),
        (
            SHARES.replace("0.066", "0.266").replace("0.565", "0.365")
            + "[vertical]\n"
            + table_text("rates", TRUE.rates[2], True),
            "implies a proportion of 0.(066|565)",
        ),
    ],
)  # fmt: skip
def test_impossible_models_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        resolved(text, HOLES)


def test_no_data_needs_proportions_and_a_length():
    with pytest.raises(InputError, match="proportions must give"):
        resolved("vertical.mean_length.levee = 1")
    with pytest.raises(InputError, match="Give its mean_length"):
        resolved(SHARES)


def test_conflicting_lengths_are_refused_with_a_range_that_works():
    text = (
        SHARES + "[vertical]\nmean_length = { debris = 1, floodplain = %s, levee = 1, channel = 1 }"
    )
    with pytest.raises(InputError, match="floodplain is 1 and would work from") as error:
        resolved(text % 1)
    low = float(re.search(r"from (\S+)", str(error.value))[1])
    assert low == pytest.approx(0.565 / 0.435, rel=1e-3)
    assert_valid(resolved(text % (1.01 * low))[1])


def test_category_that_may_touch_nothing_is_refused():
    with pytest.raises(InputError, match="No chain"):
        resolved("vertical.transitions.levee = { debris = 0, floodplain = 0, channel = 0 }", HOLES)


def test_fixed_entries_are_kept_and_the_rest_is_fitted():
    _, model, _ = resolved(
        """
        proportions.debris = 0.1
        [vertical]
        mean_length = { channel = 2.0, floodplain = 2.5 }
        transitions.levee = { floodplain = 0, debris = 0.2 }
        [strike]
        mean_length.channel = 40
        transitions.debris.channel = 0
        """,
        HOLES,
    )
    assert_valid(model)
    assert model.proportions[0] == pytest.approx(0.1)
    assert_allclose(model.mean_lengths[2, [3, 1]], [2.0, 2.5], rtol=1e-3)
    assert_allclose(embedded(model)[2, :2], [0.2, 0], atol=1e-9)
    assert_allclose(model.mean_lengths[:2, 3], 40)
    assert model.rates[0, 0, 3] == model.rates[0, 3, 0] == 0


def test_one_fixed_length_leaves_the_others_as_logged():
    _, model, _ = resolved("vertical.mean_length.channel = 2.0", HOLES)
    assert_allclose(model.mean_lengths[2, :3], mean_thicknesses(HOLES.logs, 4)[:3], rtol=0.02)


@pytest.mark.parametrize("reference", ["entropy", "proportions", "counts"])
def test_one_ratio_is_kept(reference):
    text = f'[vertical]\nreference = "{reference}"\nratios.levee.channel = 1.5'
    _, model, _ = resolved(text, HOLES)
    ratios = from_rates(reference, model.rates[2], model.proportions)
    assert ratios[2, 3] == pytest.approx(1.5, rel=2e-3)


def test_directions_scale_from_one_another():
    text = 'strike = { like = "vertical", scale = 10, symmetric = true }\n'
    _, model, _ = resolved(text + 'dip = { like = "strike", scale = 3 }', HOLES)
    assert_allclose(model.mean_lengths[:2], np.outer([10, 30], model.mean_lengths[2]))
    contacts = model.proportions[:, None] * model.rates[1]
    assert_allclose(contacts, contacts.T, atol=1e-12)


def test_scale_from_the_vertical_is_fitted_if_left_out():
    settings, model, _ = resolved('strike.like = "vertical"', mosaic_logs(80, P, 100.0))
    assert settings.strike.like == "vertical"
    assert_allclose(model.mean_lengths[0], 100 / (1 - P), rtol=0.25)


def test_two_categories_take_proportions_from_their_lengths():
    _, model, _ = resolved("strike.mean_length = { c0 = 30, c1 = 10 }", Site(names(2)))
    assert_allclose(model.proportions, [0.75, 0.25])
    assert_allclose(model.mean_lengths[1], [30, 10])


@pytest.mark.parametrize("shape", ["exponential", "spherical", "interpolated"])
def test_other_shapes_of_curve_stay_near_the_data(shape):
    _, model, _ = resolved(f'vertical.shape = "{shape}"', HOLES)
    lags = np.outer([0.3, 30], [0, 0, 1])
    own = [np.diagonal(one.transition(lags), axis1=1, axis2=2) for one in (model, TRUE)]
    assert_allclose(*own, atol=0.06)
    assert type(model).__name__ == "TransiogramModel"


def test_far_holes_give_assumed_lengths_and_coarse_cells_are_named_as_the_fault():
    _, model, notes = resolved("", HOLES, cell=(500.0, 500.0, 0.3))
    assert any("too far apart" in text and "assumed" in text for text in notes.warnings)
    (size,) = re.findall(r"--cell ([\d.]+),", " ".join(notes.warnings))
    assert 2 * float(size) == pytest.approx(
        1 / (model.proportions / model.mean_lengths[0]).sum(), rel=0.1
    )
    assert choose_azimuth(HOLES, notes) is None
    assert any("no direction" in text for text in notes.choices)


def test_assumed_lengths_do_not_outreach_what_the_holes_allow():
    _, model, notes = resolved("", mosaic_logs(30, P, 8.0, width=600.0), cell=(20.0, 20.0, 0.3))
    assert any("assumed" in text for text in notes.warnings)
    assert 1 / (model.proportions / model.mean_lengths[0]).sum() < 30


def test_close_holes_give_fitted_lengths_and_an_azimuth():
    site, notes = mosaic_logs(100, P, (60.0, 180.0), azimuth=35.0), Notes()
    azimuth = choose_azimuth(site, notes)
    assert azimuth == pytest.approx(35, abs=8)
    _, model, notes = resolved("", site, azimuth, cell=(15.0, 15.0, 0.3))
    assert not notes.warnings
    assert_allclose(model.mean_lengths[:2], np.outer([60, 180], 1 / (1 - P)), rtol=0.25)


def test_logs_that_are_all_uncertain_still_give_thicknesses():
    twice = HOLES.logs.select(np.repeat(np.arange(len(HOLES.logs)), 2))
    doubt = np.arange(len(twice)) % 2 == 0
    category = np.where(doubt, (twice.category + 1) % 4, twice.category)
    logs = replace(twice, category=category, weight=np.where(doubt, 0.1, 0.9))
    _, model, notes = resolved(SHARES, replace(HOLES, logs=logs))
    assert_allclose(model.mean_lengths[2], TRUE.mean_lengths[2], rtol=0.15)
    assert any("most probable category" in text for text in notes.choices)


def test_holes_on_a_line_give_round_bodies():
    site = mosaic_logs(40, P, 100.0)
    flat = np.array([1, 0, 1])
    logs = site.logs
    logs = replace(
        logs, collars=logs.collars * flat, top=logs.top * flat, bottom=logs.bottom * flat
    )
    site = replace(site, logs=logs)
    assert choose_azimuth(site, Notes()) is None
    assert resolved("", site, 0.0, cell=(5.0, 200.0, 0.3))[0].dip.scale == 1


def test_map_of_thirty_classes_some_very_rare():
    shares = 0.8 ** np.arange(30) / (0.8 ** np.arange(30)).sum()
    settings, model, _ = resolved("", mosaic_map(2000, shares, 25.0), cell=(2.0, 2.0, 1.0))
    assert settings.vertical is None
    assert_valid(model)
    assert_allclose(model.mean_lengths[0], 25 / (1 - shares), rtol=0.6)


@given(
    st.integers(0, 10**6), st.integers(2, 7), st.integers(1, 8), st.integers(1, 6), st.booleans()
)
def test_the_fit_to_any_scrap_of_data_is_valid(seed, count, holes, beds, is_map):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 4, (holes, 2)) * 50.0
    category = rng.choice(count, holes * beds, p=rng.dirichlet(np.ones(count)))
    bottom = rng.lognormal(0, 2, (holes, beds)).cumsum(axis=1)
    top = np.column_stack([np.zeros(holes), bottom[:, :-1]])
    depths = np.column_stack([top.ravel(), bottom.ravel()])
    site = logged(points, np.repeat(np.arange(holes), beds), depths, category, count)
    if is_map:
        site = Site(site.categories, samples=Samples.at(points, category[:holes]))
    settings, model, notes = resolved("", site, choose_azimuth(site, Notes()), (5.0, 5.0, 1.0))
    assert_valid(model)
    assert not any("negative" in text for text in notes.warnings)
    assert_valid(draw_model(settings, site.categories, rng))


def test_drawn_models_scatter_as_the_spread_says():
    settings, model, _ = resolved(MANUAL + "[spread]\nlateral = 0.3\nproportions.channel = 0.03")
    drawn = [draw_model(settings, LLNL, np.random.default_rng(seed)) for seed in range(150)]
    lengths = np.log([one.mean_lengths[:, 3] / model.mean_lengths[:, 3] for one in drawn])
    assert_allclose(lengths.std(axis=0), [0.3, 0.3, 0], atol=0.05)
    assert np.std([one.proportions[3] for one in drawn]) == pytest.approx(0.03, rel=0.25)
