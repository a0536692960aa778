"""Whatever a file holds, reading it gives a sound site or one clear error."""

import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geomarkov.data.messages import InputError
from tests.load.loading import UTM, as_points, load, save, two_holes
from tests.load.test_forms import AGS_3, AGS_4

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ODD = ["", "0", "-1", "2.5", "1,5", "95", "-9999", "1e400", "nan", "None", "A", "sand", '"', "5 ft"]
NAMES = ["", "depth", "z", "thickness", "dip", "azimuth", "lon", "lat", "confidence", "p_a", "p_b"]
NAMES += ["top_elev", "code", "colour", "hole", "top", "bottom", "ground"]


def assert_sound_or_refused(path, **keys):
    with suppress(InputError):
        site = load(path, **keys).site
        data = site.logs or site.samples
        assert len(site.categories) > 1 and data.category.max() < len(site.categories)
        assert np.isfinite(site.positions).all() and (data.weight > 0).all()
        if logs := site.logs:
            assert np.isfinite([logs.top, logs.bottom]).all() and np.isfinite(logs.collars).all()
            follows = (np.diff(logs.hole) == 0) & (np.diff(logs.top[:, 2]) != 0)
            assert (logs.thickness > 0).all() and (np.diff(logs.hole) >= 0).all()
            assert (logs.top[1:, 2] <= logs.bottom[:-1, 2])[follows].all()


@settings(max_examples=50)
@given(
    st.dictionaries(st.integers(0, 8), st.sampled_from(NAMES), max_size=3),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 8), st.sampled_from(ODD)), max_size=6),
    st.sampled_from([UTM, "local"]),
)
def test_a_table_with_odd_names_and_cells(tmp_path_factory, names, cells, crs):
    logs = two_holes().assign(a=60, b=0.5).astype(str)
    for row, column, text in cells:
        logs.iloc[slice(None) if row == 5 else row, column] = text
    logs.columns = [names.get(place, name) for place, name in enumerate(logs.columns)]
    assert_sound_or_refused(save(logs, tmp_path_factory.getbasetemp() / "odd.csv"), crs=crs)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder, book = tmp_path_factory.mktemp("originals"), io.BytesIO()
    two_holes().to_excel(book, index=False)
    files = {"3.ags": AGS_3.encode(), "4.ags": AGS_4.encode(), "logs.xlsx": book.getvalue()}
    files["logs.csv"] = two_holes().to_csv().encode()
    files["logs.geojson"] = save(as_points(two_holes()), folder / "logs.geojson").read_bytes()
    return folder, files


@pytest.mark.parametrize("name", ["3.ags", "4.ags", "logs.xlsx", "logs.csv", "logs.geojson"])
@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=3)), max_size=3))
def test_a_damaged_file(originals, name, edits):
    folder, files = originals
    raw = files[name]
    for share, cut, patch in edits:
        place = int(share * len(raw))
        raw = raw[:place] + patch + raw[place + cut :]
    (folder / name).write_bytes(raw)
    assert_sound_or_refused(folder / name, crs=UTM)
