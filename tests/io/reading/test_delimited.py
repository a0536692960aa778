import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.messages import InputError
from geomarkov.io.reading.layers import open_layers, read_table
from geomarkov.io.reading.numbers import required_numbers

PLAIN = "hole,top,bottom,facies\n007,0,1.5,Löss\nNA,1.5,1200.25,silty sand\n"
SAVED = {
    "plain": PLAIN.encode(),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "windows": PLAIN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": PLAIN.replace("\n", "\r").encode("mac_roman"),
    "dos": PLAIN.encode("cp850"),
    "german": PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200").encode(),
    "declared": ("sep=|\n" + PLAIN.replace(",", "|")).encode(),
    "title": ("Site 12, logged in May\n\n,,,\n" + PLAIN + "\n,,,\n").encode(),
    "comments": ("# top, bottom in m\n" + PLAIN + "# the end\n").encode(),
    "spaces round": PLAIN.replace(",", " , ").replace("hole", "HOLE").encode(),
    "aligned": PLAIN.replace(",", "    ").encode(),
    "single spaces": PLAIN.replace(",", " ").encode(),
    "trailing separator": PLAIN.replace("\n", ",\n").replace("facies,", "facies").encode(),
    "units": PLAIN.replace("facies\n", "facies\n,m,m,\n").encode(),
    "pasted twice": PLAIN.replace("NA,", "hole,top,bottom,facies\nNA,").encode(),
    "thousands": PLAIN.replace("1200.25", '"1,200.25"').encode(),
    "formula names": PLAIN.replace("007", '="007"').encode(),
    "padded": PLAIN.replace("Löss", "Löss\0\0").encode(),
}


def table_of(folder, content):
    (folder / "logs.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(folder / "logs.dat", [])


@pytest.mark.parametrize("form", SAVED)
def test_every_usual_way_to_save_a_table_gives_the_same_cells(tmp_path, form):
    table = table_of(tmp_path, SAVED[form])
    assert table.text(table.find("hole")).tolist() == ["007", "NA"]
    assert table.text("facies").tolist() == ["Löss", "silty sand"]
    assert required_numbers(table, "bottom").tolist() == [1.5, 1200.25]
    assert bool(table.doubts) == (form in ("windows", "old mac", "dos"))


def test_rows_are_numbered_as_the_lines_of_the_file(tmp_path):
    table = table_of(tmp_path, 'Title\n\nhole,top,facies\nA,0,"two\nlines"\n\nB,1,clay\n')
    assert table.rows.tolist() == [4, 7]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (PLAIN.replace("1200.25", "1200,25"), "line 3 has 5 cells"),
        (PLAIN.replace("Löss", '"Löss'), "line 2: a quotation mark"),
        ("hole top bottom facies\nA 0 1 sand\nA 2 clay\n", "line 3 has 3 cells"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04broken", "cannot be unpacked"),
        (b"SQLite format 3\0broken", "cannot be read"),
        (b"%PDF-1.4", "a PDF document"),
        (bytes(range(256)) * 2, "not a table"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, content)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "wells.csv").touch()
    with pytest.raises(InputError, match='does not exist. Did you mean "wells.csv"'):
        open_layers(tmp_path / "well.csv")


def test_the_limit_on_rows_refuses_before_parsing(tmp_path):
    with pytest.raises(InputError, match="5,000,001 rows, and the limit is 5,000,000"):
        table_of(tmp_path, "facies\n" + "a\n" * 5_000_001)


@given(
    st.lists(
        st.text("abÖ,;|\"' 12", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=5
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_whatever_the_csv_module_writes_is_read_back(tmp_path_factory, texts, separator, encoding):
    sheet = io.StringIO()
    rows = [("hole", "facies", "top"), *(("A", text, top) for top, text in enumerate(texts))]
    csv.writer(sheet, delimiter=separator).writerows(rows)
    table = table_of(tmp_path_factory.getbasetemp(), sheet.getvalue().encode(encoding))
    assert table.columns["facies"].tolist() == texts
