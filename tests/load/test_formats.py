"""AGS in parts, Dutch borehole files, Parquet, and the words that group their descriptions."""

import shutil
import sys

import pytest
from pyproj import CRS

from geomarkov.data.messages import InputError
from geomarkov.load.cleaning.materials import draft_groups
from tests.cli.test_check import invoke
from tests.cli.test_init import site_of
from tests.load.loading import BEDS, UTM, as_points, load, save, table, two_holes

GEF = """#GEFID= 1, 1, 0
#REPORTCODE= GEF-BORE-Report, 1, 0, 0
#FILEDATE= 2020, 1, 1
#PROJECTID= dijk
#TESTID= {name}
#COLUMN= 2
#COLUMNINFO= 1, m, Diepte bovenkant laag, 1
#COLUMNINFO= 2, m, Diepte onderkant laag, 2
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#XYID= 31000, {x}, 450000.0
#ZID= 31000, 3.0
#EOH=
0.00;0.50;'NBE';!
0.50;2.50;'Zs1';!
2.50;4.00;'Ks1';!
"""
XML = """<r xmlns="http://www.broservices.nl/xsd/dsbhr-gt/2.1"
xmlns:brocom="http://www.broservices.nl/xsd/brocommon/3.0"
xmlns:bhrgtcom="http://www.broservices.nl/xsd/bhrgtcommon/2.1"
xmlns:gml="http://www.opengis.net/gml/3.2"><dispatchDocument><BHR_GT_O>
<brocom:broId>BHR1</brocom:broId>
<deliveredLocation><bhrgtcom:location><gml:Point srsName="urn:ogc:def:crs:EPSG::28992">
<gml:pos>150050 450080</gml:pos></gml:Point></bhrgtcom:location></deliveredLocation>
<deliveredVerticalPosition><bhrgtcom:offset>2</bhrgtcom:offset></deliveredVerticalPosition>
<boreholeSampleDescription><bhrgtcom:descriptiveBoreholeLog><bhrgtcom:layer>
<bhrgtcom:upperBoundary>0</bhrgtcom:upperBoundary><bhrgtcom:lowerBoundary>3</bhrgtcom:lowerBoundary>
<bhrgtcom:soil><bhrgtcom:geotechnicalSoilName>zwakZandigeKleiMetGrind</bhrgtcom:geotechnicalSoilName>
</bhrgtcom:soil></bhrgtcom:layer></bhrgtcom:descriptiveBoreholeLog></boreholeSampleDescription>
</BHR_GT_O></dispatchDocument></r>"""


@pytest.fixture
def dutch(tmp_path):
    folder = tmp_path / "boringen"
    folder.mkdir()
    for name, x in (("B1", 150_000), ("B2", 150_100)):
        (folder / f"{name}.GEF").write_text(GEF.format(name=name, x=x), newline="\r\n")
    (folder / "bro.xml").write_text(XML)
    (folder / "cone.gef").write_text("#GEFID= 1, 1, 0\n#REPORTCODE= GEF-CPT-Report\n#EOH=\n")
    return folder


def test_a_folder_or_zip_of_gef_and_bro_files(dutch, tmp_path):
    pytest.importorskip("pygef")
    loaded = load(dutch)
    assert loaded.beds["B2"] == [(2.5, 0.5, "Zs1"), (0.5, -1, "Ks1")]
    assert loaded.beds["BHR1"] == [(2, -1, "zwak zandige klei met grind")]
    assert loaded.site.positions.tolist()[1] == [150_050, 450_080]
    assert CRS(loaded.site.crs).to_epsg() == 28992
    assert loaded.warned("cone.gef", "cone test")
    assert load(shutil.make_archive(dutch, "zip", dutch)).beds == loaded.beds
    assert list(load(dutch / "B1.GEF").beds) == ["B1"]
    assert invoke("init", dutch, "-o", tmp_path / "site.toml").exit_code == 0
    assert site_of(tmp_path / "site.toml").categories.names == ("clay", "sand")


