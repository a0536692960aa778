"""The page of `geomarkov measure`, and its findings in plain words."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geomarkov.data.messages import Notes
from geomarkov.data.rounding import round_step
from geomarkov.plot.curves import BAND, Curves, matrix_sheet
from geomarkov.plot.marks import INK, Area, Axis, Key, Line, Mark, Panel, Sheet
from geomarkov.plot.proportions import proportions_sheet
from geomarkov.plot.text import number, shorten
from geomarkov.report.html import percent, write_page
from geomarkov.stats.measured import Beds, Measured
from geomarkov.stats.significance import ChiSquare
from geomarkov.stats.succession import Succession

LEVEL = 0.05
MOST_DRAWN = 12  # categories in a matrix
CHAIN_COLOUR = "#0072b2"


class Wording(NamedTuple):
    title: str
    significant: str
    otherwise: str


WORDS = {
    "markov": Wording(
        "Markov against independent",
        "Each reading depends on the one below it.",
        "Successive readings look independent. Try a shorter step.",
    ),
    "second_order": Wording(
        "First against second order",
        "Readings also depend on those further down, which a first-order chain leaves out.",
        "A first-order chain is enough for the readings.",
    ),
    "embedded": Wording(
        "Embedded chain against random",
        "Some contacts are preferred.",
        "No contact is shown to be preferred.",
    ),
    "embedded_second_order": Wording(
        "Beds: first against second order",
        "What lies on a bed depends on what lies under it.",
        "What lies on a bed is not shown to depend on what lies under it.",
    ),
    "asymmetry": Wording(
        "Asymmetry",
        "Beds repeat in another order upward than downward.",
        "Apart from any layering, beds are not shown to repeat in one direction.",
    ),
    "layering": Wording(
        "Layering",
        "Logs end in other categories than they begin in: the site is layered.",
        "Logs begin and end in much the same categories.",
    ),
    "fining": Wording("Fining upward", "The logs {} upward.", "The logs neither fine nor coarsen."),
}


def p_value(test: ChiSquare) -> str:
    if not test.freedom:
        return "–"
    return "p < 0.001" if test.p_value < 0.001 else f"p = {number(test.p_value, 2)}"


def verdict(name: str, succession: Succession) -> str:
    test, words = succession.tests[name], WORDS[name]
    if not test.freedom:
        return "The data have too few kinds of contact to tell."
    text = words.significant if test.p_value < LEVEL else words.otherwise
    if name == "fining" and succession.fining:
        fining, coarsening = succession.fining
        text = text.format("fine" if fining > coarsening else "coarsen")
        text += f" {fining:,} contacts fine upward and {coarsening:,} coarsen."
    in_doubt = test.rough and 1e-4 < test.p_value < 0.3
    return text + " Counts are small, so the p-value is rough." * in_doubt


def cyclicity(succession: Succession, unit: str) -> str:
    cycle = succession.cycle
    if cycle is None:
        return "All eigenvalues are real: there is no cycle."
    text = (
        f"The eigenvalues {cycle.eigenvalue.real:.3f} ± {cycle.eigenvalue.imag:.3f}i mark a cycle "
        f"of {number(cycle.period)} {unit}, which fades over {number(cycle.fading)} {unit}"
    )
    text += ": too soon to be seen in a log." if cycle.fading < cycle.period / 10 else "."
    if succession.cycle_support is not None:
        text += f" {percent(succession.cycle_support)} of the resamples of holes have a cycle."
    return text


def findings(found: Measured) -> Iterator[str]:
    """The main figures, as lines for a terminal."""
    names, unit, beds = found.site.categories.names, found.site.unit, found.beds
    width = max(map(len, (*names, "category")))
    yield f"{'category':{width}}  proportion  declustered" + f"  mean thickness ({unit})" * bool(
        beds
    )
    for index, name in enumerate(names):
        shares = f"{percent(found.proportions[index]):>10}  {percent(found.declustered[index]):>11}"
        thickness = f"  {number(beds.chain.mean_thicknesses[index]):>18}" if beds else ""
        yield f"{name:{width}}  {shares}{thickness}"
    if beds:
        for name, test in beds.succession.tests.items():
            result = f" ({p_value(test)})" * bool(test.freedom)
            yield f"{WORDS[name].title}{result}: {verdict(name, beds.succession)}"
        yield f"Cyclicity: {cyclicity(beds.succession, unit)}"


def transiogram_sheet(found: Measured, name: str, kind: str | None = None) -> Sheet:
    """Transition probabilities, or another statistic, among the commonest categories."""
    one, names = found.transiograms[name], found.site.categories.names
    kept = np.sort(np.argsort(-found.proportions, kind="stable")[:MOST_DRAWN])
    if kind is None:
        what, sills, limits = "Transition probability", found.proportions[kept], (0.0, 1.0)
        curves = Curves("data", one.lags, one.probabilities, "dot", INK, one.band).between(kept)
    else:
        what, sills = kind.replace("_", " ").capitalize(), None
        curves = Curves("data", one.lags, found.statistics[name][kind], "dot").between(kept)
        known = np.nan_to_num(curves.values)
        top = round_step(float(np.abs(known).max()) or 1.0, 1)
        limits = -top if known.min() < 0 else 0.0, top
    aim = one.direction
    way = {90: "upward", -90: "downward"}.get(round(aim.dip)) or f"bearing {number(aim.azimuth)}°"
    title = f"{name}: {way}" + f", dip {number(aim.dip)}°" * (0 < abs(aim.dip) < 89.5)
    if len(kept) < len(names):
        title += f" (the {len(kept)} commonest categories)"
    shown, lag = [names[index] for index in kept], f"Lag ({found.site.unit})"
    return matrix_sheet(title, shown, [curves], lag, sills, limits, what)


def _thickness_sheet(beds: Beds, names: tuple[str, ...], unit: str) -> Sheet | None:
    panels = []
    for name, one, mean in zip(names, beds.thicknesses, beds.chain.mean_thicknesses, strict=True):
        if not one.whole or not one.thickness[-1]:
            continue
        marks: list[Mark] = []
        if one.band:
            low, high = (_stairs(one.thickness, side) for side in one.band)
            marks.append(Area(np.vstack([low, high[::-1]]), BAND))
        thickness = np.linspace(0, one.thickness[-1], 60)
        marks.append(Line(np.column_stack([thickness, np.exp(-thickness / mean)]), CHAIN_COLOUR))
        marks.append(Line(_stairs(one.thickness, one.exceedance), INK, 1.2))
        x = Axis.over(f"Thickness ({unit})", 0, thickness[-1], 4)
        panels.append(Panel(marks, x, Axis.over("Share thicker", 0, 1, 2), 0.7, shorten(name, 30)))
    key = Key.of(
        [("beds", INK, "line"), ("90% band", BAND, "box"), ("chain", CHAIN_COLOUR, "line")]
    )
    caption = "A Markov chain makes the thicknesses exponential. Cut-off beds are allowed for."
    return Sheet("Bed thicknesses", panels, [key], 3, caption) if panels else None


def _stairs(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.column_stack([np.append(0, x.repeat(2)), np.append(1, y).repeat(2)[:-1]])


def write_measure_page(path: Path, found: Measured, notes: Notes) -> None:
    site, beds = found.site, found.beds
    values: dict[str, object] = {}
    if beds and site.logs is not None:
        succession = beds.succession
        values = {
            "levels": proportions_sheet(site.logs, site.categories, site.unit),
            "thickness_sheet": _thickness_sheet(beds, site.categories.names, site.unit),
            "tests": [
                (WORDS[name].title, test, p_value(test), verdict(name, succession))
                for name, test in succession.tests.items()
            ],
            "cyclicity": cyclicity(succession, site.unit),
        }
    sheets = {
        name: [transiogram_sheet(found, name, kind) for kind in (None, *found.statistics[name])]
        for name in found.transiograms
    }
    write_page(
        path,
        "measure.html",
        title="What the data show",
        found=found,
        categories=site.categories,
        unit=site.unit,
        beds=beds,
        notes=notes,
        sheets=sheets,
        **values,
    )
