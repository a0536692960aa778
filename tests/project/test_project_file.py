from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov import InputError
from geomarkov.project.file import open_project
from geomarkov.project.text import project_text

TEXT = """method = "MCRF"
[data]
path = "logs\\new\\Löss.csv"
[grid]
cell = [10, 10, 0.5]
[model.vertical]
mean_length = { "Löss" = 1.5 }
transitions."Löss" = { sand = 0.4 }
[zones."lower unit"]
top = 40
model.proportions = { sand = 0.2 }
"""


def opened(folder, text, encoding="utf-8", overrides=None):
    (folder / "site.toml").write_bytes(text.encode(encoding))
    return open_project(folder / "site.toml", overrides)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_as_meant(tmp_path, encoding):
    project = opened(tmp_path, TEXT.replace("\n", "\r\n").replace("top =", "top\xa0="), encoding)
    assert project.data.path == tmp_path / "logs" / "new" / "Löss.csv"
    assert project.method == "mcrf" and project.zones["lower unit"].top == 40


@pytest.mark.parametrize("hints", [False, True])
def test_written_text_reads_back(tmp_path, hints):
    project = opened(tmp_path, TEXT)
    again = opened(tmp_path, project_text(project, tmp_path, hints=hints))
    assert again.model_dump() == project.model_dump()


def test_options_override_single_keys(tmp_path):
    project = opened(tmp_path, TEXT, overrides={"grid": {"azimuth": 20}, "seed": 4})
    assert (project.grid.azimuth, project.grid.cell, project.seed) == (20, (10, 10, 0.5), 4)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[grid]\nazimut = 3", '"grid.azimut" is not a known key. Did you mean "azimuth"'),
        ("[tsim]\nneighbors = 3", 'Did you mean "neighbours"'),
        ("[zones.a.model]\nproportion = 3", 'Did you mean "proportions"'),
        ("azimuth = 3", r"belongs under \[grid\]"),
        ("[grid]\nseed = 3", "belongs at the top"),
        ("[tsim]\nsweeps = -1", "sweeps must be from 0"),
        ("[grid]\ncell = [1, -2]", "grid.cell cannot be -2"),
        ("[grid]\nazimuth = 3,5", "Use a decimal point"),
        ("method = “tsim”", "straight quotes"),
        ("format = 2", "newer geomarkov"),
        ("[data]\nlayer = 'a'", '"data.path" is missing'),
    ],
)
def test_a_fault_is_named_with_its_remedy(tmp_path, text, said):
    with pytest.raises(InputError, match=f"site.toml.*{said}"):
        opened(tmp_path, text)


@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text(max_size=6))
def test_any_damage_gives_a_project_or_a_message(tmp_path_factory, place, cut, typed):
    with suppress(InputError):
        project = opened(
            tmp_path_factory.mktemp("toml"), TEXT[:place] + typed + TEXT[place + cut :]
        )
        assert project.format == 1


def test_a_folder_stands_for_its_project_file(tmp_path):
    (tmp_path / "project.toml").write_text("seed = 7")
    assert open_project(tmp_path).seed == 7
