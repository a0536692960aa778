"""Every example in the README and the manual runs, and every link leads somewhere."""

import os
import re
import shutil
from pathlib import Path

import geopandas
import pytest

from tests.manual import BLOCK, run_examples
from tests.sample import SAMPLE, quick_run
from tests.tasks.export.modflow import program

ROOT = SAMPLE.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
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


def as_a_quick_test(readme):
    """The README's commands are for the reader's own files, at full size."""
    logs = geopandas.read_file("layered.gpkg")
    logs[logs["hole"].isin(logs["hole"].unique()[:12])].to_file("logs.gpkg")
    rows = "".join(f"{name},1,0.1\n" for name in logs["facies"].unique())
    Path("k.csv").write_text(f"category,kh,kv\n{rows}", encoding="utf-8")
    coarse = "--cell 40,40,2 --realizations 2"
    return readme.replace("run project.toml", f"run project.toml {coarse}").replace(
        "validate project.toml", f"validate project.toml {coarse} --folds 2"
    )


@each_page
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_run(page, workshop, tmp_path, monkeypatch, draft):
    monkeypatch.chdir(shutil.copytree(workshop, tmp_path / "work"))
    text = page.read_text(encoding="utf-8")
    if page.name == "running.md":  # it makes the reader's `out`
        shutil.rmtree("out")
    if "geomarkov flow " in "".join(block for _, _, block in BLOCK.findall(text)):
        monkeypatch.setenv("PATH", str(program("mf6").parent), prepend=os.pathsep)
    run_examples(as_a_quick_test(text) if page.name == "README.md" else text, page.name)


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
