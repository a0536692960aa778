"""How uncertain the proportions are, and chains drawn from that uncertainty."""

from dataclasses import replace

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.model.balance import with_lengths
from geomarkov.model.chain import MarkovModel, contacts_of, mean_lengths, rates_of
from geomarkov.stats.proportions import weighed_rows

# Many holes are dealt into this many bundles, which scatter just as they do.
BUNDLES = 997


def proportion_spread(site: Site, proportions: FloatArray) -> FloatArray:
    """Standard errors from the scatter between holes or samples, taken as independent."""
    count = len(proportions)
    data, amount, group = weighed_rows(site)
    bundle = group % BUNDLES
    table = np.bincount(bundle * count + data, amount, BUNDLES * count).reshape(BUNDLES, count)
    table = table[table.any(axis=1)]
    size = len(table)
    if size < 3:
        return np.sqrt(proportions * (1 - proportions) / 10)
    excess = table - np.outer(table.sum(axis=1), table.sum(axis=0) / table.sum())
    return np.sqrt((excess**2).sum(axis=0) * size / (size - 1)) / table.sum()


def thickness_spread(logs: Logs) -> float:
    """Standard error of the logarithm of the mean bed thickness, from the holes' scatter."""
    length = np.bincount(logs.hole, logs.thickness * logs.weight)
    beds = logs.beds()
    contacts = np.bincount(beds.hole, beds.rests_on_next, len(length))
    excess = contacts - length * contacts.sum() / length.sum()
    return float(np.sqrt(max(excess @ excess, contacts.sum(), 1)) / max(contacts.sum(), 2))


def draw_proportions(
    proportions: FloatArray, spread: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Normalized gamma variates: a Dirichlet draw, but with a spread for each category."""
    variance = np.maximum(spread, 1e-9) ** 2 / (1 - proportions)
    shape = np.maximum(proportions**2 / variance, 1.0)
    drawn = proportions * np.maximum(rng.gamma(shape) / shape, 0.02)
    return drawn / drawn.sum()


def redrawn(chain: MarkovModel, proportions: FloatArray, stretch: FloatArray) -> MarkovModel:
    """The chain with other proportions, and `stretch` times as long along strike, dip and up."""
    rates = chain.rates
    if not np.allclose(proportions, chain.proportions, rtol=1e-6, atol=0):
        guesses = np.maximum(contacts_of(rates, chain.proportions), 0.0)
        contacts = [
            with_lengths(guess, lengths, proportions)
            for guess, lengths in zip(guesses, mean_lengths(rates), strict=True)
        ]
        chain = replace(chain, proportions=proportions)
        rates = rates_of(np.array(contacts), proportions)
    return replace(chain, rates=rates / stretch[:, None, None])
