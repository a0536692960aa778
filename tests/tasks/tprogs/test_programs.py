"""The T-PROGS programs, on a small set and against what the Fortran wrote."""

import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

from geomarkov.cli.main import cli
from geomarkov.data.messages import InputError, Notes
from geomarkov.io.tprogs.geoeas import read_table
from geomarkov.io.tprogs.grids import read_grid, write_binary
from geomarkov.io.tprogs.tsim import read_tsim
from geomarkov.plot.marks import Raster
from geomarkov.tasks.tprogs import pictures as tprogs_pictures
from geomarkov.tasks.tprogs.gameas import run_gameas
from geomarkov.tasks.tprogs.mcmod import run_mcmod
from tests.io.tprogs.files import SET, edit, fortran_grid

MCMOD, GAMEAS = Path("mcmod.par"), Path("gameas.par")


def tprogs(*words):
    return CliRunner().invoke(cli, ["tprogs", *words])


def values(name):
    return read_table(Path(name)).values


def test_gameas_counts_upward_pairs(small_set):
    assert tprogs("gameas", "gameas.par").exit_code == 0
    assert_allclose(values("up.eas"), [[0, 1, 0], [0.5, 0.5, 0.25], [1, 0, 0.5]])
    assert_allclose(read_table(Path("up.eas")).means, [1 / 3] * 3, atol=1e-4)
    assert Path("gameas.dbg").read_text().split("\n")[2].split()[:4] == [
        "2",
        "0.500",
        "0.50000",
        "4",
    ]


def test_every_type_of_statistic_equals_its_definition(small_set):
    a, b = np.random.default_rng(0).lognormal(size=(2, 50)).round(3)
    a[7] = -999
    rows = "".join(f"0 {y} {a[y]} {b[y]}\n" for y in range(50))
    Path("line.eas").write_text(f"A line\n4\nx\ny\na\nb\n{rows}")
    kinds = "".join(f"1 2 {kind}{' 1.2' * (kind == 10)}\n" for kind in range(1, 13))
    GAMEAS.write_text(
        f"STAR\nline.eas\n1 2 0\n2,3,4\n0 99\nout\n1\n1\n0\n1\n0 10 1 0 10 1\n12\n{kinds}"
    )
    run_gameas(GAMEAS, Notes())
    known = a[:-1] > 0
    tail, head, both = a[:-1][known], b[1:][known], known & (a[1:] > 0)
    expected = [
        np.mean((tail - head) ** 2) / 2,
        np.mean((np.diff(a) * np.diff(b))[both]) / 2,
        np.cov(tail, head, ddof=0)[0, 1],
        np.corrcoef(tail, head)[0, 1],
        np.mean((tail - head) ** 2) / np.mean((tail + head) / 2) ** 2,
        np.mean((2 * (tail - head) / (tail + head)) ** 2) / 2,
        np.mean(np.log(tail / head) ** 2) / 2,
        np.mean(np.abs(tail - head) ** 0.5) / 2,
        np.mean(np.abs(tail - head)) / 2,
        np.mean(np.diff(a >= 1.2)[both]) / 2,
        np.mean(tail * head) / tail.mean(),
        np.mean(tail * head),
    ]
    assert_allclose(values("out")[1, 1:], expected, atol=5.1e-5)


@pytest.mark.parametrize(("case", "output"), [("z", "tpz"), ("y", "tpy"), ("types", "types")])
def test_gameas_writes_the_fortrans_bytes(llnl, case, output):
    Path(f"{output}.eas").unlink()
    run_gameas(Path(f"gameas_{case}.par"), Notes())
    assert Path(f"{output}.eas").read_bytes() == (llnl / f"{output}.eas").read_bytes()


def printed_matrices(path):
    """Each direction's numbers. Spectral components are sorted, as their order is arbitrary."""
    found = []
    for part in path.read_text().split("-DIRECTION")[1:]:
        forms, *components = (
            [float(one) for one in re.findall(r"-?\d+\.\d+", piece)]
            for piece in part.split("eigenvalue")
        )
        found += [forms, *sorted(components, key=lambda one: one[:2])]
    return np.concatenate(found)


