"""The zip and the source, against the rules of QGIS's plugin repository. These need no QGIS."""

import ast
import io
import re
import sys
import zipfile
from configparser import ConfigParser

import pytest

from geomarkov._version import __version__
from tests.qgis.harness import PACKAGE, ROOT

SOURCES = {
    path: path.read_text(encoding="utf-8")
    for path in (ROOT / "qgis_plugin").rglob("*.py")
    if path.name != "build.py"
}


@pytest.fixture(scope="module")
def archive(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as opened:
        yield opened


def test_zip_is_one_package_with_a_licence_and_nothing_compiled(archive, plugin_zip):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {PACKAGE}
    assert {f"{PACKAGE}/{name}" for name in ("__init__.py", "LICENSE", "icon.svg")} <= set(names)
    kinds = (".py", ".svg", ".txt", ".html", ".png", "LICENSE", "none-any.whl")
    assert all(name.endswith(kinds) for name in names)
    assert plugin_zip.stat().st_size < 25_000_000


def test_metadata_has_what_the_repository_demands(archive):
    metadata = ConfigParser()
    metadata.optionxform = str
    metadata.read_string(archive.read(f"{PACKAGE}/metadata.txt").decode())
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "author", "email", "repository"))
    assert general["tracker"] == "https://example.org/geomarkov/issues"
    assert (general["version"], general["qgisMinimumVersion"]) == (__version__, "3.22")
    assert "Dependencies" in general["about"]


def test_wheel_holds_the_engine_and_never_asks_an_index_for_it(archive):
    packed = archive.read(f"{PACKAGE}/wheel/geomarkov-{__version__}-py3-none-any.whl")
    with zipfile.ZipFile(io.BytesIO(packed)) as wheel:
        assert "geomarkov/cli/commands/preview.py" in wheel.namelist()
        assert "geomarkov/sample_data/flow_model/mfsim.nam" in wheel.namelist()
        assert not [name for name in wheel.namelist() if name.endswith((".pyc", ".nbc", ".so"))]
        metadata = wheel.read(f"geomarkov-{__version__}.dist-info/METADATA").decode()
    for needed in re.findall(r"^Requires-Dist: geomarkov\b.*", metadata, re.MULTILINE):
        assert re.search("extra == .(test|lint)", needed)


def test_source_is_python_3_7_and_imports_only_qgis_and_the_standard_library():
    for path, text in SOURCES.items():
        for node in ast.walk(ast.parse(text, feature_version=(3, 7))):
            modules = []
            if isinstance(node, ast.Import):
                modules = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules = [node.module]
            for module in modules:
                assert module.split(".")[0] in {"qgis", *sys.stdlib_module_names}, path


def test_source_has_no_shell_and_no_spelling_that_qt_6_dropped():
    unscoped_enum = r"\b(Qt|Q[A-Z]\w+|Qgis)\.[A-Z]\w*\b(?![.(])"
    for path, text in SOURCES.items():
        code = "\n".join(line for line in text.splitlines() if not line.startswith("from "))
        # A bare enum class, as in `Align = Qt.AlignmentFlag`, is fine.
        found = re.search(rf"shell=True|\.exec_\(|{unscoped_enum}(?<!Flag)", code)
        assert found is None, f"{path}: {found}"
