"""Setting up the engine: each system's Pythons, uv, the proxy, and a build that fails."""

import base64
import hashlib
import io
import os
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from qgis_plugin.engine import uv
from qgis_plugin.engine.process import EngineError
from qgis_plugin.engine.pythons import Computer, base_pythons
from tests.qgis.harness import Qgis, current_prefix

# The platforms of uv's wheels on PyPI.
TAGS = (
    *(
        "linux_armv6l",
        "macosx_10_12_x86_64",
        "macosx_11_0_arm64",
        "win32",
        "win_amd64",
        "win_arm64",
    ),
    *("manylinux_2_17_x86_64.manylinux2014_x86_64", "musllinux_1_1_x86_64", "musllinux_1_1_i686"),
    "manylinux_2_17_aarch64.manylinux2014_aarch64.musllinux_1_1_aarch64",
)
STAND_IN = f"""#!{sys.executable}
import os, pathlib, sys, venv, zipfile
assert os.environ["HTTPS_PROXY"] and os.environ["UV_PYTHON_PREFERENCE"] == "only-managed"
if sys.argv[1] == "venv":
    venv.create(sys.argv[-1], symlinks=True)
else:
    packages = next(pathlib.Path(sys.argv[-2]).parents[1].glob("lib/*/site-packages"))
    zipfile.ZipFile(sys.argv[-1].partition("[")[0]).extractall(packages)
"""


def found_among(root, system, files, prefix, **variables):
    for name in files:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    paths = base_pythons(Computer(system, variables, root / prefix, root))
    return [path.relative_to(root).as_posix() for path in paths]


def test_windows_has_the_pythons_that_qgis_took_off_the_path_but_not_the_stores(tmp_path):
    wanted = [
        "Local/Programs/Python/Python313/python.exe",
        "Program Files/Python311/python.exe",
        "OSGeo4W/apps/Python312/python.exe",
    ]
    variables = {
        "PATH": f"{tmp_path}/OSGeo4W/bin;{tmp_path}/Local/Microsoft/WindowsApps",
        "LOCALAPPDATA": f"{tmp_path}/Local",
        "PROGRAMFILES": f"{tmp_path}/Program Files",
    }
    others = ["Local/Microsoft/WindowsApps/python.exe", "Program Files/Python39/python.exe"]
    prefix = "OSGeo4W/apps/Python312"
    assert found_among(tmp_path, "win32", wanted + others, prefix, **variables) == wanted


def test_macos_takes_neither_the_python_in_the_bundle_nor_apples(tmp_path):
    bundle = "Applications/QGIS.app/Contents/MacOS"
    useless = [f"{bundle}/python3.12", f"{bundle}/bin/python3", "usr/bin/python3"]
    path = f"{tmp_path}/{bundle}:{tmp_path}/usr/bin"
    assert found_among(tmp_path, "darwin", useless, bundle, PATH=path) == []
    wanted = [
        "Library/Frameworks/Python.framework/Versions/3.12/bin/python3.12",
        "opt/homebrew/bin/python3",
    ]
    assert found_among(tmp_path, "darwin", wanted, bundle, PATH=path) == wanted


def test_linux_prefers_a_settled_version_to_the_newest(tmp_path):
    wanted = ["usr/local/bin/python3.12", "usr/bin/python3"]
    assert found_among(tmp_path, "linux", wanted, "usr", PATH=f".:{tmp_path}/usr/bin") == wanted


def index_of_uv(program=None):
    """The page and the wheels, by name. Each program holds its platform, unless one is given."""
    files, links = {}, []
    for tag in TAGS:
        packed, name = io.BytesIO(), f"uv-{uv.VERSION}-py3-none-{tag}.whl"
        with zipfile.ZipFile(packed, "w") as wheel:
            for script in ("uvx", "uv"):
                inner = f"uv.data/scripts/{script}{'.exe' * tag.startswith('win')}"
                wheel.writestr(inner, (program or tag) if script == "uv" else "")
        files[name] = packed.getvalue()
        links.append(f'<a href="{name}#sha256={hashlib.sha256(files[name]).hexdigest()}">x</a>')
    return files | {"": "\n".join(links).encode()}


