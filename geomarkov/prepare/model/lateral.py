"""The lateral fit as a step of a run: its prior, the grain, and what it says."""

from dataclasses import dataclass, replace

import numpy as np

from geomarkov.data.messages import Notes
from geomarkov.data.rounding import round_down, rounded
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.model.balance import with_lengths
from geomarkov.model.lateral import Lateral, Prior, assumed, find_anisotropy, fit_lateral
from geomarkov.model.neighbours import Neighbours, find_neighbours
from geomarkov.model.vertical import fit_vertical, seen_contacts
from geomarkov.stats.proportions import proportions as observed_proportions
from geomarkov.trend.at_data import Trend

# Sedimentary bodies are typically tens of times wider than thick.
WIDTH_OVER_THICKNESS = 30.0
# Closer pairs, in spacings, mostly show how two people logged the same ground.
CLOSEST = 0.25
# Learnt proportions take up what reaches from one hole to the next. What they leave is expected
# to have this correlation length, in spacings: under 1% of it reaches the next hole.
LEFT_TO_BODIES = 0.2
SAME_GRAIN = 20  # degrees
FEWEST_CELLS = 2  # in a body's mean length, below which a realization is speckled


def lateral_prior(vertical: FloatArray | None, proportions: FloatArray, spacing: float) -> Prior:
    """From the vertical contacts by Walther's law; on a map, from disorder."""
    off = 1 - np.eye(len(proportions))
    if vertical is None:
        return Prior(np.outer(proportions, proportions) * off, 2 * spacing, 1.5, 0.4, 1.0)
    contacts = np.maximum(vertical + vertical.T, 0.0) / 2
    total = contacts.sum()
    return Prior(contacts / total, WIDTH_OVER_THICKNESS / total, 1.0, 0.35, 0.7)


def every_share(site: Site) -> FloatArray:
    """The proportions in the data, with a trace of each category that they lack."""
    proportions = np.maximum(observed_proportions(site), 1e-5)
    return proportions / proportions.sum()


def transferred(found: Lateral, theirs: FloatArray, ours: FloatArray) -> Lateral:
    """A chain learnt elsewhere, with its mean lengths kept as far as our proportions allow."""
    guess = found.contacts * np.outer(ours / theirs, ours / theirs)
    contacts = with_lengths(guess, theirs / found.contacts.sum(axis=1), ours)
    return found._replace(
        contacts=contacts / contacts.sum(), lengths=found.lengths / contacts.sum()
    )


def _by_level(trend: Trend | None) -> Trend | None:
    """Local proportions that were learnt from a place's neighbours hide how alike those are."""
    if trend is None or trend.by_level is None:
        return trend
    return replace(trend, expected=trend.by_level)


def estimate_azimuth(site: Site, notes: Notes, trend: Trend | None = None) -> float | None:
    """The grain of the site: that of the local proportions, or else of pairs of neighbours."""
    pairs = find_neighbours(site, _by_level(trend))
    found = None
    if pairs is not None:
        proportions = every_share(site)
        vertical = None
        if site.logs is not None:
            total = fit_vertical(site.logs, proportions).sum()
            vertical = total * seen_contacts(site.logs, proportions)
        prior = lateral_prior(vertical, proportions, pairs.spacing)
        found = find_anisotropy(pairs, proportions, prior)
    if trend is not None and trend.grain[1] > 1:
        azimuth = round(trend.grain[0]) % 180
        if found is None or abs((found.azimuth - azimuth + 90) % 180 - 90) > SAME_GRAIN:
            notes.say(f"The grid and the bodies take the local proportions' azimuth, {azimuth}°.")
            return float(azimuth)
    if found is None:
        if site.has_data:
            notes.say(
                "The data show no "
                "direction in which bodies are longer, so they are taken to be equally long in "
                "all directions. If you know the direction, give --azimuth."
            )
        return None
    # A grid along the map's axes needs no resampling, so it is worth a few degrees.
    square = 90 * round(found.azimuth / 90)
    azimuth = square if abs(square - found.azimuth) < max(3, found.error) else round(found.azimuth)
    notes.say(
        f"Bodies are longest along azimuth {azimuth % 180}° (standard error "
        f"{max(found.error, 1):.0f}°), as estimated from the data."
    )
    return float(azimuth % 180)


