"""Every example in the README and the manual runs, and every link leads somewhere."""

import os
import re
import shlex
import shutil
import textwrap
import tomllib
from pathlib import Path

import pytest

from geomarkov.project.file import merged, validated
from geomarkov.project.schema import Project
from tests.sample import SAMPLE, command, quick_run
from tests.tasks.export.modflow import program

ROOT = SAMPLE.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"(?:<!-- file: (\S+) -->\s*)?^ *```(\w+)\n(.*?)^ *```", re.MULTILINE | re.DOTALL
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    """The sample's files, and a small finished run in `out`."""
    folder = tmp_path_factory.mktemp("docs") / "sample"
    shutil.copytree(SAMPLE, folder)
    shutil.copytree(SAMPLE, folder / "sample_data")
    quick_run(
        folder / "out", folder / "boreholes.gpkg", realizations=4, grid={"vertical": "elevation"}
    )
    return folder


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["geomarkov"]:
            outcome = command(*words[1:])
            assert outcome.exit_code == 0, f"{line}\n{outcome.output}"


@each_page
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_run(page, workshop, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(workshop, tmp_path / "work"))
    if "--model flow_model/" in page.read_text(encoding="utf-8"):
        monkeypatch.setenv("PATH", str(program("mf6").parent), prepend=os.pathsep)
    names = {}
    for file, language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        text = textwrap.dedent(block)
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            run_commands(text)
        elif language == "toml":
            validated(Project, merged({"data": {"path": "a.gpkg"}}, tomllib.loads(text)), page)
        else:
            assert language in ("text", "math"), f"{language} blocks are not run"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
