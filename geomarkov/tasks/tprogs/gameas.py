"""`geomarkov tprogs gameas`: bivariate statistics of a GEOEAS file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geomarkov.data.frame import Frame
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.tprogs import gameas
from geomarkov.io.tprogs.folders import folder_for
from geomarkov.io.tprogs.geoeas import read_table
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.stats.bivariate import moments
from geomarkov.stats.direction import COINCIDENT, Direction, Lags
from geomarkov.stats.pairs import Pairs, find_pairs


def run_gameas(parameters: Path, notes: Notes) -> Path:
    """Write the statistics and gameas.dbg, and return the first."""
    with redirecting(parameters):
        job = gameas.read_gameas(parameters)
    folder = folder_for(parameters, job.data, notes)
    table = read_table(folder.input(job.data, "the data"))
    output, debug = folder.outputs([job.output, gameas.DEBUG_FILE], [table.path])
    needed = max(*job.coordinates, *job.variables) + 1
    columns = table.columns(needed, f"the column numbers in {parameters}")
    if not len(columns):
        raise InputError(f"{table.path} has no rows of data.")

    points = np.zeros((len(columns), 3))
    points[:, : len(job.coordinates)] = columns[:, job.coordinates]
    values = columns[:, job.variables]
    missing = (values < job.limits[0]) | (values > job.limits[1])
    if missing.any():
        notes.say(f"{missing.sum():,} values lie outside the trimming limits and are left out.")
    means = np.where(missing, 0, values).sum(axis=0) / np.maximum((~missing).sum(axis=0), 1)
    values = np.where(missing, np.nan, values)
    values = np.column_stack(
        [values, *(np.heaviside(values[:, of] - at, 1) for of, at in job.cuts)]
    )

    found = []
    for number, direction in enumerate(job.directions, start=1):
        batches = ((one, np.ones(len(one.lag))) for one in _pairs(points, direction, job.lags))
        found.append(moments(batches, values, job.statistics, job.lags.count + 1))
        if not found[-1].pairs[1:].any():
            notes.warn(f"Direction {number} has no pairs. Widen its tolerances or bandwidths.")
    names = [table.names[column] for column in job.variables]
    names += [f"Indicator {number + 1:2}" for number in range(len(job.cuts))]
    gameas.write_output(output, job, means, found)
    gameas.write_debug(debug, job, names, found)
    return output


def _pairs(points: FloatArray, direction: Direction, lags: Lags) -> Iterator[Pairs]:
    """GAMEAS's lag 0 differs from the others: it pairs each point with itself, ignores the dip
    tolerance, and points along the azimuth or else down the file.
    """
    for pairs in find_pairs(points, direction, lags):
        beyond = pairs.lag > 0
        yield pairs if beyond.all() else pairs.select(beyond)

    every = np.arange(len(points))
    for _ in range(1 + direction.both_ways):
        yield Pairs(every, every, np.zeros_like(every), np.zeros(len(every)))
    forward = Frame(azimuth=direction.azimuth).to_frame(points - points[0])[:, 1]
    any_dip = replace(direction, dip_tolerance=90, both_ways=False)
    for pairs in find_pairs(points, any_dip, replace(lags, count=0)):
        once = (pairs.distance > 0) | (pairs.tail < pairs.head)
        tail, head, lag, distance = pairs.select(once)
        ahead = forward[head] - forward[tail]
        kept = np.where(np.abs(ahead) > COINCIDENT, ahead > 0, tail < head)
        tail, head = np.where(kept, tail, head), np.where(kept, head, tail)
        yield Pairs(tail, head, lag, distance)
        if direction.both_ways:
            yield Pairs(head, tail, lag, distance)
