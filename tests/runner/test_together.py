"""Features in combination: each works, with its data kept."""

import numpy as np
import pytest

import geomarkov
from geomarkov.data.conditioning import condition
from geomarkov.data.reshape import flattened
from tests.sample import LOGS, SAMPLE, STATIONARY, quick_run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ZONES = {"older": {"top": 50}}
SURFACES = {"vertical": "surfaces", "top": SAMPLE / "ground.tif", "bottom": 44}
LINE = [(511_850, 5_803_150), (512_200, 5_802_900)]


def assert_data_kept(result, confidence=None):
    """Certain data in every cell, and uncertain ones about as often as they are trusted."""
    data = condition(flattened(result.site, result.grid), result.grid)
    sure = data.shares.max(axis=1) >= (confidence or 1) - 1e-6
    data = data.select(sure & result.grid.active.ravel()[data.cells])
    kept = [cells.ravel()[data.cells] == data.shares.argmax(axis=1) + 1 for cells in result]
    assert len(data) > 100
    assert np.mean(kept) >= (confidence - 0.1 if confidence else 1)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "tsim", "grid": SURFACES, "orientation": {"azimuth": 50}, "draw_models": True},
        {"method": "mcrf", "grid": {"vertical": "depth"}, "zones": ZONES, "finish": "quench"},
        {"method": "cmc", "grid": SURFACES, "zones": ZONES, "confidence": 0.9},
        {"method": "anneal", "zones": ZONES, "draw_models": True},
    ],
    ids=lambda settings: settings["method"],
)
def test_a_combination_runs_exports_and_validates(tmp_path, settings, draft):
    flopy = pytest.importorskip("flopy")
    result = quick_run(tmp_path / "run", cell=(30, 30, 2), **settings)
    assert_data_kept(result, settings.get("confidence"))
    table = tmp_path / "k.csv"
    table.write_text("category,kh,kv\nclay,1,1\ngravel,2,1\npeat,3,1\nsand,4,1\n")
    geomarkov.export("modflow", result, tmp_path / "flow", properties=table, realizations=[2])
    loaded = flopy.mf6.MFSimulation.load(
        sim_ws=tmp_path / "flow/realization_0002", verbosity_level=0, load_only=["npf"]
    )
    kh, active = loaded.get_model().npf.k.array[::-1, ::-1], result.grid.active
    assert (kh == result.realization(2))[active].all()
    assert len(geomarkov.suggest(result, count=2)) == 2
    quick = {"folds": 2, "realizations": 8, "draw_models": False}
    scores = geomarkov.validate(tmp_path / "run" / "project.toml", **quick).scores
    # Sampling n realizations adds an nth to the score of a well calibrated model.
    assert 0.1 < scores.brier.iloc[0] / (1 + 1 / 8) < scores.brier["proportions"]


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "tsim", "grid": SURFACES, "orientation": {"dip": 1}},
        {"method": "cmc", "zones": ZONES, "confidence": 0.9},
        {"method": "mcrf", "grid": {"vertical": "depth"}, "draw_models": True},
        {"method": "anneal", "zones": ZONES, "local_proportions": {"source": "data"}},
    ],
    ids=lambda settings: settings["method"],
)
def test_a_section_takes_them_too_and_resumes(tmp_path, settings, draft):
    keys = {"width": 80, "cell": (10, 1), "realizations": 2, "local_proportions": STATIONARY}
    first = geomarkov.section(LOGS, LINE, tmp_path, **(keys | settings)).realization(2)
    more = geomarkov.run(tmp_path / "project.toml", tmp_path, realizations=3)
    assert_data_kept(more, settings.get("confidence"))
    assert (more.realization(2) == first).all()
    assert ((more.realization(3) > 0) == more.grid.active).all() and more.grid.shape[1] == 1
