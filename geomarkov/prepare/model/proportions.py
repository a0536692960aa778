"""The one set of proportions that all directions share, and the background category."""

from collections.abc import Sequence

import numpy as np

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.prepare.model.given import ROUNDING, Given
from geomarkov.prepare.model.writing import by_name
from geomarkov.stats.proportions import declustered_proportions, proportions
from geomarkov.trend.at_data import Trend

# A chain needs a trace of every category.
TRACE = 1e-5
# Beyond this many samples a map is a raster, which has no clusters.
MOST_DECLUSTERED = 200_000


def settle_proportions(
    stated: dict[str, float] | None,
    givens: Sequence[Given],
    site: Site,
    trend: Trend | None,
    notes: Notes,
) -> dict[str, float]:
    """Those that are stated, and the rest from a whole given matrix or else from the data."""
    names = np.array(site.categories.names)
    values = site.categories.vector(stated or {}, "model.proportions")
    missing, total = np.isnan(values), np.nansum(values)
    for name, value in zip(names, values, strict=True):
        if value <= 0 or value >= 1:
            raise InputError(
                f"model.proportions.{name} is {value:g}. It would work above 0 and below 1: "
                "proportions are shares of 1, and a category that is absent is left out altogether."
            )
    if total >= 1 if missing.any() else abs(total - 1) > ROUNDING:
        most = int(np.nanargmax(values))
        room = 1 - total + values[most]
        remedy = f"{'below' if missing.any() else 'at'} {room:.4g}"
        lacking = f" without {listing(names[missing])}" if missing.any() else ""
        raise InputError(
            f"model.proportions add up to {total:.4g}{lacking}, and with every category they must "
            "add up to 1. "
            + (f"model.proportions.{names[most]} would work {remedy}." if room > 0 else "")
        )
    if not missing.any():
        if abs(total - 1) > 0.002:
            notes.say(f"The given proportions add up to {total:.4g}, and are scaled to 1.")
        return dict(zip(names.tolist(), values.tolist(), strict=True))
    if missing.sum() == 1 and len(names) > 2:  # more likely forgotten than left to the fit
        raise InputError(
            f"model.proportions lacks {listing(names[missing])}. Add it: the others leave "
            f"{1 - total:.4g} for it."
        )
    estimate = np.ones(2) if missing.sum() == 1 else _estimate(givens, site, trend, notes)
    if estimate is None:
        raise InputError(
            f"There are no data, so model.proportions must give {listing(names[missing])}."
        )
    estimate = np.maximum(estimate, TRACE)
    values[missing] = (1 - total) * estimate[missing] / estimate[missing].sum()
    return by_name(names.tolist(), values, 6 if stated or givens or values.max() > 0.999 else 4)


def _estimate(
    givens: Sequence[Given], site: Site, trend: Trend | None, notes: Notes
) -> FloatArray | None:
    for given in givens:
        own = given.own_proportions()
        if own is not None:
            if own.min() < TRACE:
                raise InputError(
                    f"{given.where} implies a proportion of {round(own.min(), 6) + 0:g} for "
                    f"{given.names[own.argmin()]}, and it must be above 0. Give every category "
                    "a contact that leads to it and one that leads from it."
                )
            notes.say(f"The proportions are those that {given.where} implies.")
            return own
    if not site.has_data:
        return None
    observed = proportions(site)
    if not observed.all():
        unseen = listing(np.array(site.categories.names)[observed == 0])
        notes.say(f"The data have no {unseen}, so the model has only a trace of it.")
    if trend is not None and trend.overall is not None:
        notes.say("The model's proportions are the mean of the local ones.")
        return trend.overall
    if site.samples is not None and len(site.samples) > MOST_DECLUSTERED:
        return observed
    notes.say("The model's proportions are those of the data, with clusters weighted down.")
    return declustered_proportions(site)


def choose_background(givens: Sequence[Given], shares: FloatArray) -> int:
    """The category that the user's entries leave out, or else the most common one."""
    return max(
        range(len(shares)),
        key=lambda index: (sum(given.is_complete(index) for given in givens), shares[index]),
    )
