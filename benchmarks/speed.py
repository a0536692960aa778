"""Whole `geomarkov run` commands on the T-PROGS manual's LLNL model, beside the Fortran TSIM.

python benchmarks/speed.py [--tsim PATH --cases FOLDER] [--real FILE]
                           [--only small,crowded,cores,large,memory,sites]

FOLDER holds tsim_full.par and tsim_full_cond.par with their inputs. The binary gets a parameter
file's name both as an argument and on standard input. --sites names files to run with no option,
and --real one to run on cells of 5 x 5 x 1 m beside TSIM.
Run it on an idle machine.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import geomarkov
from geomarkov.io.tprogs.grids import read_grid

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))
from tests.stats import gridded  # noqa: E402
from tests.synthetic import LLNL, LLNL_CELL, llnl_model  # noqa: E402

OURS = [sys.executable, "-m", "geomarkov"]
SMALL, LARGE = (121, 61, 121), (401, 201, 483)
DIAGONALS = np.array(
    [(1, 1, 0), (1, -1, 0), (1, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1), (1, 1, 1), (1, -1, 1)]
)
MODEL = llnl_model()


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float


def timed(*words, typed=None, **options):
    start = time.perf_counter()
    quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([str(word) for word in words], **quiet, **options)
    process.stdin.write(f"{typed}\n".encode() if typed else b"")
    process.stdin.close()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {words}")
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(cpu, time.perf_counter() - start, usage.ru_maxrss / 1024)


def errors(cells):
    """RMS on the axes and diagonals at lags 1 to 10, the worst proportion and run length."""
    found = []
    for offsets in (gridded.axis_offsets(10), np.vstack([DIAGONALS * n for n in range(1, 11)])):
        wanted = MODEL.transition(offsets * np.array(LLNL_CELL))
        found.append(
            np.sqrt(np.mean((gridded.transition_probabilities(cells, offsets, 4) - wanted) ** 2))
        )
    stay = np.diagonal(MODEL.transition(np.diag(LLNL_CELL)), axis1=1, axis2=2)
    found.append(np.abs(gridded.cell_proportions(cells, 4) - MODEL.proportions).max())
    return [*found, np.abs(gridded.mean_run_lengths(cells, 4) * (1 - stay) - 1).max()]


def project(name, counts, holes=None, neighbours=8):
    def table(values):
        pairs = zip(LLNL.names, values, strict=True)
        return "{ " + ", ".join(f"{key} = {value}" for key, value in pairs) + " }"

    lines = [f'data = {{ path = "{holes}", crs = "local" }}'] if holes else []
    lines += [f"categories.{key}.code = {code}" for code, key in enumerate(LLNL.names, 1)]
    lines += [f"grid = {{ cell = {list(LLNL_CELL)}, counts = {list(counts)} }}"]
    lines += ['local_proportions.source = "none"', f"tsim.neighbours = {neighbours}"]
    lines += [f"model.proportions = {table(MODEL.proportions)}", 'model.background = "floodplain"']
    for axis, rates in zip(("strike", "dip", "vertical"), MODEL.rates, strict=True):
        for key, row in zip(LLNL.names, rates, strict=True):
            lines.append(f"model.{axis}.rates.{key} = {table(row)}")
    Path(name).write_text("\n".join(lines))
    return name


def drilled(cells, count, name):
    """A table of holes through a realization."""
    layers, rows, columns = cells.shape
    lines = ["hole,x,y,ground,top,bottom,facies"]
    for hole in np.random.default_rng(0).choice(rows * columns, count, replace=False):
        dip, strike = divmod(hole, columns)
        log = cells[::-1, dip, strike]
        starts = np.flatnonzero(np.diff(log, prepend=0))
        place = f"H{hole},{(strike + 0.5) * 3},{(dip + 0.5) * 10},{layers * 0.3:.1f}"
        for top, bottom in zip(starts, [*starts[1:], layers], strict=True):
            lines.append(f"{place},{top * 0.3:.1f},{bottom * 0.3:.1f},{LLNL.names[log[top] - 1]}")
    Path(name).write_text("\n".join(lines))
    return name


def run(source, realizations, workers=1):
    shutil.rmtree("out", ignore_errors=True)
    return timed(*OURS, "run", source, "--realizations", realizations, "--workers", workers)


def show(name, cost, realizations, cells, peer=None):
    """`cells` are some of the realizations; the worst of each error is shown."""
    speed = realizations * cells[0].size / cost.cpu
    found = np.array([errors(one) for one in cells])
    worst = found.max(axis=0)
    print(
        f"{name:34} {cost.cpu:6.1f} CPU s {cost.wall:6.1f} s {cost.megabytes:5.0f} MB "
        f"{speed:10,.0f} cells/CPU s {f'{speed / peer:.1f}x' if peer else '':6} "
        f"axes {worst[0]:.4f} diagonals {worst[1]:.4f} proportion {worst[2]:.4f} "
        f"length {worst[3]:.1%}, mean on the axes {found[:, 0].mean():.4f}",
        flush=True,
    )
    return speed


def show_run(name, source, realizations, peer=None, workers=1, checked=64):
    cost, result = run(source, realizations, workers), geomarkov.Result("out")
    cells = [result.realization(number + 1) for number in range(min(realizations, checked))]
    show(name, cost, realizations, cells, peer=peer)
    return cost


def parameter_file(name, changes):
    """A copy with some lines, counted from 1, replaced."""
    lines = Path(name).read_text().splitlines()
    for number, text in ({3: "grid.bgr"} | changes).items():
        lines[number - 1] = text
    Path("case.par").write_text("\n".join(lines) + "\n")
    return "case.par"


def show_par(name, command, case, realizations=1, peer=None):
    changes = {8: str(realizations), 13: "0"}  # the covariance basis is TSIM's fastest setting
    cost = timed(*command, parameter_file(case, changes), typed="case.par")
    files = ["grid.bgr"] if realizations == 1 else [f"grid.bgr{n + 1}" for n in range(realizations)]
    cells = [np.abs(read_grid(Path(file), 3, "i")).astype(np.uint8) for file in files]
    return show(name, cost, realizations, cells, peer=peer)


def small(arguments):
    plain = project("plain.toml", SMALL)
    run(plain, 1)  # compiles
    holes = drilled(geomarkov.Result("out").realization(1), 40, "holes.csv")
    run(project("holes.toml", SMALL, holes), 1)
    peer = with_data = None
    if arguments.tsim:
        peer = show_par("TSIM, 1", [arguments.tsim], "tsim_full.par")
        with_data = show_par("TSIM, 40 holes, 1", [arguments.tsim], "tsim_full_cond.par")
    if arguments.real:
        real_site(arguments.real, with_data)
    for count in (1, 64):
        show_run(f"run, {count}", plain, count, peer)
    for count in (1, 64):
        if arguments.cases:
            show_par(
                f"tprogs tsim, {count}", [*OURS, "tprogs", "tsim"], "tsim_full.par", count, peer
            )
    show_run("run, 40 holes, 1", "holes.toml", 1, with_data)
    show_run("run, 40 holes, 64", "holes.toml", 64, with_data, checked=16)
    show_run(
        "run, 12 neighbours, 64", project("12.toml", SMALL, neighbours=12), 64, peer, checked=16
    )


def real_site(path, peer):
    """With no option but the cells: units, local proportions and drawn models."""
    words = [*OURS, "run", path, "--cell", "5,5,1", "-o", "real", "--overwrite"]
    timed(*words, "--realizations", 1)  # compiles
    cost, result = timed(*words), geomarkov.Result("real")
    speed = len(result) * result.grid.active_cells / cost.cpu
    print(
        f"{path.parent.name}, {len(result)} of {result.grid.active_cells:,} cells: "
        f"{cost.cpu:.1f} CPU s {cost.wall:.1f} s {cost.megabytes:.0f} MB {speed:,.0f} cells/CPU s "
        + (f"{speed / peer:.1f}x" if peer else ""),
        flush=True,
    )


def crowded(arguments):
    """3,000 holes through 5 km of alluvium over bedrock."""
    random, lines = np.random.default_rng(0), ["hole,x,y,ground,top,bottom,facies"]
    for hole, (x, y) in enumerate(random.uniform(0, 5000, (3000, 2))):
        rock = 20 + 8 * np.sin(x / 700) * np.cos(y / 900) + random.normal(0, 1)
        end, depth, name = min(rock + 3, random.uniform(15, 45)), 0.0, None
        while depth < end:
            sandy = 0.5 + 0.4 * np.sin(x / 300 + depth / 4)
            name = random.choice(
                ["sand", "gravel", "clay"], p=[0.7 * sandy, 0.3 * sandy, 1 - sandy]
            )
            base = min(depth + 0.2 + random.exponential(2), rock, end) if depth < rock else end
            name = name if depth < rock else "rock"
            lines.append(
                f"H{hole},{x:.1f},{y:.1f},{50 + x / 500:.2f},{depth:.2f},{base:.2f},{name}"
            )
            depth = base
    Path("crowded.csv").write_text("\n".join(lines))
    cost = timed(*OURS, "run", "crowded.csv", "--crs", "local", "-o", "crowded")
    grid = geomarkov.Result("crowded").grid
    print(
        f"3,000 holes, cells of {grid.cell}: {cost.cpu:.0f} CPU s {cost.wall:.0f} s "
        f"{cost.megabytes:.0f} MB"
    )


def cores(arguments):
    for name, counts, count in (("128 small", SMALL, 128), ("1 large", LARGE, 1)):
        one, two = (run(project("cores.toml", counts), count, workers).wall for workers in (1, 2))
        print(
            f"{name}: {one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f} times",
            flush=True,
        )


def large(arguments):
    run(project("large.toml", LARGE), 1, 2)
    holes = drilled(geomarkov.Result("out").realization(1), 200, "large.csv")
    show_run(
        "39 million, 200 holes, 16", project("large.toml", LARGE, holes), 16, workers=2, checked=1
    )
    run(project("plain.toml", SMALL), 1)
    holes = drilled(geomarkov.Result("out").realization(1), 18, "few.csv")
    show_run("small, 18 holes, 16", project("few.toml", SMALL, holes), 16, workers=2, checked=1)


def memory(arguments):
    for count in (50, 1000):
        cost = run(project("memory.toml", (81, 41, 61)), count, 2)
        print(f"{count} realizations: {cost.megabytes:.0f} MB", flush=True)


def sites(arguments):
    sample = ROOT / "sample_data" / "boreholes.gpkg"
    print(f"--help: {min(timed(*OURS, '--help').wall for _ in range(3)):.2f} s")
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(Path("kernels").resolve())}
    print(
        f"the sample, first run: {timed(*OURS, 'run', sample, '-o', 'first', env=fresh).wall:.0f} s"
    )
    for path in [sample, *arguments.sites]:
        run(path, 1)
        print(f"{path.parent.name}: {run(path, 100, 2).wall:.1f} s", flush=True)


def main():
    def path(text):
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tsim", type=path)
    parser.add_argument("--cases", type=path)
    parser.add_argument("--real", type=path)
    parser.add_argument("--sites", type=path, nargs="*", default=[])
    parser.add_argument("--only", default="small,crowded,cores,large,memory,sites")
    arguments = parser.parse_args()
    if arguments.tsim and not arguments.cases:
        parser.error("--tsim needs --cases")
    with tempfile.TemporaryDirectory() as folder:
        for file in arguments.cases.iterdir() if arguments.cases else ():
            shutil.copyfile(file, Path(folder) / file.name)
        os.chdir(folder)
        for part in (small, crowded, cores, large, memory, sites):
            if part.__name__ in arguments.only:
                part(arguments)


if __name__ == "__main__":
    main()
