"""What MCMOD writes: 1-D curves, the 3-D model with its determinants, and the debugging file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.tprogs import grids
from geomarkov.io.tprogs.geoeas import fixed, write_table
from geomarkov.io.tprogs.mcmod import FORMS, Block, Mcmod
from geomarkov.model import forms
from geomarkov.model.spatial import SpatialModel
from geomarkov.model.spectral import spectrum

METHODS = {
    "rates": "transition rates",
    "probabilities": "transition probabilities at one lag",
    "transitions": "embedded transition probabilities",
    "frequencies": "embedded transition frequencies",
    "entropy": "ratios to maximum entropy",
    "proportions": "ratios to proportions",
    "counts": "ratios to embedded counts",
}

# Headings are those of the original, which users' scripts look for.
RATIOS: dict[forms.Reference, str] = {
    "entropy": "w.r.t. independent transition freqs:",
    "proportions": "w.r.t. volumetric proportions:",
    "counts": "w.r.t. # of embedded occurrences",
}


def write_curves(path: Path, proportions: FloatArray, lags: FloatArray, values: FloatArray) -> None:
    """`values` is [lag, from, to]."""
    names = [" lag", *(f"{j + 1}-{k + 1}" for j, k in np.ndindex(values.shape[1:]))]
    decimals = 3 if np.allclose(lags, lags.round(3), rtol=1e-6, atol=0) else 8
    rows = (
        fixed(lag, 10, decimals) + fixed(row, 8, 4) for lag, row in zip(lags, values, strict=True)
    )
    write_table(path, fixed(proportions, 7, 4), names, rows)


def write_lag_table(
    model: SpatialModel, reach: IntArray, cell: FloatArray, table: Path, determinants: Path
) -> None:
    """The model at every lag of up to `reach` cells along x, y and z."""
    count = len(model.proportions)
    z, y, x = (np.arange(-reach[axis], reach[axis] + 1) * cell[axis] for axis in (2, 1, 0))
    values = np.empty((count, count, len(z), len(y), len(x)), dtype=np.float32)
    closeness = np.empty(values.shape[2:], dtype=np.float32)
    for layer, up in enumerate(z):
        found = model.transition(np.stack(np.broadcast_arrays(x, y[:, None], up), axis=-1))
        values[:, :, layer] = found.transpose(2, 3, 0, 1)
        closeness[layer] = np.maximum(np.linalg.det(found), 0) ** (1 / (count - 1))
    grids.write_binary(table, values)
    grids.write_binary(determinants, closeness)


def debug_text(
    parameters: Path, job: Mcmod, rates: FloatArray, reach: IntArray, warnings: Sequence[str]
) -> str:
    lines = [
        " MCMOD debugging file",
        "",
        f"Parameter file: {parameters}",
        f"Number of categories: {len(job.proportions)}",
        f"Proportions:{fixed(job.proportions, 8, 4)}",
        f"Background category: {0 if job.background is None else job.background + 1}",
        *(f"WARNING: {warning}" for warning in warnings),
    ]
    for axis, block, own in zip("XYZ", job.blocks, rates, strict=True):
        if block.lags:
            lines += _direction(axis, block, own, job.proportions)
    if job.background is None:
        lines += ["", " No 3-D model, because there is no background category."]
    else:
        lines += [
            "",
            " Constructing 3-D transition probability model",
            f" # of lags in +x,+y,+z direction ={fixed(reach.astype(float), 12, 0)}",
            f" total # of lags ={np.prod(2 * reach + 1):12}",
        ]
    return "\n".join(lines) + "\n"


def _matrix(title: str, values: FloatArray, decimals: int) -> list[str]:
    return ["", title, *(fixed(row, 10, decimals) for row in values)]


def _direction(
    axis: str, block: Block, rates: FloatArray, proportions: FloatArray
) -> Iterator[str]:
    yield from ("", "", f"------- {axis}-DIRECTION: -------")
    yield f"Method - option {FORMS.index(block.form) + 1}: {METHODS[block.form]}"
    yield f"1-D model output file: {block.output}"
    yield from _matrix(f"Rate Matrix for {axis}-Direction:", rates, 6)
    embedded = forms.from_rates("transitions", rates, proportions)
    frequencies = forms.from_rates("frequencies", rates, proportions)
    np.fill_diagonal(frequencies, forms.bed_frequencies(proportions, np.diag(embedded)))
    np.fill_diagonal(embedded, 1)
    yield from _matrix("embedded transition probabilities:", embedded, 6)
    yield from _matrix("embedded transition frequencies:", frequencies, 6)
    yield f" entropy={forms.contact_entropy(rates, proportions):13.8f}"
    for reference, title in RATIOS.items():
        if reference in ("entropy", block.form):
            yield from ("", title, *_ratios(reference, rates, proportions))
    try:
        components = zip(*spectrum(rates), strict=True)
    except InputError as error:
        yield from ("", str(error))
        return
    for number, (value, matrix) in enumerate(components, start=1):
        yield from ("", f"eigenvalue {number} real:{value.real:z8.4f}  imag:{value.imag:z8.4f}")
        yield from (" spectral component matrix:", *_matrix("real", matrix.real, 5))
        if value.imag:
            yield from _matrix("imag", matrix.imag, 5)


def _ratios(reference: forms.Reference, rates: FloatArray, proportions: FloatArray) -> list[str]:
    """The mean lengths stand in brackets on the diagonal."""
    try:
        ratios = forms.from_rates(reference, rates, proportions)
    except InputError as error:
        return [str(error)]
    return [
        "".join(f"({one:10.4f})" if j == k else f" {one:z10.4f} " for k, one in enumerate(row))
        for j, row in enumerate(ratios)
    ]
