"""What the copies gave, as tables."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.filling import Filling
from geomarkov.io.export.user_model.observed import Observed
from geomarkov.io.export.user_model.program import Outcome
from geomarkov.io.export.user_model.results import Term
from geomarkov.tasks.flow.running import kept_heads

LARGE_DISCREPANCY = 1.0  # percent: the usual limit for an acceptable water balance


@dataclass(frozen=True, eq=False, repr=False)
class Flow:
    """The results of a groundwater model on each realization, in the model's own units."""

    folder: Path
    """Where the copies, the maps and the report are."""
    realizations: pd.DataFrame
    """A row for each: its `status`, its water balance and any misfit."""
    budget: pd.DataFrame
    """The water budget of each realization that finished, by package."""
    observations: pd.DataFrame | None
    """Observed and simulated heads, if any were observed."""
    _shape: tuple[int, ...] = field(default=(-1,))

    def heads(self, number: int) -> FloatArray:
        """One realization's heads in the shape of the model's grid; NaN where dry or inactive.

        Parameters
        ----------
        number : int
            The realization, counted from 1.

        Returns
        -------
        numpy.ndarray
            With the top layer first, as in MODFLOW.

        Examples
        --------
        >>> top_layer = flow.heads(1)[0]  # doctest: +SKIP
        """
        if number not in set(self.budget["realization"]):
            raise InputError(
                f"Realization {number} has no heads: it was not run, or did not finish."
            )
        return kept_heads(self.folder, number).reshape(self._shape)

    def __repr__(self) -> str:
        finished = self.budget["realization"].nunique()
        return f"<Flow: {finished} of {len(self.realizations)} finished, in {self.folder}>"


def budget_table(outcomes: dict[int, Outcome]) -> pd.DataFrame:
    rows = [(number, *term) for number, outcome in outcomes.items() for term in outcome.budget]
    table = pd.DataFrame(rows, columns=["realization", *Term._fields])
    table.insert(5, "rate_net", table["rate_in"] - table["rate_out"])
    return table


def realization_table(outcomes: dict[int, Outcome], filling: Filling, notes: Notes) -> pd.DataFrame:
    """Warns of each realization that gave no result, or a doubtful one."""
    rows, variation = [], filling.values.variation
    for number, outcome in outcomes.items():
        row = {
            "realization": number,
            "status": outcome.status,
            "seconds": round(outcome.seconds, 2),
        }
        entering, leaving = np.sum(
            [(t.rate_in, t.rate_out) for t in outcome.budget] or [(np.nan,) * 2], axis=0
        )
        gap = 200 * (entering - leaving) / (entering + leaving or 1)
        row |= {"rate_in": entering, "rate_out": leaving, "discrepancy": round(gap, 3) + 0.0}
        if variation is not None and variation.between.any():
            drawn = filling.values["kh"] * 10 ** variation.shifts(
                filling.result.summary["seed"], number
            )
            row |= {f"kh_{name}": each for name, each in zip(variation.names, drawn, strict=True)}
        rows.append(row | {"message": outcome.message})
    table = pd.DataFrame(rows)
    lost = table[table["status"] != "ok"]
    if 0 < len(lost) < len(table):
        kinds = "; ".join(
            f"{kind}: {ranges(each)}" for kind, each in lost.groupby("status")["realization"]
        )
        notes.warn(
            f"{len(lost)} of {len(table)} realizations gave no result and are left out of the maps "
            f"and budget ({kinds}). They may be the extreme ones, so the spread may be too small. "
            "realizations.csv gives the causes."
        )
    if len(loose := table[table["discrepancy"].abs() > LARGE_DISCREPANCY]):
        notes.warn(
            f"The water balance is off by more than {LARGE_DISCREPANCY:g}% in realizations "
            f"{ranges(loose['realization'])}, which are included. Tighten the solver's criteria."
        )
    return table


def observation_table(observed: Observed, numbers: list[int], output: Path) -> pd.DataFrame:
    easting, northing = observed.positions.T
    wells = {
        "well": observed.names,
        "easting": easting,
        "northing": northing,
        "observed": observed.heads,
    }
    table = pd.concat(
        [
            pd.DataFrame(
                {"realization": n, **wells, "simulated": observed.simulated(kept_heads(output, n))}
            )
            for n in numbers
        ],
        ignore_index=True,
    )
    return table.assign(residual=table["simulated"] - table["observed"])


def with_misfit(
    realizations: pd.DataFrame, observations: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    """A realization in which more wells are dry ranks after those with fewer, whatever its fit."""
    residuals = observations.groupby("realization")["residual"]
    misfit = pd.DataFrame(
        {
            "rmse": residuals.agg(lambda each: (each**2).mean() ** 0.5),
            "mean_error": residuals.mean(),
            "dry_wells": (residuals.size() - residuals.count()).astype("Int64"),
        }
    ).sort_values(["dry_wells", "rmse"], kind="stable")
    misfit["rank"] = pd.array(range(1, len(misfit) + 1), dtype="Int64")
    if misfit["dry_wells"].any():
        dry = ranges(misfit[misfit["dry_wells"] > 0].index.to_series())
        notes.warn(f"An observed well is dry in realizations {dry}, which are ranked last.")
    notes.say(
        f"Realization {misfit.index[0]} fits the observed heads best, with a root mean square "
        f"error of {misfit['rmse'].iloc[0]:.3g}."
    )
    table = realizations.join(misfit, on="realization")
    return table[[*table.columns.drop("message"), "message"]]


def ranges(numbers: pd.Series) -> str:
    """As --realizations takes them.

    >>> ranges(pd.Series([7, 1, 2, 3]))
    '1-3,7'
    """
    ordered = np.sort(numbers.to_numpy())
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
