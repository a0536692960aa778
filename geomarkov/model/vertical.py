"""The upward chain of a set of logs."""

from dataclasses import replace

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray
from geomarkov.model.balance import FIRMNESS, with_lengths
from geomarkov.model.chain import contacts_of, exponential, rates_of
from geomarkov.stats.beds import contact_counts, mean_thicknesses

# Made-up contacts for each category, so that one that was never seen is rare and not impossible.
PRIOR_CONTACTS = 0.5
MOST_INVENTED = 0.03  # share of all contacts
FEWEST_BEDS_FOR_A_STEP = 100
LEAST_SINGLE = 0.05  # share of the beds with one reading; with fewer, next to none is hidden


def readable(logs: Logs) -> Logs:
    """Logs that show beds and contacts.

    Uncertain intervals show none. Where they are most of the logs, each is therefore read as its
    most probable category.
    """
    amount = logs.thickness * logs.weight
    if amount[logs.weight >= 1].sum() >= amount.sum() / 2:
        return logs
    is_new = np.diff(logs.hole, prepend=-1) | (np.diff(logs.top[:, 2], prepend=np.inf) != 0)
    best = np.lexsort((-logs.weight, np.cumsum(is_new != 0)))[is_new != 0]
    return replace(logs.select(best), weight=np.ones(len(best)))


def fit_vertical(logs: Logs, proportions: FloatArray, step: float | None = None) -> FloatArray:
    """Contacts per unit length: as counted, but balanced to the proportions and thicknesses.

    Rates straight from the counts would give a layered site absurd proportions, because
    nothing lies on its top unit. With a `step`, the beds that such logs miss are allowed for.
    """
    logs = readable(logs)
    thickness = _thicknesses(logs, len(proportions))
    guess = _closed(seen_contacts(logs, proportions))

    def invented(contacts: FloatArray) -> float:
        return float(np.maximum(contacts / contacts.sum() - 2 * guess, 0.0).sum())

    # Proportions far from the logged ones can leave beds with nothing likely to touch.
    # The thicknesses then give way, rather than contacts being made up.
    tolerated = invented(with_lengths(guess, thickness, proportions, 1.0)) + MOST_INVENTED
    for firmness in (FIRMNESS, 30.0, 10.0, 3.0, 1.0):
        contacts = with_lengths(guess, thickness, proportions, firmness)
        if invented(contacts) <= tolerated:
            break
    return contacts if step is None else _between_readings(contacts, proportions, step)


def _closed(contacts: FloatArray) -> FloatArray:
    """Balanced shares, as if the foot of each hole stood on the top of another."""
    surplus = contacts.sum(axis=0) - contacts.sum(axis=1)
    tops, feet = np.maximum(surplus, 0.0), np.maximum(-surplus, 0.0)
    closed = contacts + np.outer(tops, feet) / max(feet.sum(), 1e-300)
    return closed / closed.sum()


def _thicknesses(logs: Logs, count: int) -> FloatArray:
    thickness = mean_thicknesses(logs, count)
    return np.where(np.isnan(thickness), np.nanmin(thickness), thickness)


def seen_contacts(logs: Logs, proportions: FloatArray) -> FloatArray:
    """Each upward contact's share of those in the logs, none quite zero. They need not balance."""
    logs, count = readable(logs), len(proportions)
    beds = proportions / _thicknesses(logs, count)
    disorder = np.outer(beds, beds) * (1 - np.eye(count))
    counts = contact_counts(logs, count) + PRIOR_CONTACTS * count * disorder / disorder.sum()
    return counts / counts.sum()


def logging_step(logs: Logs) -> float | None:
    """The interval at which the logs were read, if it is coarse enough to hide beds."""
    beds = logs.beds()
    whole = beds.rests_on_next & np.roll(beds.rests_on_next, 1)
    thickness = beds.thickness[whole]
    if len(thickness) < FEWEST_BEDS_FOR_A_STEP:
        return None
    step = float(np.quantile(thickness, 0.02))
    if step <= 0:
        return None
    steps = thickness / step
    regular = np.mean(np.abs(steps - np.round(steps)) < 0.01) > 0.98
    return step if regular and np.mean(np.abs(steps - 1) < 0.01) > LEAST_SINGLE else None


def _between_readings(seen: FloatArray, proportions: FloatArray, step: float) -> FloatArray:
    """The chain that shows the contacts `seen` when it is read every `step`."""
    contacts = seen
    for _ in range(30):
        shown = contacts_of(exponential(rates_of(contacts, proportions) * step), proportions) / step
        contacts = np.clip(contacts * seen / np.maximum(shown, 1e-300), seen / 10, seen * 3)
    # Contacts that cannot fall as far as they should would leave the beds too thin.
    beds = contacts.sum(axis=1) * seen.sum(axis=1) / shown.sum(axis=1)
    return with_lengths(contacts, proportions / np.minimum(beds, 2 * seen.sum(axis=1)), proportions)