@pytest.mark.parametrize(
    ("case", "debug", "outputs"),
    [
        ("mcmod", "mcmod", "tpxm tpym tpzm tpxyz det"),
        ("mcmod_rates", "rates", "rates_x rates_y rates_z rates_tp rates_det"),
        ("mcmod_frequencies", "freq", "freq_x freq_y freq_z freq_tp freq_det"),
    ],
)
def test_mcmod_agrees_with_the_fortran(llnl, case, debug, outputs):
    *curves, table, determinants = outputs.split()
    for name in (
        *(f"{one}.eas" for one in curves),
        f"{table}.bgr",
        f"{determinants}.bgr",
        f"{debug}.dbg",
    ):
        Path(name).unlink()
    run_mcmod(Path(f"{case}.par"), Notes())
    for name in curves:
        assert_allclose(values(f"{name}.eas"), values(llnl / f"{name}.eas"), atol=1.01e-4)
    for name, rank in ((f"{table}.bgr", 5), (f"{determinants}.bgr", 3)):
        assert_allclose(
            read_grid(Path(name), rank, "f"), read_grid(llnl / name, rank, "f"), atol=2e-6
        )
    ours, theirs = (printed_matrices(folder / f"{debug}.dbg") for folder in (Path(), llnl))
    assert_allclose(ours, theirs, atol=1.01e-4)


def test_mcmod_curves_are_the_matrix_exponential(small_set):
    gravel, sand = np.array([-1, 0.4, 0.6]) / 1.5, np.array([0.1, 0.9, -1]) / 2
    rates = np.array([gravel, -(0.2 * gravel + 0.3 * sand) / 0.5, sand])
    assert_allclose(values("z.eas")[3], [1.5, *expm(1.5 * rates).ravel()], atol=5.1e-5)
    table = read_grid(Path("model.bgr"), 5, "f")
    z, y, x = np.array(table.shape[2:]) // 2
    assert_allclose(table[:, :, z + 1, y, x], expm(0.5 * rates), atol=1e-6)


def test_a_model_without_background_has_curves_but_no_table(small_set):
    block = "{}.eas\n2 1\n1\n-1 1\n1 -1\n"
    MCMOD.write_text(
        "2\n.4 .6\n0\na.dbg\nnew.bgr\nd.bgr\n3*.1\n3*1\n" + block.format("x") + "y\n0 0\nz\n0 0\n"
    )
    result = tprogs("mcmod", "mcmod.par")
    assert "imply the proportions 0.5000 0.5000" in result.output
    assert values("x.eas")[1, 1] == pytest.approx(0.5 + 0.5 * np.exp(-2), abs=1e-4)
    assert not Path("new.bgr").exists()


def test_a_negative_rate_is_a_warning_that_names_it(small_set):
    notes = Notes()
    run_mcmod(edit(MCMOD, "1.5 0. 0.6", "1.5 0. 1.05"), notes)
    assert "along z: the rate from category 1 to 2 is -0.03333" in notes.warnings[0]
    assert "WARNING" in Path("mcmod.dbg").read_text()


@pytest.mark.parametrize(
    ("program", "changes", "message"),
    [
        ("mcmod", ("0.5 0.3", "0.5 0.4"), "line 2: the proportions sum to 1.1"),
        ("mcmod", ("30. 0.", "0. 0."), "line 12: entry 1 is the mean length"),
        ("mcmod", ("0.2 0. 40.", "-1. 0. 40."), "both -1"),
        ("mcmod", ("0.6\n0. 0. 0.\n0.1", "1.6\n0. 0. 0.\n1.5"), "diagonal rate of category 2"),
        ("mcmod", ("10. 10. 0.5", "1e-4 1e-4 0.5"), "too many lags"),
        ("mcmod", ("det.bgr", "mcmod.par"), "a name of its own"),
        ("mcmod", ("3\n1.5 0. 0.6", "2\nx.eas\n0"), "no pairs at a distance in row 0"),
        ("gameas", ("3 4 5 6", "3 4 5 9"), "has 6 columns"),
        ("gameas", ("data.eas", "dada.eas"), "does not exist"),
        ("gameas", ("START", "BEGIN"), "START OF PARAMETERS"),
        ("grafxx", ("3\n0. 5.", "2\n0. 5."), "line 25"),
    ],
)
def test_faults_get_one_message(small_set, program, changes, message):
    result = tprogs(program, str(edit(Path(f"{program}.par"), *changes)))
    assert result.exit_code == 2
    assert message in result.output


