"""`geomarkov tprogs mcmod`: the chains of a parameter file, and their tables."""

import math
from pathlib import Path
from typing import cast

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.atomic import write_text
from geomarkov.io.tprogs import mcmod_output
from geomarkov.io.tprogs.folders import Folder, folder_for
from geomarkov.io.tprogs.geoeas import read_table
from geomarkov.io.tprogs.grids import LONGEST_RECORD
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.io.tprogs.mcmod import Block, Mcmod, read_mcmod
from geomarkov.model import forms
from geomarkov.model.chain import MarkovModel, exponential
from geomarkov.model.spectral import determinant_range

MOST_VALUES = 20_000_000  # in a 1-D output
ROUNDING = 0.005  # of rates and proportions that are typed with two or three digits


def run_mcmod(parameters: Path, notes: Notes) -> Path:
    """Write all of MCMOD's files, and return the 3-D model, or without one the debugging file."""
    with redirecting(parameters):
        job = read_mcmod(parameters)
    measured = [block.measured[0] for block in job.blocks if block.measured]
    folder = folder_for(parameters, measured[0] if measured else None, notes)
    rates = chains(job, folder)
    axes = [axis for axis, block in enumerate(job.blocks) if block.lags]
    names = [job.debug, *([] if job.background is None else [job.model, job.determinants])]
    debug, *tables = folder.outputs(names, [folder.find(name) for name in measured])
    # Axes may share one output, as they do where the model is isotropic and its curves unwanted.
    taken = [debug, *tables, *(folder.find(name) for name in measured)]
    curves = {axis: folder.outputs([job.blocks[axis].output], taken)[0] for axis in axes}

    count, rows, reach = len(job.proportions), {}, np.zeros(3)
    for axis in axes:
        block = job.blocks[axis]
        steps = math.ceil(determinant_range(rates[axis], job.limits[axis]) / block.spacing - 1e-9)
        rows[axis] = max(steps, block.lags) + 1
        reach[axis] = math.floor(steps * block.spacing / job.cell[axis] + 0.5)
        if np.abs(rates[axis]).max() * max(block.lags * block.spacing, job.cell[axis]) > 1e8:
            raise InputError(
                f"{parameters}, along {'xyz'[axis]}: the lags or cells are vastly longer than the "
                "bodies. Check that all lengths have one unit."
            )
    too_large = tables and 4 * count**2 * np.prod(2 * reach + 1) > LONGEST_RECORD
    if too_large or max(rows.values()) * count**2 > MOST_VALUES:
        raise InputError(
            f"{parameters}: the model reaches over too many lags or cells to tabulate. Check the "
            "units of the lengths, or raise the spacings, cell sizes or determinant limits."
        )

    for axis in axes:
        lags = np.arange(rows[axis], dtype=float) * job.blocks[axis].spacing
        values = exponential(lags[:, None, None] * rates[axis])
        mcmod_output.write_curves(curves[axis], job.proportions, lags, values)
    cells = reach.astype(np.int64)
    if job.background is None:
        notes.say("There is no 3-D model, because there is no background category.")
    else:
        model = MarkovModel(job.proportions / job.proportions.sum(), rates, job.background)
        mcmod_output.write_lag_table(model, cells, job.cell, *tables)
    write_text(debug, mcmod_output.debug_text(parameters, job, rates, cells, notes.warnings))
    main = tables[0] if tables else debug
    others = dict.fromkeys(path for path in (*curves.values(), *tables, debug) if path != main)
    notes.aside(f"Wrote {', '.join(map(str, others))}")
    return main


def chains(job: Mcmod, folder: Folder) -> FloatArray:
    """(3, K, K): the checked rates along x, y and z; zeros for an axis without a model."""
    if not any(block.lags for block in job.blocks):
        raise InputError(f"{folder.parameters} has no model: every axis has 0 lags.")
    rates = np.zeros((3, len(job.proportions), len(job.proportions)))
    for axis, block in enumerate(job.blocks):
        if block.lags:
            place = f"{folder.parameters}, along {'xyz'[axis]}"
            try:
                rates[axis] = _rates(block, job, folder)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            _check(rates[axis], job, place, folder.notes)
    return rates


def _rates(block: Block, job: Mcmod, folder: Folder) -> FloatArray:
    proportions, background = job.proportions, job.background
    if block.measured:
        return _measured_rates(*block.measured, job, folder)
    assert block.entries is not None
    entries, symmetric = np.nan_to_num(block.entries), np.isnan(block.entries)
    if block.form == "counts" and background is not None:
        # Here MCMOD's reference state has the background length that its own sums imply.
        disorder = np.where(np.eye(len(entries)), entries, 1.0)
        for _ in range(100):
            rate = forms.to_rates("counts", disorder, proportions, background)[
                background, background
            ]
            entries[background, background] = disorder[background, background] = -1 / rate
    return forms.to_rates(cast(forms.Form, block.form), entries, proportions, background, symmetric)


def _measured_rates(name: str, row: int, job: Mcmod, folder: Folder) -> FloatArray:
    table = read_table(folder.input(name, "the transition probabilities"))
    lags, values = table.curves(len(job.proportions))
    if row >= len(lags) or lags[row] <= 0 or not values[row].any():
        raise InputError(
            f"{table.path} has no pairs at a distance in row {row}. Its {len(lags)} rows count "
            "from 0; choose one whose lag is above zero."
        )
    matrix = values[row]
    if job.background is not None:
        matrix = forms.fill_background_at_lag(matrix, job.proportions, job.background)
    return forms.rates_at_lag(matrix, lags[row])


def _check(rates: FloatArray, job: Mcmod, place: str, notes: Notes) -> None:
    """Refuse what is no chain, and warn of what MCMOD lets pass."""
    leaving = -np.diag(rates)
    for j in np.flatnonzero(~(leaving > 0)):
        raise InputError(
            f"{place}: the diagonal rate of category {j + 1} comes out as {-leaving[j]:z.4g}, but "
            "must be below zero. Check its mean length or, for the background, the other rows."
        )
    growth = np.linalg.eigvals(rates).real.max()
    if max(growth, 1e-4 * np.abs(rates).max()) > 0.1 * leaving.max():
        raise InputError(
            f"{place}: these rates give probabilities that grow without limit. In each row the "
            "rates off the diagonal should be positive and sum to minus the diagonal."
        )
    for j, k in np.argwhere((rates < -1e-9 * leaving[:, None]) & ~np.eye(len(rates), dtype=bool)):
        most = min(leaving[j], leaving[k] * job.proportions[k] / job.proportions[j])
        advice = " The background takes what the other entries leave." * (job.background in (j, k))
        notes.warn(
            f"{place}: the rate from category {j + 1} to {k + 1} is {rates[j, k]:.4g}, but a "
            f"chain needs 0 to {most:.4g}.{advice}"
        )
    for j in np.flatnonzero(np.abs(rates.sum(axis=1)) > ROUNDING * leaving):
        notes.warn(f"{place}: the rates in row {j + 1} sum to {rates[j].sum():.4g}, not to zero.")
    implied = forms.stationary(rates)
    if np.abs(implied - job.proportions / job.proportions.sum()).max() > ROUNDING:
        shares = " ".join(f"{share:.4f}" for share in implied)
        notes.warn(f"{place}: the rates imply the proportions {shares}, not those given.")
