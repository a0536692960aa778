"""The vertical fit as a step of a run, with what it has to own up to."""

import numpy as np

from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.model.vertical import fit_vertical, logging_step, readable
from geomarkov.stats.beds import contact_counts, mean_thicknesses


def fit_upward(site: Site, proportions: FloatArray, notes: Notes) -> FloatArray:
    """Contacts per unit length."""
    assert site.logs is not None
    logs = readable(site.logs)
    if logs is not site.logs:
        notes.say("Most intervals are uncertain. The fit reads each as its most probable category.")
    names, step = site.categories.names, logging_step(logs)
    contacts = fit_vertical(logs, proportions, step)
    if step is not None:
        notes.say(
            f"The logs were read every {step:.3g} {site.unit}. The model allows for the thin beds "
            "that this hides, so its beds are thinner than the logged ones."
        )
    lengths, logged = proportions / contacts.sum(axis=1), mean_thicknesses(logs, len(names))
    changed = np.flatnonzero((lengths > 1.1 * logged) | ((lengths < logged / 1.1) & (step is None)))
    if len(changed):
        beds = ", ".join(f"{names[k]} {lengths[k]:.3g} (logged {logged[k]:.3g})" for k in changed)
        notes.say(
            "A Markov chain cannot match the proportions, contacts and thicknesses all at once, so "
            f"these mean thicknesses differ from the logged ones, in {site.unit}: {beds}."
        )
    counts = contact_counts(logs, len(names))
    for top in np.flatnonzero(counts.sum(axis=1) + 1 < 0.2 * counts.sum(axis=0)):
        notes.say(
            f"The logs have hardly anything on top of {names[top]}. A Markov chain must put "
            f"something there, and puts {names[contacts[top].argmax()]}. Local proportions keep "
            "that rare."
        )
    return contacts
