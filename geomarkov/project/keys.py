"""The keys of the project file's tables, whether those are pydantic models or dataclasses."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel


class Key(NamedTuple):
    annotation: Any
    description: str


def is_table(kind: Any) -> bool:
    return isinstance(kind, type) and (
        issubclass(kind, BaseModel) or dataclasses.is_dataclass(kind)
    )


def keys_of(table: Any) -> dict[str, Key]:
    if not is_table(table):
        return {}
    if issubclass(table, BaseModel):
        return {
            name: Key(field.annotation, field.description or "")
            for name, field in table.model_fields.items()
        }
    return {
        field.name: Key(field.type, field.metadata.get("description", ""))
        for field in dataclasses.fields(table)
    }


def table_in(annotation: Any) -> Any:
    """The table inside an annotation such as `Table | None` or `dict[str, Table]`, if any."""
    if is_table(annotation):
        return annotation
    return next(filter(None, map(table_in, get_args(annotation))), None)


def table_at(table: Any, steps: Sequence[str]) -> Any:
    """The table that these keys lead to; None if they lead to none."""
    if not steps:
        return table
    key = keys_of(table).get(steps[0])
    if key is None:
        return None
    by_name = get_origin(key.annotation) is dict
    return table_at(table_in(key.annotation), steps[1 + by_name :])
