"""Fitted numbers as project settings, with as few digits as will do."""

from collections.abc import Sequence

import numpy as np

from geomarkov.data.rounding import rounded
from geomarkov.data.types import FloatArray
from geomarkov.model.chain import contacts_of, rates_of
from geomarkov.model.forms import from_rates, to_rates
from geomarkov.project.model import DirectionSettings, Table


def by_name(names: Sequence[str], values: FloatArray, digits: int = 4) -> dict[str, float]:
    return {name: rounded(value, digits) for name, value in zip(names, values, strict=True)}


def written_chain(
    contacts: FloatArray, proportions: FloatArray, background: int, names: Sequence[str]
) -> DirectionSettings:
    """Mean lengths and embedded probabilities, leaving out all that follows from the rest."""
    symmetric = np.allclose(contacts, contacts.T, rtol=1e-7, atol=0)
    beds = contacts.sum(axis=1)
    rank = np.argsort(np.argsort(beds, kind="stable"))
    mirrored = (rank[:, None] > rank) & symmetric
    exact = from_rates("transitions", rates_of(contacts, proportions), proportions)
    # The background's contacts take up all the rounding, and must not turn negative.
    slack = np.where(contacts > 0, np.minimum(contacts / 2, 2e-3 * beds[:, None]), 1e-10 * beds)
    for digits in (4, 5, 6, 8, 10, 15):
        values = np.vectorize(rounded)(exact, digits)
        rates = to_rates("transitions", values, proportions, background, mirrored)
        if (np.abs(contacts_of(rates, proportions) - contacts) <= slack).all():
            break
    others = [index for index in range(len(names)) if index != background]
    table: Table = {
        names[j]: {names[k]: float(values[j, k]) for k in others if k != j and not mirrored[j, k]}
        for j in others
    }
    return DirectionSettings.model_validate(
        {
            "mean_length": {names[j]: float(values[j, j]) for j in others},
            "symmetric": symmetric or None,
            "transitions": {name: row for name, row in table.items() if row} or None,
        }
    )
