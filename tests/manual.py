"""Runs the examples of a page of the manual, in the working folder."""

import re
import shlex
import textwrap
import tomllib
from pathlib import Path

from geomarkov.project.file import merged, validated
from geomarkov.project.schema import Project
from tests.sample import command

BLOCK = re.compile(
    r"(?:<!-- file: (\S+) -->\s*)?^ *```(\w+)\n(.*?)^ *```", re.MULTILINE | re.DOTALL
)


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["geomarkov"]:
            outcome = command(*words[1:])
            assert outcome.exit_code == 0, f"{line}\n{outcome.output}"


def run_examples(page, name):
    names = {}
    for file, language, block in BLOCK.findall(page):
        text = textwrap.dedent(block)
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, name, "exec"), names)
        elif language == "sh":
            run_commands(text)
        elif language == "toml":
            project = merged({"data": {"path": "a.gpkg"}}, tomllib.loads(text))
            validated(Project, project, Path(name))
        else:
            assert language in ("text", "math"), f"{language} blocks are not run"