def test_a_set_runs_from_outside_its_folder(small_set, monkeypatch):
    monkeypatch.chdir(small_set.parent)
    assert tprogs("gameas", f"{small_set.name}/gameas.par").exit_code == 0
    assert (small_set / "up.eas").exists()


@pytest.fixture
def drawn(monkeypatch):
    """The sheets that are saved."""
    sheets, save = [], tprogs_pictures.save
    monkeypatch.setattr(
        tprogs_pictures, "save", lambda *given: (sheets.append(given[0]), save(*given))
    )
    return sheets


def test_grafxx_draws_its_titles_to_postscript(small_set, drawn):
    assert tprogs("grafxx", "grafxx.par").exit_code == 0
    assert Path("curves.ps").read_bytes().startswith(b"%!PS")
    [panel] = drawn[0].panels
    assert (drawn[0].title, panel.x.label, panel.y.label) == ("Upward", "Lag (m)", "Chance")
    assert [name for _, name in panel.y.headings] == ["from sand", "from clay", "from gravel"]
    assert "The chain" in drawn[0].keys[0].labels


def test_chunk_leaves_out_the_upper_front_right_chunk(small_set, drawn):
    cells = np.ones((20, 24, 30), dtype=np.int8)
    cells[10:, :12, 15:] = 2
    cells[10:, 12:, :15] = 3
    fortran_grid("sim.bgr", cells)
    assert tprogs("chunk", "chunk.par", "-o", "blocks.png").exit_code == 0
    image = drawn[0].panels[0].marks[0].values
    assert_array_equal(np.unique((image[image > 0] - 1) % 3), [0, 2])
    assert drawn[0].keys[0].entries == [("gravel", "#ff0000", "box"), ("sand", "#0000ff", "box")]


@pytest.mark.parametrize(("path", "run"), [(MCMOD, run_mcmod), (GAMEAS, run_gameas)])
@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    place=st.integers(0, 200),
    word=st.sampled_from(["0", "-1", "1", "2", "7", "0.999", "-5", "1e30", "1e-25", "3e38"]),
)
def test_any_number_anywhere_runs_or_gets_one_message(small_set, path, run, place, word):
    text = SET[path.name]
    spots = list(re.finditer(r"(?<![\w.])-?\d[\d.]*", text))
    spot = spots[place % len(spots)]
    path.write_text(text[: spot.start()] + word + text[spot.end() :])
    try:
        assert run(path, Notes()).exists()
    except InputError as error:
        assert ".par" in str(error) or ".eas" in str(error)


def test_chunk_draws_the_realization_of_a_tsim_file(small_set, drawn):
    job = read_tsim(Path("tsim.par"))
    assert "geomarkov tprogs tsim" in tprogs("chunk", "tsim.par").stderr
    write_binary(Path(job.output_name(1)), np.full(job.box.counts[::-1], -2, np.int8))
    assert tprogs("chunk", "tsim.par").exit_code == 0
    [sheet] = drawn
    [raster] = [mark for mark in sheet.panels[0].marks if isinstance(mark, Raster)]
    assert len(sheet.keys[0].labels) == len(job.proportions)
    assert len(np.unique(raster.values)) == 4  # nothing, and one category's three faces


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run tsim.par", "geomarkov tprogs project"),
        ("init gameas.par", "geomarkov tprogs gameas"),
        ("tprogs tsim mcmod.par", "geomarkov tprogs mcmod"),
        ("tprogs project mcmod.par", "MCMOD's parameter file"),
        ("tprogs mcmod tsim.par", "TSIM's parameter file"),
        ("tprogs chunk cells.bgr", "a T-PROGS grid"),
        ("plot cells.bgr", "a T-PROGS grid"),
        ("check table.dat", "GEOEAS"),
        ("init table.dat", "GEOEAS"),
    ],
)
def test_a_file_given_to_the_wrong_command_points_to_the_right_one(small_set, words, said):
    write_binary(Path("cells.bgr"), np.ones((4, 5, 6), np.int8))
    Path("table.dat").write_text("Wells\n4\nx\ny\n1 = sand\n2 = clay\n0 0 1 0\n5 5 0 1\n")
    result = CliRunner().invoke(cli, words.split())
    assert result.exit_code == 2
    assert said in result.stderr
