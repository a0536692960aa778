"""Settings as a commented TOML file."""

import os
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from geomarkov.project.keys import is_table, keys_of, table_in

WIDTH = 100


def project_text(settings: Any, folder: Path, *, hints: bool = False) -> str:
    """The file that, saved in `folder`, reads back as `settings`.

    With `hints`, keys that are not set are listed as comments.
    """
    return "\n".join(_table(settings, (), folder.resolve(), hints)).strip() + "\n"


def _table(settings: Any, steps: tuple[str, ...], folder: Path, hints: bool) -> Iterator[str]:
    kind = type(settings)
    repeated = len(steps) > 1  # one of several like it, which need no comments of their own
    if steps:
        yield from ("", f"[{'.'.join(map(_key, steps))}]")
    if not repeated and kind.__doc__ and not kind.__doc__.startswith(kind.__name__):
        yield from _comment(kind.__doc__.splitlines()[0])
    below: list[tuple[Any, tuple[str, ...]]] = []
    for name, key in keys_of(kind).items():
        value = getattr(settings, name)
        if is_table(type(value)):
            if _is_wanted(settings, name, hints):
                below.append((value, (*steps, name)))
        elif table_in(key.annotation) and isinstance(value, Mapping):
            below += [(one, (*steps, name, label)) for label, one in value.items()]
        elif value is not None and value not in ({}, ()):
            lines = _assignment(name, value, folder)
            yield from lines if repeated else _described(lines, key.description)
        elif hints and not repeated and not table_in(key.annotation):
            yield from _described([f"# {name} ="], key.description)
    for table, path in below:
        yield from _table(table, path, folder, hints)


def _is_wanted(settings: Any, name: str, hints: bool) -> bool:
    """Tables that hold only defaults are left out, unless they are in use."""
    table = getattr(settings, name)
    in_use = ["output", *(one.name for one in getattr(settings, "methods", list)())]
    offered = hints and name in ("grid", "local_proportions", "model")
    fields = getattr(type(settings), "model_fields", {})
    return name in in_use or offered or name not in fields or table != fields[name].default


def _assignment(name: str, value: Any, folder: Path) -> list[str]:
    line = f"{name} = {_value(value, folder)}"
    if isinstance(value, Mapping):
        nested = any(isinstance(one, Mapping) for one in value.values())
        if nested or len(line) > WIDTH:
            return [f"{name}.{_key(key)} = {_value(one, folder)}" for key, one in value.items()]
    return [line]


def _described(lines: list[str], description: str) -> list[str]:
    if not description:
        return lines
    beside = f"{lines[0]:<26}  # {description}"
    return [beside] if len(lines) == 1 and len(beside) <= WIDTH else _comment(description) + lines


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent="# ", subsequent_indent="# ")


def _key(name: str) -> str:
    return tomlkit.key(str(name)).as_string()


def _value(value: Any, folder: Path) -> str:
    if is_table(type(value)):
        fields = {name: getattr(value, name) for name in keys_of(type(value))}
        value = {name: one for name, one in fields.items() if one is not None}
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {_value(one, folder)}" for key, one in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_value(one, folder) for one in value) + "]"
    if isinstance(value, Path):
        value = _seen_from(folder, value)
    return tomlkit.item(float(value) if isinstance(value, float) else value).as_string()


def _seen_from(folder: Path, path: Path) -> str:
    """Relative where both lie in one project's tree, so that it can be moved as a whole."""
    try:
        common = Path(os.path.commonpath([folder, path]))
    except ValueError:  # on different drives
        return path.as_posix()
    near = len(folder.parts) - len(common.parts) <= 2 and len(common.parts) > 1
    return (Path(os.path.relpath(path, folder)) if near else path).as_posix()
