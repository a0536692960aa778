"""Writes docs/reference.md from the code: `python docs/make_reference.py`."""

import ast
import dataclasses
import inspect
import json
from itertools import pairwise
from pathlib import Path

import click

import geomarkov
from geomarkov.cli.data_options import DATA_KEYS
from geomarkov.cli.main import cli
from geomarkov.project.keys import keys_of, table_in
from geomarkov.project.schema import Project

START = """# Reference

Every public name, written from the code. The QGIS algorithms are under
[QGIS plugin](qgis.md#algorithms).
"""

# The defaults that the code works out, and the key's description does not give.
WORKED_OUT = {
    "data.map_unit": '`"m"`',
    "data.ungrouped": '`"keep"`',
    "grid.margin": "a tenth of the diagonal",
    "data.swap_axes": "asked if in doubt",
    "data.keep_far": "`false`",
    "measure.step": "half the least mean thickness",
    "measure.declustering_cell": "twice the even spacing",
    "measure.directions.NAME.inclination": "0",
    "measure.directions.NAME.lag_tolerance": "half a lag",
    "measure.directions.NAME.azimuth_tolerance": "22.5; 45 under 30 places",
    "measure.directions.NAME.inclination_tolerance": "22.5",
    "measure.directions.NAME.bandwidth": "2.25 lags over 20,000 places",
    "measure.directions.NAME.vertical_bandwidth": "for logs, one level",
    "measure.directions.NAME.both_ways": "`false`",
}


def cell(text):
    return " ".join(str(text or "").split()).replace("|", "\\|")


def commands(group=cli, words="geomarkov"):
    """Each command's words, and the command."""
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{words} {name}")
        elif not command.hidden:
            yield f"{words} {name}", command


def tables(table=Project, name=""):
    """Each table's dotted name, and its class."""
    yield name, table
    for key, (annotation, _) in keys_of(table).items():
        if inner := table_in(annotation):
            dotted = f"{name}.{key}".lstrip(".") + ".NAME" * ("dict[" in str(annotation)[:24])
            yield from tables(inner, dotted)


def attributes(kind):
    """The text under each annotated attribute of a class, by name."""
    own = [one for one in kind.__mro__ if one.__module__.startswith("geomarkov")]
    body = [line for one in own for line in ast.parse(inspect.getsource(one)).body[0].body]
    return {
        line.target.id: below.value.value if isinstance(below, ast.Expr) else ""
        for line, below in pairwise([*body, None])
        if isinstance(line, ast.AnnAssign)
    }


def python_names():
    """Each function, class and method by name, and each attribute with its description."""
    for name in sorted(set(geomarkov.__all__) - {"__version__"}):
        thing = getattr(geomarkov, name)
        yield name, thing
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            described = attributes(thing)
            for member in described | {
                key: None for one in thing.__mro__[:-1] for key in vars(one)
            }:
                if not member.startswith("_"):
                    value = described[member] if member in described else getattr(thing, member)
                    yield f"{name}.{member}", value


def signature(thing):
    if not inspect.isroutine(thing) or inspect.ismethoddescriptor(thing):
        return ""
    own = [one for name, one in inspect.signature(thing).parameters.items() if name != "self"]
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in own]))


def _python():
    yield from ("## Python", "", "| name | what it is |", "|---|---|")
    for name, thing in python_names():
        summary = (
            thing if isinstance(thing, str) else (inspect.getdoc(thing) or "").split("\n\n")[0]
        )
        yield f"| `{name}{cell(signature(thing))}` | {cell(summary)} |"


def _commands():
    yield from ("", "## Commands", "")
    yield "Exit 0 is success, and 2 a fault in the input or the call. An option is explained"
    yield "where it first occurs. Commands that read data also take most"
    yield "[keys of `[data]`](#data) as options."
    explained = set()
    for words, command in commands():
        context = click.Context(command)
        options = [one for one in command.params if isinstance(one, click.Option)]
        if set(DATA_KEYS) <= {one.name for one in options}:
            options = [one for one in options if one.name not in DATA_KEYS]
        records = [record for one in options if (record := one.get_help_record(context))]
        usage = " ".join(command.collect_usage_pieces(context)).replace("[OPTIONS]", "").strip()
        yield from ("", f"### {words} {usage}".strip(), "", command.get_short_help_str(200))
        if known := [option.split()[0].strip(",") for option, _ in set(records) & explained]:
            yield f"Also {', '.join(f'`{option}`' for option in sorted(known))}."
        if new := [record for record in records if record not in explained]:
            yield from ("", "| option | meaning |", "|---|---|")
            yield from (f"| `{cell(option)}` | {cell(meaning)} |" for option, meaning in new)
        explained |= set(records)


def default(table, key):
    if dataclasses.is_dataclass(table):
        value = table.__dataclass_fields__[key].default
    elif table.model_fields[key].is_required():
        return "required"
    else:
        value = table.model_fields[key].default
    return f"`{json.dumps(value)}`" if isinstance(value, str | int | float) else ""


def _keys():
    yield from ("", "## Project file", "")
    yield "Paths start from the project file's folder. A key with no default is chosen from the"
    yield "data, or not used. `[model.strike]` and `[model.dip]` have the keys of"
    yield "`[model.vertical]`, and the `model` of a zone or unit has those of `[model]`."
    seen = set()
    for name, table in tables():
        if table in seen:
            continue
        seen.add(table)
        yield from ("", f"### [{name}]" if name else "### At the top", "")
        yield from ("| key | meaning | default |", "|---|---|---|")
        for key, (annotation, description) in keys_of(table).items():
            if not table_in(annotation):
                usual = WORKED_OUT.get(f"{name}.{key}") or default(table, key)
                yield f"| `{key}` | {cell(description)} | {usual}".rstrip() + " |"


def reference():
    return "\n".join([START, *_python(), *_commands(), *_keys()]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
