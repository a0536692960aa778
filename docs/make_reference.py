"""Writes docs/reference.md from the code: `python docs/make_reference.py`."""

import ast
import inspect
from itertools import pairwise
from pathlib import Path

import click

import geomarkov
from geomarkov.cli.main import cli
from geomarkov.project.keys import keys_of, table_in
from geomarkov.project.schema import Project

START = """# Reference

Every public name. `python docs/make_reference.py` writes this page from the code. The parameters of
the QGIS algorithms are under [QGIS plugin](qgis.md#algorithms).
"""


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
    yield from ("", "## Commands", "", "Exit 0 is success, and 2 a fault in the input or the call.")
    explained = set()
    for words, command in commands():
        context = click.Context(command)
        usage = " ".join(command.collect_usage_pieces(context)).replace("[OPTIONS]", "").strip()
        yield from ("", f"### {words} {usage}".strip(), "", command.get_short_help_str(200), "")
        records = [record for one in command.params if (record := one.get_help_record(context))]
        if new := [record for record in records if record not in explained]:
            yield from ("| option | meaning |", "|---|---|")
            yield from (f"| `{cell(option)}` | {cell(meaning)} |" for option, meaning in new)
        if known := [option.split()[0].strip(",") for option, _ in set(records) & explained]:
            yield from [""] * bool(new)
            yield f"As above: {', '.join(f'`{option}`' for option in sorted(known))}."
        explained |= set(records)


def _keys():
    yield from ("", "## Project file", "", "Paths start from the project file's folder.")
    seen = {}
    for name, table in tables():
        if name.startswith("zones.NAME.model."):
            continue
        yield from ("", f"### [{name}]" if name else "### At the top", "")
        if table in seen:
            yield f"The keys of `[{seen[table]}]`."
            continue
        seen[table] = name
        yield from ("| key | meaning |", "|---|---|")
        for key, (annotation, description) in keys_of(table).items():
            if not table_in(annotation):
                yield f"| `{key}` | {cell(description)} |"


def reference():
    return "\n".join([START, *_python(), *_commands(), *_keys()]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
