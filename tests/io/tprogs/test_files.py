from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import FortranFile

from geomarkov.data.messages import InputError, Notes
from geomarkov.io.tprogs import grids
from geomarkov.io.tprogs.folders import Folder
from geomarkov.io.tprogs.gameas import read_gameas
from geomarkov.io.tprogs.geoeas import read_table
from geomarkov.io.tprogs.lag_table import read_lag_table
from geomarkov.io.tprogs.lines import Lines
from geomarkov.io.tprogs.mcmod import read_mcmod
from geomarkov.io.tprogs.mcmod_output import write_lag_table
from geomarkov.io.tprogs.pictures import read_chunk, read_grafxx
from geomarkov.io.tprogs.tsim import Box, read_tsim, tsim_text
from tests.io.tprogs.files import DATA, HEADER, SET, TSIM, fortran_grid
from tests.synthetic import LLNL_CELL, llnl_model

READERS = {
    "mcmod.par": read_mcmod,
    "tsim.par": read_tsim,
    "gameas.par": read_gameas,
    "grafxx.par": read_grafxx,
    "chunk.par": read_chunk,
    "data.eas": read_table,
}
CODES = np.arange(-12, 12, dtype=np.int8).reshape(2, 3, 4)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tprogs") / "file"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "1.5 1.5 -200",
        "2*1.5,-2.d2 /4",
        "+15E-1\t.15+1 , -2D+2 words",
        "1.5\n\n1.5 -200.",
        "1.5 1.5 -200 7",
    ],
)
def test_numbers_are_read_as_fortran_reads_them(saved, text):
    assert Lines(saved(text)).numbers(3, "them") == [1.5, 1.5, -200]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 /three", "line 1: too few"),
        ("1,5 2,5 3,5", "write 1.5"),
        ("1 2\n4 5 6", "line 2: the line before"),
        ("1,,3", "empty"),
        ("1 2 1e999", "too large"),
        ("one", 'found "one"'),
        ("1 2", "ends at line 1"),
    ],
)
def test_doubtful_numbers_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        Lines(saved(text)).numbers(3, "them")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("../tp/a.eas /comment", "../tp/a.eas"),
        ("/data/a.eas\t/comment", "/data/a.eas"),
        ("a.eas".ljust(40) + "a comment", "a.eas"),
        ("my wells.eas   the data", "my wells.eas"),
        ("a" * 36 + ".eas/comment", "a" * 36 + ".eas"),
        ("folder/" * 9 + "a.eas /long", "folder/" * 9 + "a.eas"),
        ("a" * 39 + " b.eas /a blank at column 40", "a" * 39 + " b.eas"),
        ('"a  b.eas" /quoted', "a  b.eas"),
    ],
)
def test_file_names_end_at_a_comment(saved, line, name):
    assert Lines(saved(line)).name("it") == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_saved_on_windows_read_the_same(saved, encoding):
    plain = tsim_text(read_tsim(saved(TSIM)))
    text = TSIM.replace("/seed", "/graine aléatoire").replace("\n", "\r\n") + "\x1a"
    assert tsim_text(read_tsim(saved(text.encode(encoding)))) == plain


def test_windows_names_find_their_files(tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "wells.eas").touch()
    (tmp_path / "here.eas").touch()
    folder = Folder(tmp_path, Path("tsim.par"), Notes())
    assert folder.find(".\\DATA\\Wells.EAS").samefile(tmp_path / "Data" / "wells.eas")
    assert folder.find("C:\\site\\here.eas").samefile(tmp_path / "here.eas")
    with pytest.raises(InputError, match="a name of its own"):
        folder.outputs(["HERE.eas"], [folder.find("here.eas")])


def test_rows_may_have_commas_comments_and_blank_lines(saved):
    plain = read_table(saved(DATA)).values
    rows = DATA.removeprefix(HEADER)
    for other in (
        rows.replace(" ", ","),
        rows.replace("\n", " hole A\n\n"),
        rows.replace("5 0.", "5\n0."),
    ):
        assert_array_equal(read_table(saved(HEADER + other)).values, plain)


def test_a_short_row_does_not_swallow_the_next(saved):
    with pytest.raises(InputError, match="line 11: the line before"):
        read_table(saved(DATA.replace("0.75 1 0 0", "0.75 1 0")))


