"""From a model table in which every choice is written out to the model itself."""

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.frame import AXES, AxisName
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import FloatArray
from geomarkov.model.chain import MarkovModel, reverse
from geomarkov.model.scales import Skewed, TwoScales
from geomarkov.model.spatial import SpatialModel
from geomarkov.model.transiogram import (
    Curves,
    Interpolated,
    Ranged,
    TransiogramModel,
    ranges_from_rates,
)
from geomarkov.model.uncertainty import draw_proportions, redrawn
from geomarkov.prepare.model.checks import exact_rates
from geomarkov.prepare.model.given import read_given
from geomarkov.project.model import DirectionSettings, ModelSettings, SpreadSettings


def build_model(resolved: ModelSettings, categories: Categories, notes: Notes) -> SpatialModel:
    """The model that resolved settings describe."""
    return _dressed(build_chain(resolved, categories, notes), resolved, categories, notes)


def draw_model(
    resolved: ModelSettings, categories: Categories, rng: np.random.Generator, turns: bool = True
) -> SpatialModel:
    """A model drawn from `resolved.spread`. Without `turns`, its bodies keep to the grid's axes."""
    chain, spread = build_chain(resolved, categories, Notes()), resolved.spread or SpreadSettings()
    sizes = [
        one or 0.0 for one in (spread.lateral, spread.elongation, spread.vertical, spread.direction)
    ]
    lateral, elongation, vertical, skew = np.exp(sizes * rng.standard_normal(4).clip(-2, 2))
    errors = categories.vector(spread.proportions or {}, "model.spread.proportions")
    proportions = draw_proportions(chain.proportions, np.nan_to_num(errors), rng)
    stretch = np.array([lateral / np.sqrt(elongation), lateral * np.sqrt(elongation), vertical])
    model = _dressed(redrawn(chain, proportions, stretch), resolved, categories, Notes())
    return Skewed(model, skew) if turns and skew != 1 else model


def build_chain(resolved: ModelSettings, categories: Categories, notes: Notes) -> MarkovModel:
    """The chain alone, without other shapes of curve or a second scale."""
    proportions = categories.vector(resolved.proportions or {}, "model.proportions")
    if np.isnan(proportions).any() or resolved.background is None:
        raise ValueError("The model is not resolved.")
    proportions /= proportions.sum()
    background = categories.index(resolved.background, "model.background")

    def rates(name: AxisName) -> FloatArray:
        settings: DirectionSettings | None = getattr(resolved, name)
        if settings is None:  # a map has no vertical
            return rates("strike")
        if settings.like is not None:
            return copied(settings, rates(settings.like), proportions)
        given = read_given(settings, f"model.{name}", categories)
        return exact_rates(given, proportions, background, notes)

    axes = np.array([rates(name) for name in AXES])
    return MarkovModel(proportions, axes, background, bool(resolved.repair_oblique))


def copied(settings: DirectionSettings, source: FloatArray, proportions: FloatArray) -> FloatArray:
    """The rates of a direction that is `like` another."""
    if settings.symmetric:
        source = (source + reverse(source, proportions)) / 2
    return source / (settings.scale or 1.0)


def _dressed(
    chain: MarkovModel, resolved: ModelSettings, categories: Categories, notes: Notes
) -> SpatialModel:
    model: SpatialModel = chain
    curves = tuple(_curves(name, resolved, chain, categories) for name in AXES)
    if any(curves):
        model = TransiogramModel(chain, curves)
        _check_inferred(model, categories, notes)
    if resolved.broad is not None and resolved.broad.share > 0:
        model = TwoScales(model, resolved.broad.share, resolved.broad.scale)
    return model


def _curves(
    name: AxisName, resolved: ModelSettings, chain: MarkovModel, categories: Categories
) -> Curves | None:
    settings: DirectionSettings | None = getattr(resolved, name)
    if settings is None or settings.shape == "markov":
        return None
    axis = AXES.index(name)
    if settings.shape is None:
        source = settings.like and _curves(settings.like, resolved, chain, categories)
        if isinstance(source, Ranged):
            return Ranged(source.shape, source.ranges * (settings.scale or 1.0))
        if isinstance(source, Interpolated):
            return Interpolated(source.lags * (settings.scale or 1.0), source.values)
        return None

    def entry(key: str, one: str, other: str) -> tuple[int, int]:
        tail, head = (categories.index(text, f"model.{name}.{key}") for text in (one, other))
        if head == chain.background:
            raise InputError(
                f"model.{name}.{key}.{one}.{other} leads to the background, whose curve in each "
                "row is what the others leave. Remove it, or choose another model.background."
            )
        return tail, head

    if settings.shape != "interpolated":
        ranges = ranges_from_rates(settings.shape, chain.rates[axis], chain.proportions)
        for one, row in (settings.ranges or {}).items():
            for other, value in row.items():
                ranges[entry("ranges", one, other)] = value
        return Ranged(settings.shape, ranges)
    lags = np.array(settings.lags or [])
    values = chain.transition(lags[:, None] * np.eye(3)[axis])
    for one, curves in (settings.curves or {}).items():
        for other, curve in curves.items():
            if len(curve) != len(lags):
                raise InputError(
                    f"model.{name}.curves.{one}.{other} has {len(curve)} values for {len(lags)} "
                    "lags. Give one for each lag."
                )
            values[:, *entry("curves", one, other)] = curve
    return Interpolated(lags, values)


def _check_inferred(model: TransiogramModel, categories: Categories, notes: Notes) -> None:
    for axis, name in enumerate(AXES):
        if model.curves[axis] is None:
            continue
        lags = np.geomspace(0.01, 10, 100) * model.chain.mean_lengths[axis].mean()
        least = model.along(axis, lags)[..., model.chain.background].min(axis=0)
        if least.min() < -0.01:
            rows = listing(np.array(categories.names)[least < -0.01])
            notes.warn(
                f"In model.{name}, the curves from {rows} "
                f"add up to as much as {1 - least.min():.2f}, and are scaled down to 1. Lengthen "
                "their ranges to other categories, or shorten their own."
            )
