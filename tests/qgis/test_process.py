"""The child process. This part of the plugin needs no QGIS."""

import json
import os
import sys
import time
from pathlib import Path

import pytest

from qgis_plugin.engine.process import (
    Cancelled,
    Child,
    EngineError,
    clean_environment,
    output_of,
)


def python(code):
    return [sys.executable, "-S", "-c", code]


def never():
    return False


def test_variables_of_qgis_do_not_reach_the_engine(monkeypatch):
    foreign = ["PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"]
    for name in [*foreign, "HTTPS_PROXY"]:
        monkeypatch.setenv(name, "/nowhere")
    seen = json.loads(output_of(python("import os,json; print(json.dumps({**os.environ}))"), never))
    assert not set(foreign) & set(seen)
    assert seen["HTTPS_PROXY"] == "/nowhere"


def test_only_the_libraries_of_qgis_leave_the_library_path():
    path = os.pathsep.join(["/opt/QGIS/lib", "/opt/mine"])
    assert clean_environment({"LD_LIBRARY_PATH": path})["LD_LIBRARY_PATH"] == "/opt/mine"


def test_a_flood_on_both_streams_neither_blocks_nor_loses_a_line():
    code = "import sys\nfor n in range(20000): print('é', n); print(n, file=sys.stderr)"
    assert output_of(python(code), never).splitlines() == [f"é {n}" for n in range(20000)]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (
            "import sys; sys.exit('Usage: x\\nError: No holes.\\nAdd some.')",
            "^No holes.\nAdd some.$",
        ),
        ("1 / 0", "^ZeroDivisionError: division by zero$"),
        ("import os; os._exit(3)", "exit code 3"),
    ],
)
def test_a_failure_is_one_message(code, message):
    with pytest.raises(EngineError, match=message):
        output_of(python(code), never)


def test_a_missing_program_is_one_message(tmp_path):
    with pytest.raises(EngineError, match="python cannot be started"):
        Child([str(tmp_path / "python")])


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")
def test_cancel_ends_a_silent_process_and_the_processes_that_it_started():
    sleeper = python("import time; time.sleep(600)")
    code = f"import os, subprocess as s; p = s.Popen({sleeper}); print(os.getpid(),p.pid); p.wait()"
    pids = []
    with pytest.raises(Cancelled), Child(python(code)) as child:
        for line in child.lines(lambda: bool(pids)):
            pids.extend(line.split())
            assert all(map(is_running, pids))
    deadline = time.monotonic() + 30
    while any(map(is_running, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert len(pids) == 2
    assert not any(map(is_running, pids))
