"""The arguments that come from the tables saved with the QGIS project."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from .. import saved
from ..engine.process import EngineError
from ..results.folder import category_names


def as_key(key: str, value: Any) -> str:
    """JSON's strings and lists are TOML too."""
    return f"--set={key}={json.dumps(value, ensure_ascii=False)}"


def quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def keys_of(table: str, entries: dict[str, dict[str, Any]]) -> list[str]:
    return [
        as_key(f"{table}.{quoted(name)}.{key}", value)
        for name, entry in entries.items()
        for key, value in entry.items()
    ]


def listed_keys(text: str, parameter: Any) -> list[str]:
    """Each line "name: one; two" as the key that the parameter's marks spell out."""
    marks, arguments = parameter.metadata(), []
    for line in filter(str.strip, text.splitlines()):
        name, colon, rest = (part.strip() for part in line.partition(":"))
        if not (name and colon):
            raise EngineError(
                f'The line "{line.strip()}" of "{parameter.description()}" needs a name, a colon '
                "and what the name stands for."
            )
        value = [one.strip() for one in rest.split(";") if one.strip()] if marks["many"] else rest
        arguments.append(as_key(marks["lines"].format(quoted(name)), value))
    return arguments


def saved_properties(project: Any, run: Path, needed: bool) -> saved.Sheet | None:
    properties = saved.properties_in(project) if project is not None else {"values": {}}
    names = category_names(run)
    lacking = saved.lacking_properties(properties, names)
    if not lacking:
        return saved.properties_sheet(properties, names)
    if needed:
        raise EngineError(
            'Choose a "Table of properties", or fill in Plugins > geomarkov > Properties, which '
            f"is not complete for {lacking[0][1]}."
        )
    return None
