"""The categories of a run, with the codes and colours that the user or the data give them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from geomarkov.data.categories import MOST_CATEGORIES, Categories
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.data.text import folded
from geomarkov.load.colours import colours_for
from geomarkov.project.data import CategorySettings

Given = Mapping[str, CategorySettings]


@dataclass
class Legend:
    """What the data call their categories, and the codes and colours that they bring."""

    names: list[str]
    codes: dict[str, int] = field(default_factory=dict)
    colours: dict[str, str] = field(default_factory=dict)
    reserved: set[int] = field(default_factory=set)  # numbers that occur as descriptions
    is_grouped: bool = False


def _given_codes(given: Given) -> dict[str, int]:
    codes: dict[str, int] = {}
    for name, one in given.items():
        for other in codes:
            if codes[other] == one.code:
                raise InputError(f'"{other}" and "{name}" both have code {one.code}. Change one.')
        if one.code:
            codes[name] = one.code
    if len({folded(name) for name in given} - {""}) < len(given):
        raise InputError(f"The categories {listing(given, most=30)} need names that differ.")
    return codes


def _unseen(legend: Legend, seen: Collection[str], given: Given, notes: Notes) -> list[str]:
    """The user's categories that no row has. A model may need them; a grouping does not."""
    unseen = [name for name in given if name not in seen]
    for name in unseen if seen else ():
        near = get_close_matches(name, [other for other in seen if other not in given], 1, 0.75)
        text = f'No row is of the category "{name}".' + "".join(
            f' Did you mean "{n}"?' for n in near
        )
        if near and not (given[name].code or legend.is_grouped):
            raise InputError(text)
        notes.warn(text)
    return [] if legend.is_grouped else unseen


def site_without_data(given: Given, notes: Notes) -> Site:
    """The site of an unconditional run, which has only the categories that the user names."""
    if len(given) < 2:
        raise InputError(
            "A run without data needs two or more categories. Give a data file, model.proportions "
            "or a whole transition matrix."
        )
    return Site(settle_categories(Legend([]), [], given, notes))


def settle_categories(
    legend: Legend, seen: Collection[str], given: Given, notes: Notes
) -> Categories:
    """The categories that the data or the user name, in the order of their codes."""
    names = {*seen, *_unseen(legend, seen, given, notes)}
    if len(names) > MOST_CATEGORIES:
        raise InputError(f"There are {len(names)} categories, and the limit is {MOST_CATEGORIES}.")
    codes = {name: code for name, code in _given_codes(given).items() if name in names}
    unfit = []
    for name in sorted(names & set(legend.codes) - set(codes)):
        if 1 <= legend.codes[name] <= 255 and legend.codes[name] not in codes.values():
            codes[name] = legend.codes[name]
        else:
            unfit.append(name)
    taken = set(codes.values())
    free = sorted(set(range(1, 256)) - taken, key=lambda code: (code in legend.reserved, code))
    rest = sorted(names - set(codes), key=lambda name: (legend.codes.get(name, 0), folded(name)))
    codes |= dict(zip(rest, free, strict=False))
    if unfit:
        changes = ", ".join(f"{legend.codes[name]} as {codes[name]}" for name in unfit)
        hint = " If 0 means no data, add --unknown 0." if 0 in legend.codes.values() else ""
        notes.warn(
            f"Codes in the GeoTIFFs run from 1 to 255, so these get new codes: {changes}.{hint}"
        )
    order = sorted(codes, key=codes.__getitem__)
    colours = legend.colours | {name: one.colour for name, one in given.items() if one.colour}
    return Categories(
        tuple(order),
        tuple(codes[name] for name in order),
        colours_for(order, colours),
    )
