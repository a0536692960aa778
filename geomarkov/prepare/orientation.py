"""Local azimuth and dip, from numbers, rasters or drawn lines."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.reading.files import label_of
from geomarkov.prepare.domains import Domain
from geomarkov.prepare.grid.terrain import Terrain
from geomarkov.project.grid import OrientationSettings
from geomarkov.simulate.oriented import turn

STEEPEST = 80.0


def oriented(
    parts: tuple[Domain, ...],
    settings: OrientationSettings,
    grid: Grid,
    terrain: Terrain,
    notes: Notes,
) -> tuple[Domain, ...]:
    # A section's only lateral axis is the grid's strike.
    azimuth: FloatArray | float = 0.0 if terrain.line is None else 90.0
    dip: FloatArray | float = 0.0
    if settings.lines is not None:
        azimuth = _along_lines(settings.lines, grid, terrain) - grid.frame.azimuth
    elif settings.azimuth is not None:
        azimuth = terrain.surface(settings.azimuth, grid, "orientation.azimuth", notes)
        azimuth = azimuth - grid.frame.azimuth
    if settings.dip is not None:
        if grid.is_map:
            raise InputError("A map has no height, so orientation.dip cannot be used.")
        dip = terrain.surface(settings.dip, grid, "orientation.dip", notes)
        if np.abs(dip).max() > STEEPEST:
            raise InputError(
                f"orientation.dip reaches {np.abs(dip).max():g}°. It must be within ±{STEEPEST:g}°."
            )
    result = []
    for part in parts:
        if part.problem is not None:
            model = part.problem.model
            strike, along = model.mean_lengths[:2]
            if np.any(azimuth) and settings.dip is None and np.allclose(strike, along, rtol=0.2):
                notes.warn(
                    "The model's bodies are about round in plan, so turning them changes little. "
                    'Lengthen them under [model.dip] with like = "strike" and scale = 3, say.'
                )
            turned = turn(model, azimuth, dip, part.problem.grid.active)
            part = replace(part, problem=replace(part.problem, turned=turned))
        result.append(part)
    notes.say("Bodies follow the directions in [orientation].")
    return tuple(result)


def _along_lines(path: Path, grid: Grid, terrain: Terrain) -> FloatArray:
    """Bearings from 0 to 180: a mean of the lines' directions in which the nearest count most."""
    import shapely

    from geomarkov.io.shapes import read_shapes

    shapes = shapely.get_parts(read_shapes(path, terrain.crs).geometry.to_numpy())
    lines = shapes[(shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0)]
    if not len(lines):
        raise InputError(
            f"{label_of(path)} (orientation.lines) holds no line. Draw the channels as lines."
        )
    length = max(shapely.length(lines).sum() / 2000, min(grid.cell[:2]))
    vertices, line = shapely.get_coordinates(shapely.segmentize(lines, length), return_index=True)
    joined = line[1:] == line[:-1]
    steps, middles = np.diff(vertices, axis=0)[joined], (vertices[1:] + vertices[:-1])[joined] / 2
    # Doubled, so that lines drawn in opposite senses agree.
    doubled = np.hypot(*steps.T) * np.exp(2j * np.arctan2(*steps.T))
    bearings = np.empty(grid.shape[1:])
    for row, centres in enumerate(grid.centres()):
        squares = ((centres[:, None] - middles) ** 2).sum(axis=-1) + length**2
        bearings[row] = np.angle(squares**-2.0 @ doubled, deg=True) / 2
    return bearings % 180
