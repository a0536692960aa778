"""The user's edits in the model panel, as settings of a model."""

from typing import Any

from geomarkov.data.frame import AXES
from geomarkov.data.site import Site
from geomarkov.prepare.model.given import read_given
from geomarkov.project.file import validated
from geomarkov.project.model import ModelSettings

# "azimuth", "cell", and by category "proportion", "strike", "dip" and "vertical" (mean lengths).
# Where there are units, "units" holds the last four for each, and "no_units" does without them.
Edits = dict[str, Any]


def edited(model: ModelSettings, edits: Edits, names: tuple[str, ...]) -> ModelSettings:
    """Proportions that the project gives make room for the edited ones."""
    keys = model.model_dump(exclude_none=True)
    if shares := edits.get("proportion"):
        given = keys.get("proportions", {})
        others = {name: share for name, share in given.items() if name not in shares}
        before = 1 - sum(share for name, share in given.items() if name in shares)
        scale = min(1 - sum(shares.values()), 1) / before if before > 0 else 0
        scaled = {name: round(share * scale, 6) for name, share in others.items() if scale > 0}
        shares = scaled | shares
        missing = [name for name in names if name not in shares]
        if len(missing) == 1 and scale > 0:  # a project file has to name the last one too
            shares[missing[0]] = round(1 - sum(shares.values()), 6)
        keys["proportions"] = shares
    for direction in AXES:
        if edits.get(direction):
            table = keys.setdefault(direction, {})
            table["mean_length"] = table.get("mean_length", {}) | edits[direction]
    return validated(ModelSettings, keys, None)


def without_contacts(model: ModelSettings) -> ModelSettings:
    contacts = (
        "transitions",
        "rates",
        "frequencies",
        "ratios",
        "reference",
        "probabilities",
        "lag",
    )
    tables = {name: table for name in AXES if (table := getattr(model, name)) is not None}
    return model.model_copy(
        update={
            name: one.model_copy(update=dict.fromkeys(contacts)) for name, one in tables.items()
        }
    )


def following(given: ModelSettings, resolved: ModelSettings, site: Site, index: int) -> list[str]:
    """The directions in which the project's other numbers settle this category's length."""
    name = site.categories.names[index]
    return [
        direction
        for direction in AXES
        if name == resolved.background
        and (table := getattr(given, direction)) is not None
        and name not in (table.mean_length or {})
        and (table.lag is None or table.probabilities is not None)
        and read_given(table, direction, site.categories).is_complete(index)
    ]
