"""Kills runs at random moments, resumes each, and compares it with an unbroken run.

python benchmarks/kills.py [KILLS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SAMPLE = Path(__file__).resolve().parent.parent / "sample_data" / "boreholes.gpkg"
RUN = [sys.executable, "-m", "geomarkov", "run", SAMPLE, "--cell", "20,20,1", "--azimuth", "35"]
RUN += ["--set", "local_proportions.source=none", "--set", "grid.vertical=elevation"]
RUN += ["--realizations", "40", "--progress", "json", "-o"]


def started(folder):
    """The process, once it has begun to write."""
    process = subprocess.Popen([*RUN, folder], stdout=subprocess.PIPE)
    next(line for line in process.stdout if b"Simulating" in line)
    return process


def finished_files(folder):
    found = [*folder.rglob("*.tif"), *folder.glob("cells/[rc]*.npz")]
    return {
        path.relative_to(folder): path.read_bytes() for path in found if ".partial" not in str(path)
    }


def main(kills=20):
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([*RUN, Path(scratch, "warm")], capture_output=True, check=True)
        process, start = started(Path(scratch, "unbroken")), time.perf_counter()
        process.communicate()
        writing, expected = time.perf_counter() - start, finished_files(Path(scratch, "unbroken"))
        good, killed, random = 0, 0, np.random.default_rng(0)
        while killed < kills:
            folder, delay = Path(tempfile.mkdtemp(dir=scratch)), random.uniform(0, writing)
            process = started(folder)
            time.sleep(delay)
            process.kill()
            process.communicate()
            if process.returncode == 0:  # it had finished
                continue
            killed += 1
            left = finished_files(folder)
            whole = all(content == expected[name] for name, content in left.items())
            subprocess.run([*RUN, folder], capture_output=True, check=True)
            same = finished_files(folder) == expected and not list(folder.rglob(".partial*"))
            good += whole and same
            print(f"killed at {delay:.2f} s with {len(left)} files: whole {whole}, alike {same}")
    print(f"{good} of {kills} kills left only whole files and ended in the unbroken run's bytes")
    return good != kills


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
