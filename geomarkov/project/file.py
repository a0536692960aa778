"""Reading project files, with one plain message for whatever is wrong in them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geomarkov.data.messages import InputError, listing, suggestion
from geomarkov.io.reading.encoding import decode
from geomarkov.project.keys import keys_of, table_at
from geomarkov.project.schema import Project

Table = TypeVar("Table", bound=BaseModel)
LARGEST_FILE = 20_000_000

# A quoted Windows path, in which TOML would read \t or \n as a control character.
WINDOWS_PATH = re.compile(r'"((?:[A-Za-z]:|\.{1,2})\\[^"\n]*|[^"\n]*\\[^"\n]*\.[A-Za-z0-9]{2,7})"')


def open_project(source: Path | None, overrides: Mapping[str, Any] | None = None) -> Project:
    """The project in a TOML file or a folder, or for a data file, with `overrides` laid over it."""
    overrides = overrides or {}
    if source is not None and (source / "project.toml").is_file():  # a run's folder
        source /= "project.toml"
    if source is None or source.suffix.lower() != ".toml":
        given = {} if source is None else {"data": {"path": source}}
        return validated(Project, merged(given, overrides), None)
    given = read_toml(source)
    project = validated(Project, given, source)
    if not overrides:
        return project
    # Validated twice, because the file's paths start at its folder and the caller's do not.
    return validated(Project, merged(project.model_dump(exclude_unset=True), overrides), None)


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in over.items():
        if isinstance(value, Mapping) and isinstance(result.get(key), Mapping):
            value = merged(result[key], value)
        result[key] = value
    return result


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any encoding that an editor on Windows may have given it."""
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check its name and folder.")
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path.name} is too large for a project file. Is it the right file?")
    text = re.sub(r"\r\n?", "\n", decode(path.read_bytes(), path.name)[0]).rstrip("\x1a")
    # No-break spaces come with text pasted from a web page or a word processor.
    text = re.sub(r'("[^"\n]*")|\xa0', lambda found: found[1] or " ", text)
    text = WINDOWS_PATH.sub(_forward_slashes, text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.{_hint(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path.name} is not valid TOML: it is nested too deeply.") from None


def _forward_slashes(match: re.Match[str]) -> str:
    path = match[0]
    properly_escaped = "\\" not in path.replace("\\\\", "")
    return path if properly_escaped else path.replace("\\", "/")


def _hint(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:120]
    if re.search("[“”‘’„]", line):
        advice = 'Use straight quotes (") in'
    elif re.search(r"=\s*-?\d+,\d", line):
        advice = "Use a decimal point, and put lists in [brackets], in"
    elif re.search(r"=\s*[^\W\d]", line):
        advice = "Put text in quotes, and write true and false in lower case, in"
    else:
        advice = "Correct"
    return f" {advice} this line: {line}" if line.isprintable() and line else ""


def validated(table: type[Table], given: Mapping[str, Any], path: Path | None) -> Table:
    """`given` as settings. Files named in it start from the folder of `path`, if there is one."""
    folder = Path.cwd() if path is None else path.resolve().parent
    try:
        return table.model_validate(given, context={"folder": folder})
    except ValidationError as error:
        # A misspelt key also causes a missing one, so unknown keys come first.
        fault = min(error.errors(), key=lambda one: not _is_unknown_key(one))
        start = "" if path is None else f"{path.name}: "
        raise InputError(start + _explained(table, fault)) from None


def _is_unknown_key(fault: ErrorDetails) -> bool:
    return fault["type"] in ("extra_forbidden", "unexpected_keyword_argument")


def _explained(table: type[BaseModel], fault: ErrorDetails) -> str:
    steps = [step for step in fault["loc"] if isinstance(step, str) and not _is_tag(step)]
    key = ".".join(steps)
    if _is_unknown_key(fault):
        known = keys_of(table_at(table, steps[:-1]))
        homes = [name for name in keys_of(table) if steps[-1] in keys_of(table_at(table, [name]))]
        if steps[:-1] and steps[-1] in keys_of(table):
            advice = "It belongs at the top of the file, before the first [table]."
        elif homes:
            advice = f"It belongs under [{'] or ['.join(homes)}]."
        else:
            advice = suggestion(steps[-1], known)
        return f'"{key}" is not a known key. {advice}'
    if fault["type"] == "missing":
        return f'"{key}" is missing. Add it.'
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "value_error":
        return f"{key}: {reason}." if key else f"{reason}."
    if fault["type"] in ("model_type", "dict_type", "dataclass_type"):
        known = keys_of(table_at(table, steps)) if fault["type"] != "dict_type" else {}
        reason = "it should be a table of keys" + f", such as {listing(known, most=3)}" * bool(
            known
        )
    reason = re.sub("^(Input|Tuple|List)", "it", reason).replace(" after validation", "")
    if fault["type"] == "path_type":
        reason = "it should be the name of a file"
    given = fault["input"]
    shown = f"a {type(given).__name__}" if hasattr(given, "ndim") else str(given)[:60]
    return f"{key} cannot be {shown}: {reason.replace('tuple', 'list')}."


def _is_tag(step: str) -> bool:
    """Whether pydantic added this step to name one of several allowed types."""
    return (
        step.startswith("<") or "[" in step or step in ("float", "int", "str", "constrained-float")
    )