def test_a_missing_extra_is_named(dutch, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygef", None)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    (dutch / "logs.parquet").write_bytes(b"PAR1")
    for path, extra in ((dutch, "gef"), (dutch / "logs.parquet", "parquet")):
        with pytest.raises(InputError, match=rf"geomarkov\[{extra}\]"):
            load(path)


def test_parquet_and_geoparquet(tmp_path):
    pytest.importorskip("pyarrow")
    path = tmp_path / "logs.parquet"
    two_holes().convert_dtypes().astype({"facies": "category"}).set_index("hole").to_parquet(path)
    assert load(path, crs=UTM).beds == BEDS
    as_points(two_holes()).to_parquet(path)
    assert load(path).beds == BEDS
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="cannot be read"):
        load(path)


def ags_project(name, east, grid="OSGB"):
    return (
        '"GROUP","LOCA"\n"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GREF","LOCA_GL"\n'
        f'"DATA","{name}","{east}","300000","{grid}","50"\n'
        '"GROUP","GEOL"\n"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"\n'
        f'"UNIT","","ft","ft",""\n"DATA","{name}","0","5","Weak MUDSTONE"\n'
        f'"DATA","{name}","5","10","Strong SANDSTONE"\n"GROUP","NOTE"\nnot a row\n'
    )


def test_two_ags_projects_in_one_file_need_names_of_their_own(tmp_path):
    path = tmp_path / "site.ags"
    path.write_text(ags_project("A", 400_000) + ags_project("B", 400_050))
    assert [beds[-1][1] for beds in load(path).beds.values()] == [50 - 3.048] * 2
    assert invoke("init", path, "-o", tmp_path / "site.toml").exit_code == 0
    assert site_of(tmp_path / "site.toml").categories.names == ("mudstone", "sandstone")
    path.write_text(ags_project("A", 400_000) + ags_project("A", 400_050))
    with pytest.raises(InputError, match='lines 3 and 13 give "A" different values of LOCA_NATE'):
        load(path)


@pytest.mark.parametrize(
    "groups",
    [
        {"Feinsand, schluffig": "sand", "Ton, sandig": "clay", "Buntsandstein": "rock"},
        {"Auffüllung: Sand": "fill", "Löß": "silt", "Geschiebemergel": "till"},
        {"Argile sableuse": "clay", "Grès fin": "rock", "Graviers et sables": "gravel"},
        {"Arena limosa": "sand", "Arenisca": "rock", "Arcillas con grava": "clay"},
        {"Leem, zandig": "silt", "zandsteen": "rock", "potklei": "clay"},
        {"limestone gravel": "gravel", "lime, gray": "rock", "sandstone, pebbles": "rock"},
        {"(some gravel) gray sand": "sand", "med s w/ lignite": "", "gray clay till": "till"},
        {"gray mottled with brown clay": "clay", "silt with concrete rubble": "fill"},
        {"102": "fill", "203": "clay", "504": "gravel", "803": "rock", "998": "unknown"},
        {"GM": "gravel", "CL-ML": "clay", "sp": "sand"},
        {"GM": "unknown", "Zs1": "sand", "Kz3g2": "clay", "V": "peat"},
        {"CL": "", "AB": "", "XY": "", "Assumed zone of core loss": "unknown"},
    ],
)
def test_the_vocabulary(groups):
    assert draft_groups(list(groups)) == groups


def test_a_few_sentences_are_grouped_too(tmp_path):
    texts = ("soft grey clay with shells", "loose fine sand with silt", "as above but much wetter")
    logs = table([(n, n + 1, text) for n, text in enumerate(texts)])
    source = save(logs.rename(columns={"facies": "description"}), tmp_path / "logs.csv")
    invoke("init", source, "--crs", UTM, "-o", tmp_path / "site.toml")
    assert site_of(tmp_path / "site.toml").categories.names == ("clay", "sand")