@pytest.mark.parametrize("kind", ["i1", "i2", "i4"])
@pytest.mark.parametrize(("order", "marker"), [("<", "i4"), (">", "i4"), ("<", "i8")])
def test_grids_of_any_compiler_are_read(saved, kind, order, marker):
    path = fortran_grid(saved(""), CODES.astype(kind), order, marker)
    assert_array_equal(grids.read_grid(path, 3, "i"), CODES)


def test_written_grids_are_fortran_records_or_a_value_a_line(saved):
    path = saved("")
    grids.write_binary(path, CODES)
    with FortranFile(path) as file:
        records = [file.read_record(kind).tolist() for kind in ("i4", "i4", "i1")]
    assert records == [[3], [4, 3, 2], list(range(-12, 12))]
    grids.write_ascii(path, CODES)
    assert path.read_text().split("\n")[:4] == ["3", f"{4:10}{3:10}{2:10}", " -12", " -11"]
    assert_array_equal(grids.read_grid(path, 3, "i"), CODES)


def test_the_fortrans_grids_are_written_again_byte_for_byte(shared, saved):
    for name, write in (("small.bgr", grids.write_binary), ("small.asc", grids.write_ascii)):
        original = shared / "tprogs" / "llnl" / name
        write(path := saved(""), grids.read_grid(original, 3, "i").astype(np.int8))
        assert path.read_bytes() == original.read_bytes()


def test_a_centred_grid_equals_the_one_given_by_its_edge(saved):
    rows = "1000. 30 10. /x\n2000. 24 10. /y\n0. 20 0.5 /z"
    centred = read_tsim(saved(TSIM.replace(rows, "15 -1 10\n5 0 10\n1.25 -2 0.5"))).box
    assert centred == read_tsim(saved(TSIM.replace(rows, "0 3 10\n0 1 10\n0 5 0.5"))).box


def test_data_turn_and_tilt_about_the_centre():
    box = Box((100, 200, 10), (3, 21, 5), (1, 1, 1), azimuth=90, dip=np.degrees(np.arctan(0.2)))
    east_and_up, just_below = [110, 200, 12], [100, 200, 7.3]
    assert box.cell_at(np.array([east_and_up, just_below])).tolist() == [(2 * 21 + 20) * 3 + 1, -1]


def test_a_table_goes_on_like_its_chain_and_takes_other_proportions(tmp_path):
    model, cell = llnl_model(), np.array(LLNL_CELL)
    write_lag_table(model, np.array([3, 3, 3]), cell, tmp_path / "t", tmp_path / "d")
    table = read_lag_table(tmp_path / "t", cell, model.proportions)
    lags = cell * [[1, -2, 3], [0, 0, 11], [-8, 5, 0], [2.5, 1.2, 0]]
    assert_allclose(table.transition(lags), model.transition(lags), atol=0.006)
    assert_allclose(table.chain().rates, model.rates, atol=1e-5)
    assert table.chain().background == 1
    other = np.array([0.1, 0.5, 0.2, 0.2])
    moved = read_lag_table(tmp_path / "t", cell, other).transition(lags)
    assert_allclose(other @ moved, np.tile(other, (4, 1)), atol=1e-6)


WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "1e30",
    "1e-40",
    "0.5",
    "99999999999",
    "nan",
    "x",
    "/",
    "9*1",
    ",",
    "\n",
]
changes = st.lists(
    st.tuples(st.integers(0, 200), st.sampled_from(WORDS) | st.text(max_size=4)),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=150)
@given(changes=changes, cut=st.none() | st.integers(0, 400))
def test_a_damaged_text_file_gives_a_result_or_one_message(saved, name, changes, cut):
    words = SET[name].replace("\n", " \n ").split(" ")
    for place, word in changes:
        words[place % len(words)] = word
    path = saved(" ".join(words)[:cut])
    try:
        READERS[name](path)
    except InputError as error:
        assert str(path) in str(error)


@settings(max_examples=150)
@given(st.integers(0, 70), st.binary(max_size=8), st.integers(0, 8))
def test_a_damaged_grid_gives_its_cells_or_one_message(saved, place, junk, length):
    raw = fortran_grid(saved(""), CODES).read_bytes()
    with suppress(InputError):
        assert grids.read_grid(saved(raw[:place] + junk + raw[place + length :]), 3, "i").ndim == 3
