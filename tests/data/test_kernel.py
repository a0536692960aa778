import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import geomarkov

PACKAGE = Path(geomarkov.__file__).parent
CALLER = """from geomarkov.data.kernel import kernel
from geomarkov.data import helper

@kernel()
def answer():
    return helper.number()
"""
HELPER = "from numba import njit\n@njit\ndef number():\n    return {}\n"
ASK = "from geomarkov.data.caller import answer as a; print(a(), len(a.stats.cache_hits))"


def test_an_edit_to_a_helper_reaches_the_next_run_and_no_edit_keeps_the_cache(tmp_path):
    copy = shutil.copytree(
        PACKAGE, tmp_path / "geomarkov", ignore=shutil.ignore_patterns("__pycache__")
    )
    (copy / "data" / "caller.py").write_text(CALLER)
    said, environment = [], os.environ | {"PYTHONPATH": str(tmp_path)}
    for number in (1, 1, 2):
        (copy / "data" / "helper.py").write_text(HELPER.format(number))
        command = [sys.executable, "-B", "-c", ASK]
        said.append(subprocess.check_output(command, cwd=tmp_path, env=environment).split())
    assert said == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]


def test_nothing_uses_the_cache_that_watches_one_file():
    files = PACKAGE.rglob("*.py")
    assert [one.name for one in files if re.search(rb"jit\(.*cache=", one.read_bytes())] == []
