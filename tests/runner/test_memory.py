import re
import subprocess
import sys
from pathlib import Path

import pytest

FORTY = Path(__file__).parent / "cases" / "forty.csv"
SCRIPT = """
import sys
from geomarkov.cli.main import cli

cli(sys.argv[1:], standalone_mode=False)
print(open("/proc/self/status").read())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_the_estimate_is_near_the_peak_with_forty_categories(tmp_path):
    words = ["run", FORTY, "--crs", "EPSG:32633", "--cell", "10,10,0.72", "-o", tmp_path]
    words += ["--realizations", "1", "--workers", "1", "--progress", "json"]
    said = subprocess.check_output([sys.executable, "-c", SCRIPT, *words], text=True)
    size, unit = re.search(r"needs about ([\d.]+) ([MG])B of memory", said).groups()
    peak = int(re.search(r"VmHWM:\s+(\d+) kB", said)[1]) * 1024
    assert peak < 1.1e9
    assert float(size) * {"M": 1e6, "G": 1e9}[unit] == pytest.approx(peak, rel=0.3)