def fetched(folder, system, machine, files):
    return uv.fetch_uv(folder, system, machine, "file:///", lambda url: files[url.split("/")[-1]])


@pytest.mark.parametrize(
    ("system", "machine", "ending"),
    [
        ("win32", "AMD64", "win_amd64"),
        ("win32", "ARM64", "win_arm64"),
        ("darwin", "arm64", "macosx_11_0_arm64"),
        ("darwin", "x86_64", "macosx_10_12_x86_64"),
        ("linux", "x86_64", "musllinux_1_1_x86_64"),
        ("linux", "aarch64", "musllinux_1_1_aarch64"),
    ],
)
def test_each_computer_gets_its_own_uv(tmp_path, system, machine, ending):
    program = fetched(tmp_path, system, machine, index_of_uv())
    assert program.read_text().endswith(ending)
    assert program.name == ("uv.exe" if system == "win32" else "uv")


def test_a_damaged_uv_and_an_unknown_computer_are_refused(tmp_path):
    files = {name: content + b" " for name, content in index_of_uv().items()}
    with pytest.raises(EngineError, match="checksum"):
        fetched(tmp_path, "linux", "x86_64", files)
    with pytest.raises(EngineError, match="no uv .* for freebsd"):
        fetched(tmp_path, "freebsd", "amd64", files)
    assert not list(tmp_path.iterdir())


class IndexAndProxy(SimpleHTTPRequestHandler):
    """A request through a proxy has the whole address as its path."""

    def do_GET(self):
        login = self.headers.get("Proxy-Authorization", "").removeprefix("Basic ")
        is_proxied, self.path = self.path.startswith("http://"), urlsplit(self.path).path
        if is_proxied and not login:
            self.send_response(407)
            self.send_header("Proxy-Authenticate", 'Basic realm="test"')
            self.send_header("Content-Length", "0")
            self.end_headers()
        else:
            self.server.asked.append((self.path, base64.b64decode(login).decode()))
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def building(tmp_path_factory, plugin_zip):
    if sys.platform != "linux":
        pytest.skip("it needs Xvfb")
    index = tmp_path_factory.mktemp("index")
    (index / "later").mkdir()
    for name, content in index_of_uv(STAND_IN).items():
        (index / "later" / (name or "index.html")).write_bytes(content)
    qgis = Qgis(tmp_path_factory.mktemp("building"), current_prefix())
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(IndexAndProxy, directory=index)) as server:
        server.asked, port = [], server.server_port
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with (qgis.profile / "QGIS" / "QGIS3.ini").open("a") as settings:
            settings.write(
                "[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost=127.0.0.1\n"
                f"proxyPort={port}\nproxyUser=user\nproxyPassword=p@ss/word\n"
            )
        kept = {k: v for k, v in qgis.environment.items() if not k.startswith(("PIP_", "UV_"))}
        address = f"http://127.0.0.1:{port}"
        qgis.environment = kept | {"PIP_INDEX_URL": address, "PIP_CONFIG_FILE": os.devnull}
        try:
            yield qgis.drive("building.py", zip=plugin_zip, index=index), server.asked
        finally:
            server.shutdown()


def test_one_click_builds_an_environment_from_the_wheel_in_the_zip(building):
    first = building[0]("first")
    assert "not set up" in first["offer"]
    assert first["status"].startswith("Ready")
    assert first["folders"][0] in first["status"]
    assert building[0]("exceptions") == []


def test_a_failed_build_leaves_the_working_environment_alone(building):
    first, failing = building[0]("first"), building[0]("failing")
    assert "could not be built" in failing["status"]
    assert (failing["then"], failing["folders"]) == (first["status"], first["folders"])


def test_uv_takes_over_from_pip_and_the_old_environment_then_goes(building):
    last = building[0]("with_uv")
    assert last["status"].startswith("Ready"), last
    assert len(last["folders"]) == 1
    assert last["folders"] != building[0]("first")["folders"]


def test_pip_and_the_download_go_through_the_proxy_of_qgis_and_hide_its_password(building):
    seen, asked = building
    assert {"/absent/", "/uv/"} <= {path for path, _ in asked}
    assert {login for _, login in asked} == {"user:p@ss/word"}
    assert "word" not in str([seen("failing"), seen("with_uv")]).replace("password", "")
