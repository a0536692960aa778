"""What a run was given, in a form that its folder keeps and a later run is compared with."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov._version import __version__
from geomarkov.data.site import Site
from geomarkov.project.schema import Project

Inputs = dict[str, str]  # by dotted key

DATA = "data"
FILE = "file "  # and the digest of its content, since a file may move
NO_EFFECT: Any = {
    "data": True,
    "version": True,
    "realizations": True,
    "measure": True,
    "output": {"polygons", "minimum_mapping_unit"},
}
MOST_NAMED = 4
LONGEST_VALUE = 40


def inputs_of(project: Project, site: Site) -> Inputs:
    """The data count as they were read, so their file's name and format may change."""
    settings = project.model_dump(exclude=NO_EFFECT)
    if project.data is not None:
        settings["data"] = project.data.model_dump(include={"dem", "dem_unit"})
    return {"version": __version__, DATA: _site_digest(site), **dict(_flat(settings))}


def differences(now: Inputs, given: Inputs, resolved: Inputs) -> str:
    """In words, what is neither as an earlier run was given it nor as that run chose it."""
    keys = [
        key for key in {**now, **given} if now.get(key) not in (given.get(key), resolved.get(key))
    ]
    said = [_change(key, given.get(key) or resolved.get(key), now.get(key)) for key in keys]
    more = [f"and {len(said) - MOST_NAMED} more"] if len(said) > MOST_NAMED else []
    return "; ".join(said[:MOST_NAMED] + more)


def _change(key: str, before: str | None, now: str | None) -> str:
    if key == DATA:
        return "the data differ, or are read in another way"
    if all(one and one.startswith(FILE) for one in (before, now)):
        return f"the file of {key} has other content"
    return f"{key} was {_shown(before)} and is now {_shown(now)}"


def _shown(value: str | None) -> str:
    if value is None:
        return "left out"
    if value.startswith(FILE):
        return "a file"
    return value if len(value) <= LONGEST_VALUE else f"{value[:LONGEST_VALUE]}…"


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, Path):
        yield key, _file_digest(value)
    elif value is not None:
        yield key, json.dumps(value, default=_file_digest, ensure_ascii=False)


def _file_digest(path: Path) -> str:
    if path.suffix.lower() == ".gpkg":  # which holds the time at which it was saved
        from pyogrio import raw

        with suppress(RuntimeError):
            _, _, shapes, columns = raw.read(path, layer=0)
            rows = [one.tolist() for one in (shapes, *columns) if one is not None]
            return FILE + hashlib.sha256(repr(rows).encode()).hexdigest()
    try:
        with path.open("rb") as file:
            return FILE + hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # its reader says what is wrong
        return FILE


def _site_digest(site: Site) -> str:
    if not site.has_data:
        return ""
    digest = hashlib.sha256(repr((site.categories.names, site.crs, site.unit)).encode())
    data: Any = site.logs if site.logs is not None else site.samples
    for field in fields(data):
        if isinstance(array := getattr(data, field.name), np.ndarray):
            digest.update(
                repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
            )
    return digest.hexdigest()
