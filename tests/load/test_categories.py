"""Descriptions, codes and probabilities."""

import numpy as np
import pandas as pd
import pytest

from geomarkov.data.messages import InputError
from tests.load.loading import load_table, save, table, two_holes


def log_of(*descriptions):
    return table([(top, top + 1, text) for top, text in enumerate(descriptions)])


def column_of(loaded):
    """The category of each metre of `log_of`, or None."""
    logs, names = loaded.site.logs, loaded.site.categories.names
    found = dict(zip((100 - logs.top[:, 2]).tolist(), logs.category, strict=True))
    return [names[found[top]] if top in found else None for top in range(int(max(found)) + 1)]


def test_no_recovery_and_the_like_are_unknown(tmp_path):
    lost = ["No recovery", "CORE LOSS", "unknown", "?", "n/a", "", "-9999", "No sample (void)"]
    loaded = load_table(log_of("sand", *lost, "clay"), tmp_path)
    assert column_of(loaded) == ["sand", *[None] * 8, "clay"]
    assert loaded.said("no known category", ": 8 ")
    assert not loaded.said("Gaps")


def test_the_user_decides_what_else_is_unknown_and_what_is_not(tmp_path):
    loaded = load_table(log_of("NA", "void", "clay"), tmp_path, {"NA": {}}, unknown=["Void"])
    assert column_of(loaded) == ["NA", None, "clay"]


def test_patterns_take_whole_words_and_the_first_one_wins(tmp_path):
    logs = log_of("Sandy CLAY", "sand with clay", "Cobbles", "clay (FILL)", "sandstone", "silt")
    groups = {
        "fine": {"patterns": ["clay"], "descriptions": ["Silt"]},
        "coarse": {"patterns": ["sand", "cobble*"]},
        "made": {"patterns": ["fill"], "priority": 1},
    }
    loaded = load_table(logs, tmp_path, groups)
    assert column_of(loaded) == ["fine", "coarse", "coarse", "made", "sandstone", "fine"]
    assert loaded.warned("in no group", "sandstone")
    assert column_of(load_table(logs, tmp_path, groups, ungrouped="unknown"))[4] is None


def test_a_table_groups_descriptions(tmp_path):
    rows = [("fine SAND", "coarse"), ("grit", "coarse"), ("mud", "fine"), ("hole", ""), (3, "fine")]
    groups = save(
        pd.DataFrame(rows, columns=["Description", "Category"]), tmp_path / "g.csv", sep=";"
    )
    logs = log_of("Fine  sand", "grit", "hole", "mud", "3.0", "coarse")
    loaded = load_table(logs, tmp_path, groups=groups, ungrouped="unknown")
    assert column_of(loaded) == ["coarse", "coarse", None, "fine", "fine", "coarse"]


def test_a_description_in_two_groups_is_refused(tmp_path):
    (tmp_path / "g.csv").write_text("description,category\nsand,a\nSand,b\n")
    with pytest.raises(InputError, match="row 3"):
        load_table(two_holes(), tmp_path, groups=tmp_path / "g.csv")


def test_hundreds_of_descriptions_are_refused_with_the_way_to_group_them(tmp_path):
    with pytest.raises(InputError, match="300 categories.*limit is 64. geomarkov init"):
        load_table(log_of(*(f"sand {n}" for n in range(300))), tmp_path)


def test_a_single_category_is_refused(tmp_path):
    with pytest.raises(InputError, match='single category, "sand"'):
        load_table(log_of("sand", "Sand", "no recovery", "sand"), tmp_path)


def test_numbers_keep_their_codes_where_a_geotiff_can_hold_them(tmp_path):
    loaded = load_table(log_of("10", "2", "2.0", "0", "311", "1"), tmp_path)
    found = loaded.site.categories
    assert dict(zip(found.names, found.codes, strict=True)) == {
        "1": 1,
        "2": 2,
        "0": 3,
        "311": 4,
        "10": 10,
    }
    assert loaded.warned("0 as 3, 311 as 4")


def test_the_project_gives_names_and_colours_to_numbers(tmp_path):
    legend = {"sand": {"code": 20, "colour": "yellow"}, "clay": {"code": 10}}
    loaded = load_table(log_of(20, 10), tmp_path, legend)
    assert column_of(loaded) == ["sand", "clay"]
    assert loaded.site.categories.colours[1] == "#ffff00"


def test_columns_of_codes_names_and_colours_make_the_legend(tmp_path):
    logs = log_of(41, 11, 41).rename(columns={"facies": "class"})
    logs = logs.assign(class_name=["forest", "water", "forest"], color=["#0A0", "0,0,255", "#0A0"])
    found = load_table(logs, tmp_path).site.categories
    assert (found.names, found.codes) == (("water", "forest"), (11, 41))
    assert found.colours == ("#0000ff", "#00aa00")


def test_a_misspelt_or_doubly_coded_category_is_refused(tmp_path):
    with pytest.raises(InputError, match='Did you mean "sand"'):
        load_table(two_holes(), tmp_path, {"snad": {"colour": "red"}})
    with pytest.raises(InputError, match="both have code 3"):
        load_table(two_holes(), tmp_path, {"sand": {"code": 3}, "clay": {"code": 3}})


def shares_of(loaded):
    logs = loaded.site.logs
    result = np.zeros((len(np.unique(logs.top[:, 2])), len(loaded.site.categories)))
    result[(100 - logs.top[:, 2]).astype(int), logs.category] = logs.weight
    return result


@pytest.mark.parametrize("scale", [1, 100])
def test_columns_of_probabilities_make_intervals_uncertain(tmp_path, scale):
    logs = log_of("sand", "", "clay").assign(
        p_sand=np.array([np.nan, 0.7, 0]) * scale, P_Clay=np.array([np.nan, 0.3, 1]) * scale
    )
    loaded = load_table(logs, tmp_path)
    np.testing.assert_allclose(shares_of(loaded), [[0, 1], [0.3, 0.7], [1, 0]])
    assert not loaded.site.logs.rests_on_next.any()


def test_bad_probabilities_are_named(tmp_path):
    logs = log_of(1, 2, 3).drop(columns="facies").assign(a=[0.2, 0.5, 1.5], b=[0.2, 0.5, -0.5])
    loaded = load_table(logs, tmp_path, probabilities={"sand": "a", "clay": "b"})
    np.testing.assert_allclose(shares_of(loaded), np.full((2, 2), 0.5))
    assert loaded.warned("do not sum to 1", "row 2") and loaded.warned("outside 0 to 1", "row 4")


def test_doubt_goes_to_the_other_categories_by_how_common_they_are(tmp_path):
    logs = log_of("sand", "clay", "clay", "clay", "peat").assign(by=["driller", *["geologist"] * 4])
    levels = {"Driller": 0.6, "geologist": 1}
    loaded = load_table(logs, tmp_path, confidence="by", confidence_levels=levels)
    np.testing.assert_allclose(shares_of(loaded)[:2], [[0.3, 0.1, 0.6], [1, 0, 0]])
    numbered = load_table(logs.assign(confidence=[0.6, 1, 1, None, 1]), tmp_path)
    np.testing.assert_allclose(shares_of(numbered), shares_of(loaded))
    with pytest.raises(InputError, match='"geologist", which confidence_levels does not list'):
        load_table(logs, tmp_path, confidence="by", confidence_levels={"driller": 0.6})


def test_a_score_is_not_taken_for_a_chance(tmp_path):
    loaded = load_table(log_of("sand", "clay").assign(confidence=[1, 4]), tmp_path)
    assert (loaded.site.logs.weight == 1).all()
    assert loaded.said('"confidence" is not used')
