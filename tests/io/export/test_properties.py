import pandas as pd
import pytest

from geomarkov.data.messages import InputError, Notes
from geomarkov.io.export.properties import read_properties
from tests.small_runs import SOILS

PLAIN = "category,kh,kv\nsand,5,1\nclay,0.01,1e-3\ngravel,80,40\n"
EXPECTED = {"kh": [0.01, 5, 80], "kv": [0.001, 1, 40]}


def read(tmp_path, text, encoding="utf-8", notes=None):
    (tmp_path / "k.csv").write_bytes(text.encode(encoding))
    values = read_properties(tmp_path / "k.csv", SOILS, notes or Notes())
    return {name: each.tolist() for name, each in values.items()}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Site A;;\r\n\r\nCategory;Kh (m/d);Kv [m/day]\r\nSAND ;5;1\r\nClay;0,01;1,0E-03\r\n"
        "gravel;80;40\r\n;;\r\n",
        "K33\tLithology\tHK\n1\tsand\t5\n1.0D-3\tclay\t.01\n40\tgravel\t80\n",
        "category kh_m_d kv_m_d\n2 5 1\n1 0.01 0.001\n7 80 40\n",
        PLAIN + "peat,to be measured,\n",
    ],
)
def test_the_table_is_read_however_it_was_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == EXPECTED


def test_a_workbook_and_a_dataframe_give_the_same(tmp_path):
    table = pd.DataFrame(EXPECTED, index=pd.Index(SOILS.names, name="category"))
    table.to_excel(tmp_path / "k.xlsx")
    for source in (table, tmp_path / "k.xlsx"):
        assert read_properties(source, SOILS, Notes())["kv"].tolist() == EXPECTED["kv"]


def test_percentages_become_fractions_and_unused_columns_are_named(tmp_path):
    notes, rows = Notes(), "".join(f"{name},2,1,30,20%,1\n" for name in SOILS.names)
    values = read(tmp_path, "category,kh,kv,porosity (%),sy,strage\n" + rows, notes=notes)
    assert (values["porosity"][0], values["sy"][0]) == (0.3, 0.2)
    assert '"strage"' in notes.choices[0]


def test_a_kv_that_looks_like_a_ratio_is_questioned(tmp_path):
    notes = Notes()
    read(tmp_path, PLAIN.replace("1e-3", "10"), notes=notes)
    assert 'greater than kh for "clay"' in notes.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",kv", ",vani", 'no column "kv"'),
        ("kh,kv", "kh (m/d),kv (m/s)", "different units"),
        ("gravel", "gravle", 'no row for "gravel", though it has "gravle"'),
        ("40\n", "40\nSand,1,1\n", "row 2 and again in row 5"),
        ("0.01", "0", "row 3.*above 0"),
        ("0.01", "", "row 3.*no number"),
        ("0.01", "inf", "row 3"),
        ("0.01", "1-5", 'row 3: "1-5"'),
        ("0.01,1e-3", '"1,234",1', "Write it like 1.234"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, PLAIN.replace(old, new))
