"""From what is given to a chain: as it stands if it is complete, else with the rest filled in."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.model.balance import Fact, Kind, balance, within_reach, workable_range
from geomarkov.model.chain import contacts_of, mean_lengths, without_negative_rates
from geomarkov.model.forms import NEED_EVERY_LENGTH, reference_rates
from geomarkov.prepare.model.given import ROUNDING, Given

# Rates this far below zero, as a share of their row's diagonal, are rounding.
NEGLIGIBLE = 1e-9
MOST_SUSPECTS = 12


def _faults(rates: FloatArray) -> BoolArray:
    """Diagonal rates of zero or more, and negative ones elsewhere."""
    slack = NEGLIGIBLE * np.abs(np.diag(rates))[:, None]
    return np.where(np.eye(len(rates), dtype=bool), rates >= 0, rates < -slack)


def exact_rates(given: Given, proportions: FloatArray, background: int, notes: Notes) -> FloatArray:
    """The rates of a complete description. Negative ones get a warning, as in T-PROGS."""
    try:
        rates = given.rates(proportions, background)
    except InputError as error:
        raise InputError(f"{given.where}: {error}") from None
    faults, names = _faults(rates), given.names
    for index in np.flatnonzero(np.diag(faults)).tolist():
        raise InputError(
            f"{given.where} leaves no contacts for {names[index]}: its diagonal rate would be "
            f"{rates[index, index] + 0:.3g}, and must be below 0. "
            + _remedy(given, proportions, background, (index, index))
        )
    _check_surplus(given, rates, proportions, background, notes)
    if not faults.any():
        return without_negative_rates(rates, proportions)
    embedded = np.where(faults, rates * mean_lengths(rates)[:, None], 0.0)
    tail, head = divmod(int(embedded.argmin()), len(rates))
    others = f", the worst of {faults.sum()}" if faults.sum() > 1 else ""
    notes.warn(
        f"{given.where} implies a negative rate from {names[tail]} to {names[head]} "
        f"({rates[tail, head]:.3g}{others}). The model is used as given, and that contact will "
        f"be nearly absent. {_remedy(given, proportions, background, (tail, head))}"
    )
    return rates


def _check_surplus(
    given: Given, rates: FloatArray, proportions: FloatArray, background: int, notes: Notes
) -> None:
    """Entries that the sums or symmetry overrule must agree with them."""
    own = given.own_proportions()
    if own is not None and np.abs(own - proportions).max() > ROUNDING:
        worst = int(np.abs(own - proportions).argmax())
        name = given.names[worst]
        text = f"{given.where} implies a proportion of {own[worst]:.3g} for {name}, but the model"
        if given.lag is None:
            raise InputError(
                f"{text} has {proportions[worst]:.3g}. Set model.proportions.{name} from "
                f"{max(own[worst] - 0.02, 0):.3g} to {own[worst] + 0.02:.3g}, or remove the "
                f"entries for the background, {given.names[background]}, which follow from sums."
            )
        notes.warn(f"{text} has {proportions[worst]:.3g}. The background's rates are adjusted.")
    if given.lag is not None:
        return
    lengths = mean_lengths(rates)
    contacts = contacts_of(rates, proportions)
    beds = contacts.sum(axis=1)
    uneven = given.symmetric & (
        np.abs(contacts - contacts.T) > ROUNDING * np.minimum.outer(beds, beds)
    )
    uneven[background] = uneven[:, background] = False
    if uneven.any():
        tail, head = np.argwhere(uneven)[0]
        raise InputError(
            f"{given.key(tail, head)} and {given.key(head, tail)} are not symmetric. "
            "Give only one of them, or remove symmetric."
        )
    if abs(given.lengths[background] / lengths[background] - 1) > 0.05:
        notes.warn(
            f"{given.key(background, background)} cannot be kept: the proportions and the other "
            f"entries make the background's mean length {lengths[background]:.4g}, not "
            f"{given.lengths[background]:.4g}. Remove some entries to have them fitted around it."
        )
    if given.form not in NEED_EVERY_LENGTH and np.isnan(given.lengths[background]):
        given = given.changed(background, background, lengths[background])
    missed = np.abs(given.rates(proportions, None) - rates) * lengths[:, None]
    missed[np.isnan(given.values) | np.eye(len(rates), dtype=bool)] = 0.0
    if missed.max() > ROUNDING:
        tail, head = divmod(int(missed.argmax()), len(rates))
        notes.warn(
            f"{given.key(tail, head)} cannot be kept: the background's contacts follow from the "
            f"other entries, which give it an embedded probability of "
            f"{rates[tail, head] * lengths[tail]:.3g}. Remove some entries to have them fitted."
        )


def _remedy(given: Given, proportions: FloatArray, background: int, fault: tuple[int, int]) -> str:
    """The smallest change of one entry that mends a fault and makes no new one."""
    if given.lag is not None:
        return "Try another lag, or give mean lengths and let the contacts be fitted."
    tolerated = _faults(given.rates(proportions, background))
    tolerated[fault] = False
    entries = [(int(j), int(k)) for j, k in np.argwhere(~np.isnan(given.values))]
    concerned = set(fault) - {background} or set(range(len(proportions)))
    suspects = [entry for entry in entries if background not in entry and concerned & set(entry)]
    suspects.sort(key=lambda entry: (entry != fault, entry[0] == entry[1], -given.values[entry]))
    options = []
    for tail, head in suspects[:MOST_SUSPECTS]:

        def works(value: float, tail: int = tail, head: int = head) -> bool:
            try:
                rates = given.changed(tail, head, value).rates(proportions, background)
            except InputError:
                return False
            return not (_faults(rates) & ~tolerated).any()

        value = given.values[tail, head]
        found = _interval(works, abs(value) or 0.1, from_zero=tail != head)
        if found is not None:
            change = min(abs(value - end) for end in found) / (abs(value) or 0.1)
            options.append((change, given.advice(tail, head, *found)))
    if not options:
        return "Changing one entry is not enough. Remove some, and they will be fitted."
    return min(options)[1]


def _interval(
    works: Callable[[float], bool], size: float, *, from_zero: bool
) -> tuple[float, float] | None:
    """The values that work, by a scan around `size` and bisection at the ends."""
    near = np.geomspace(0.02, 1, 20)
    factors = np.unique([*np.geomspace(1e-3, 1e3, 25), *(1 - near[:-1]), *(1 + near)])
    values = np.append(np.zeros(int(from_zero)), size * factors)
    good = np.flatnonzero([works(value) for value in values])
    if not len(good):
        return None

    def edge(inside: float, outside: float) -> float:
        for _ in range(24):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if works(middle) else (inside, middle)
        return inside

    first, last = good[0], good[-1]
    low = edge(values[first], values[first - 1]) if first else 0.0
    return low, edge(values[last], values[last + 1]) if last + 1 < len(values) else np.inf


def filled_in(given: Given, guess: FloatArray, proportions: FloatArray) -> FloatArray:
    """The contacts nearest to the guess that keep every given entry, with none negative."""
    count = len(proportions)
    for tail, head in np.argwhere(given.values < 0):
        raise InputError(
            f"A fitted model has no negative rates. {given.advice(tail, head, 0.0, np.inf)}"
        )
    beds = np.where(np.isnan(given.lengths), guess.sum(axis=1), proportions / given.lengths)
    # A trace of every contact lets the user ask for one that the guess lacks.
    guess = guess + 1e-6 * np.outer(beds, beds) / beds.sum() * (1 - np.eye(count)) * (guess <= 0)
    if given.symmetric.sum() == count * (count - 1):
        guess = (guess + guess.T) / 2
    beds = within_reach(beds, guess)

    ratios = given.form not in ("rates", "transitions", "frequencies")
    unit = np.ones((count, count))
    facts = _facts(given, unit * np.nan if ratios else unit)
    contacts = _balanced(given, facts, unit, guess, beds, proportions)
    if given.form in ("entropy", "proportions", "counts"):
        # The reference state depends on the lengths, so those are settled first.
        lengths = proportions / contacts.sum(axis=1)
        unit = reference_rates(given.form, proportions, lengths)
        fixed = [
            Fact("length", tail, tail, lengths[tail])
            for tail in np.flatnonzero(np.isnan(given.lengths)).tolist()
            if given.form != "proportions" or not np.isnan(given.values[tail]).all()
        ]
        contacts = _balanced(given, _facts(given, unit) + fixed, unit, guess, beds, proportions)
    return contacts


def _facts(given: Given, unit: FloatArray) -> list[Fact]:
    kinds: dict[str, Kind] = {"transitions": "transitions", "frequencies": "frequencies"}
    values = np.where(np.eye(len(unit), dtype=bool), given.values, given.values * unit)
    facts = [
        Fact("length" if j == k else kinds.get(given.form, "rates"), j, k, values[j, k])
        for j, k in np.argwhere(~np.isnan(values))
    ]
    return facts + [Fact("symmetric", j, k, 1.0) for j, k in np.argwhere(np.triu(given.symmetric))]


def _balanced(
    given: Given,
    facts: list[Fact],
    unit: FloatArray,
    guess: FloatArray,
    beds: FloatArray,
    proportions: FloatArray,
) -> FloatArray:
    contacts = balance(guess, beds, proportions, facts)
    if contacts is not None:
        return contacts

    def advice(fact: Fact, others: list[Fact]) -> tuple[float, str] | None:
        found = workable_range(fact, others, proportions)
        if found is None or found[0] < fact.value < found[1] or found[0] == found[1] == fact.value:
            return None
        change = min(abs(fact.value - end) for end in found) / (fact.value or 0.1)
        low, high = np.array(found) / (1.0 if fact.kind == "length" else unit[fact.tail, fact.head])
        return change, given.advice(fact.tail, fact.head, low, high)

    own = [f for f in facts if f.kind != "symmetric" and given.values[f.tail, f.head] >= 0]
    own.sort(key=lambda fact: fact.kind != "length")
    implied = [fact for fact in facts if fact not in own]
    options = [advice(f, [g for g in facts if g is not f]) for f in own[: 3 * MOST_SUSPECTS]]
    remedy = "Remove some of them, and they will be fitted."
    if any(options):
        remedy = min(option for option in options if option)[1]
    elif own:
        # There are several conflicts: name the first.
        first = bisect_left(
            range(len(own) - 1),
            True,
            key=lambda last: balance(guess, beds, proportions, implied + own[: last + 1]) is None,
        )
        if option := advice(own[first], implied + own[:first]):
            remedy = f"{option[1]} Other entries conflict too."
    raise InputError(
        f"No chain with these proportions has all the entries of {given.where}. {remedy}"
    )
