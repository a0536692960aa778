"""What the user types into the plugin's tables. It is saved with the QGIS project."""

from __future__ import annotations

import csv
import hashlib
import io
import json
from pathlib import Path
from typing import Any, Iterable, NamedTuple, Sequence

GROUPS, SOURCE = "geomarkov/groups", "geomarkov/source"  # on the layer of logs
LOGS = ("geomarkov", "logs")  # in the project: the layer that was last prepared
PROPERTIES = ("geomarkov", "properties")  # in the project, by category, so every run has them


VARIATION = ("sd_between", "sd_within", "length", "length_vertical")  # a blank is none


class Sheet(NamedTuple):
    """A table that the engine gets as a CSV file."""

    name: str
    rows: Iterable[Sequence[Any]]

    def write(self, folder: Path) -> Path:
        """The name holds a digest of the content, so it never replaces an earlier run's."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self.rows)
        content = text.getvalue().encode("utf-8-sig")
        path = folder / f"{self.name}-{hashlib.sha256(content).hexdigest()[:10]}.csv"
        if not path.exists() or path.read_bytes() != content:
            folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return path


class Groups(NamedTuple):
    field: str
    is_logs: bool
    rows: list[dict[str, Any]]  # text, category ("" is unknown), amount, depth
    categories: list[dict[str, str]]  # from the top down: name, colour, unit

    def sheet(self) -> Sheet:
        # An apostrophe keeps a spreadsheet from running text as a formula; the engine drops it.
        def safe(text: str) -> str:
            return f"'{text}" if text.lstrip("'")[:1] in tuple("-=+@") else text

        pairs = [(safe(row["text"]), safe(row["category"] or "unknown")) for row in self.rows]
        return Sheet("groups", [("description", "category"), *pairs])

    def colours(self) -> dict[str, Any]:
        return {one["name"]: {"colour": one["colour"]} for one in self.categories if one["colour"]}

    def units(self) -> dict[str, Any]:
        units: dict[str, Any] = {}
        for one in self.categories:
            if one["unit"]:
                units.setdefault(one["unit"], {"categories": []})["categories"].append(one["name"])
        return units


def _read(layer: Any, key: str) -> Any:
    return json.loads(layer.customProperty(key, "") or "null") if layer is not None else None


def _write(project: Any, layer: Any, key: str, value: Any) -> None:
    if _read(layer, key) != value:
        layer.setCustomProperty(key, json.dumps(value))
        project.setDirty(True)


def groups_of(layer: Any) -> Groups | None:
    stored = _read(layer, GROUPS)
    return Groups(**stored) if stored else None


def save_groups(project: Any, layer: Any, groups: Groups | None) -> None:
    _write(project, layer, GROUPS, groups and groups._asdict())


def source_of(layer: Any) -> dict[str, str]:
    """How the layer is read, by the names of the algorithms' parameters."""
    return _read(layer, SOURCE) or {}


def save_source(project: Any, layer: Any, values: dict[str, str]) -> None:
    _write(project, layer, SOURCE, values or None)
    project.writeEntry(*LOGS, layer.id())


def prepared_layer(project: Any) -> Any:
    return project.mapLayer(project.readEntry(*LOGS)[0])


def properties_in(project: Any) -> dict[str, Any]:
    """The `unit` of conductivity, and `values` by category and then by column."""
    stored = json.loads(project.readEntry(*PROPERTIES)[0] or "{}")
    return {"unit": "m/d", "values": {}, **stored}


def save_properties(project: Any, properties: dict[str, Any]) -> None:
    project.writeEntry(*PROPERTIES, json.dumps(properties))


def lacking_properties(properties: dict[str, Any], names: list[str]) -> list[tuple[str, str]]:
    """Each as its column and category. A column is needed throughout once it is begun."""
    rows = {name: properties["values"].get(name, {}) for name in names}
    return [
        (column, name)
        for name, row in rows.items()
        for column in _columns(rows.values())
        if column not in row and column not in VARIATION
    ]


def _columns(rows: Iterable[dict[str, float]]) -> list[str]:
    return list(dict.fromkeys(["kh", "kv", *(column for row in rows for column in row)]))


def properties_sheet(properties: dict[str, Any], names: list[str]) -> Sheet:
    rows = [properties["values"][name] for name in names]
    columns, unit = _columns(rows), properties["unit"]
    heads = [f"{one} ({unit})" if one in ("kh", "kv") else one for one in columns]
    lines = [[name, *(row.get(one, "") for one in columns)] for name, row in zip(names, rows)]
    return Sheet("properties", [["category", *heads], *lines])
