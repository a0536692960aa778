import pandas as pd

from geomarkov.data.messages import Notes
from geomarkov.load.site import load_site
from geomarkov.project.file import open_project
from tests.cli.test_check import invoke
from tests.load.loading import UTM, assert_same_site, load, save, table, two_holes


def site_of(path):
    project = open_project(path)
    return load_site(project.data, project.categories, Notes())[0]


def test_the_project_file_spells_out_the_reading_and_is_not_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = save(two_holes().rename(columns={"facies": "Lithology"}), tmp_path / "logs.csv")
    assert invoke("init", "logs.csv").exit_code == 2
    assert list(tmp_path.iterdir()) == [source]
    assert invoke("init", "logs.csv", "--crs", UTM).exit_code == 0
    text = (tmp_path / "project.toml").read_text()
    assert all(
        part in text for part in ('"logs.csv"', '"Lithology"', "[categories.sand]", "# dem =")
    )
    assert_same_site(site_of(tmp_path / "project.toml"), load(source, crs=UTM).site)
    assert "--overwrite" in invoke("init", "logs.csv", "--crs", UTM).stderr


def test_hundreds_of_descriptions_get_a_table_of_groups_to_edit(tmp_path):
    texts = [f"{word}, sample {n}" for word in ("sandy clay", "gravel and clay") for n in range(99)]
    texts += ["=cmd", "No recovery", "Brown silty SAND with clay"]
    source = save(table([(n, n + 1, text) for n, text in enumerate(texts)]), tmp_path / "logs.csv")
    assert invoke("init", source, "--crs", UTM, "-o", tmp_path / "site.toml").exit_code == 0
    groups = pd.read_csv(tmp_path / "site_groups.csv", keep_default_na=False)
    counts = {"clay": 99, "gravel": 99, "sand": 1, "unknown": 1, "": 1}
    assert groups.category.value_counts().to_dict() == counts
    assert groups.description[0] == "'=cmd"
    assert site_of(tmp_path / "site.toml").categories.names == ("clay", "gravel", "sand")

    edited = groups.replace({"category": {"": "peat", "sand": "gravel"}})
    save(edited, tmp_path / "site_groups.csv", sep=";")
    assert site_of(tmp_path / "site.toml").categories.names == ("clay", "gravel", "peat")


def test_descriptions_in_words_are_grouped_rather_than_codes(tmp_path):
    logs = table([(n, n + 1, f"C{n}X") for n in range(20)]).rename(columns={"facies": "LithCode"})
    logs["Description"] = [f"{word} {n}" for n in range(10) for word in ("Clay", "Sandstones")]
    source, project = save(logs, tmp_path / "logs.csv"), tmp_path / "site.toml"
    assert "--category LithCode" in invoke("init", source, "--crs", UTM, "-o", project).stdout
    assert site_of(project).categories.names == ("clay", "rock")
    invoke("init", source, "--crs", UTM, "-o", project, "--category", "LithCode", "--overwrite")
    assert open_project(project).data.category == "LithCode"


def test_the_example_of_units_works_once_uncommented(tmp_path):
    source = save(table([(0, 1, "clay"), (1, 2, "sand"), (2, 3, "rock")]), tmp_path / "logs.csv")
    invoke("init", source, "--crs", UTM, "-o", project := tmp_path / "site.toml")
    head, example = project.read_text().split("from the top down:\n")
    project.write_text(f"{head}\n{example.replace('# ', '')}")
    assert list(open_project(project).units) == ["alluvium", "bedrock"]
