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


@pytest.mark.parametrize(
    ("heading", "metres_a_second"),
    [
        ("kh (m/d)", 1 / 86_400),
        ("Kh [cm s⁻¹]", 0.01),
        ("kh_ft_per_day", 0.3048 / 86_400),
        ("kh mm/h", 1e-3 / 3600),
        ("kh (gpd/ft²)", 4.716e-7),  # 3.785 litres a day through 0.0929 m²
        ("kh (mean)", 1),
    ],
)
def test_a_stated_unit_is_converted(tmp_path, heading, metres_a_second):
    (tmp_path / "k.csv").write_text(PLAIN.replace("kh", heading), encoding="utf-8")
    table = read_properties(tmp_path / "k.csv", SOILS, Notes()).converted("m", "s", Notes())
    assert (table["kh"][1], table["kv"][1]) == pytest.approx(
        (5 * metres_a_second, metres_a_second), 1e-4
    )


def test_each_row_may_name_its_unit_and_an_unknown_unit_is_refused():
    rows = {name: {"kh": 1, "kv": 1, "unit": "m/d"} for name in SOILS.names}
    rows["sand"]["unit"] = "cm/s"
    table = read_properties(rows, SOILS, Notes()).converted("m", "d", Notes())
    assert table["kv"].tolist() == pytest.approx([1, 864, 1])
    rows = {name: {"kh (darcy)": 1, "kv": 1} for name in SOILS.names}
    with pytest.raises(InputError, match='in "darcy"'):
        read_properties(rows, SOILS, Notes()).converted("m", "d", Notes())


@pytest.mark.parametrize(
    ("spread", "message"),
    [({"sd_within": 0.5, "length": 40}, "correlation lengths"), ({"sd_between": 30}, "log10 K")],
)
def test_a_spread_that_makes_no_sense_is_refused(spread, message):
    with pytest.raises(InputError, match=message):
        read_properties(dict.fromkeys(SOILS.names, {"kh": 1, "kv": 1} | spread), SOILS, Notes())


@pytest.mark.parametrize("units", [",cm/s,cm/s", "unit,[cm/s],[cm/s]"])
def test_a_row_of_units_beneath_the_headings_is_read(tmp_path, units):
    (tmp_path / "k.csv").write_text(PLAIN.replace("\n", f"\n{units}\n", 1))
    table = read_properties(tmp_path / "k.csv", SOILS, Notes()).converted("m", "s", Notes())
    assert table["kh"].tolist() == pytest.approx([1e-4, 0.05, 0.8])