@dataclass(frozen=True, eq=False)
class LateralTask:
    site: Site  # whose pairs are fitted
    trend: Trend | None
    proportions: FloatArray
    vertical: FloatArray | None  # contacts per unit length
    cell: FloatArray  # along strike and dip
    azimuth: float
    ratio: float | None  # of dip to strike lengths; None to fit it
    broad: tuple[float, float] | None  # share and scale; None to fit them
    keep_contacts: bool = False  # scale the vertical chain and change nothing else


def fit_plan(task: LateralTask, notes: Notes) -> Lateral:
    """The lateral chain, which owes nothing to the cells unless there is nothing else to go by."""

    pairs = find_neighbours(task.site, task.trend)
    if pairs is not None:
        pairs = pairs.select(np.hypot(*pairs.offsets.T) > CLOSEST * pairs.spacing) or None
    spacing = pairs.spacing if pairs else 5 * float(np.sqrt(task.cell.prod()))
    prior = lateral_prior(task.vertical, task.proportions, spacing)
    if task.keep_contacts and task.vertical is not None:
        contacts = np.maximum(task.vertical + task.vertical.T, 0.0)
        prior = prior._replace(contacts=contacts, category_spread=0.0, contact_spread=0.0)
    if task.trend is not None and task.trend.by_level is not None:
        left = LEFT_TO_BODIES * spacing / (1 - task.proportions @ task.proportions)
        prior = prior._replace(length=min(prior.length, float(left)))
        azimuth, ratio = task.trend.grain
        prior = prior._replace(ratio=ratio ** (np.cos(2 * np.radians(azimuth - task.azimuth)) / 2))
    if pairs is None:
        found = assumed(prior, task.ratio)
    else:
        given = {"azimuth": task.azimuth, "ratio": task.ratio, "broad": task.broad}
        found = fit_lateral(pairs, task.proportions, prior, **given)  # type: ignore[arg-type]
    _tell(found, task, pairs, notes)
    return found


def _tell(found: Lateral, task: LateralTask, pairs: Neighbours | None, notes: Notes) -> None:
    unit = task.site.unit
    strike, dip = (f"{rounded(length, 3):g} {unit}" for length in found.lengths)
    size = (
        f"{strike} long" if strike == dip else f"{dip} long along the azimuth and {strike} across"
    )
    data = "holes" if task.site.logs is not None else "samples"
    change = "Set mean_length under [model.strike] and [model.dip] if you know better."
    if found.resolved:
        error = f"{max(found.spread, 0.01):.0%}"
        notes.say(
            f"As fitted to the {data}, a typical body is {size} (standard error {error})."
            + " Larger patterns are left to the local proportions." * (task.trend is not None)
        )
    elif pairs is None:
        why = f"No two {data} can be compared" if task.site.has_data else "There are no data"
        notes.warn(f"{why}, so lateral lengths are assumed: a typical body is {size}. {change}")
    else:
        (notes.warn if task.trend is None else notes.say)(
            f"The {data}, about {rounded(pairs.spacing, 2):g} {unit} from each other, are too "
            f"far apart or too few to show how long bodies are. So lateral lengths are "
            f"assumed: a typical body is {size}. {change}"
        )
    is_raster = task.site.logs is None and pairs and pairs.spacing < 1.5 * task.cell.min()
    if (found.lengths < FEWEST_CELLS * task.cell).any() and not is_raster:
        enough = f"{round_down(found.lengths.min() / FEWEST_CELLS):g}"
        notes.warn(
            f"Bodies are {size}, which is under {FEWEST_CELLS} cells, so realizations look "
            f"speckled. --cell {enough},{enough} would show them, on a smaller area if need be."
        )
    if found.share and task.broad is None:
        notes.say(
            f"The {data} show two scales of lateral correlation: {found.share:.0%} of the "
            f"variability reaches {found.scale:.0f} times as far as the rest."
        )
