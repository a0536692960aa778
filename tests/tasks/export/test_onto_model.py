import re

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from geomarkov.data.messages import InputError, Notes
from geomarkov.tasks.export.formats import export, export_run
from tests.small_runs import ORIGIN, PROPERTIES, box, finished_run, noise, values_of
from tests.tasks.export.modflow import ends, inflow, load, own_mf6, own_nwt, run_program

KH, KV = values_of("kh"), values_of("kv")
GRID = box((20, 10, 6), azimuth=30)  # 200 m square, from 100 to 112 m
BEDS = np.array([2, 1, 3, 3, 1, 2], dtype=np.uint8)
EAST, NORTH = GRID.centres().mean(axis=(0, 1))

# Uneven layers that cut beds, and the thickness of clay, sand and gravel in each.
LAYERS = {"nlay": 2, "top": 111.5, "botm": [107.0, 100.5]}
THICKNESS = np.array([[2, 1.5, 1], [2, 1.5, 3]])
STRUCTURED = {"nrow": 2, "ncol": 4, "delr": [10.0, 25, 15, 10], "delc": [13.0, 27], **LAYERS}
PLACE = {"xorigin": EAST, "yorigin": NORTH, "angrot": 17.0}
TRIANGLES = {
    "ncpl": 2,
    "nvert": 4,
    "vertices": [[0, 0.0, 0.0], [1, 0.0, 40.0], [2, 55.0, 30.0], [3, 35.0, -5.0]],
    "cell2d": [[0, 18.0, 23.0, 3, 0, 1, 2], [1, 30.0, 8.0, 3, 0, 2, 3]],
    **LAYERS,
}


@pytest.fixture(scope="module")
def layered(tmp_path_factory):
    cells = np.broadcast_to(BEDS[:, None, None], GRID.shape)
    return finished_run(tmp_path_factory.mktemp("run"), GRID, [cells])


@pytest.fixture(scope="module")
def structured(tmp_path_factory):
    return own_mf6(tmp_path_factory.mktemp("model"), **STRUCTURED, **PLACE)


def fill(run, model, folder, **options):
    options.setdefault("notes", Notes())
    export_run("modflow", run, folder, properties=PROPERTIES, model=model, **options)
    return lambda name: np.array(
        [np.loadtxt(file) for file in sorted(folder.glob(f"realization_0001/{name}_layer*"))]
    )


def by_layer(array):
    assert np.ptp(array.reshape(len(array), -1), axis=1) == pytest.approx(0, abs=1e-6)
    return array.reshape(len(array), -1)[:, 0]


SHARES = THICKNESS / THICKNESS.sum(axis=1, keepdims=True)
CLOSED_FORMS = {
    "layered": (SHARES @ KH[1:], 1 / (SHARES @ (1 / KV[1:]))),
    "arithmetic": (SHARES @ KH[1:], SHARES @ KV[1:]),
    "harmonic": (1 / (SHARES @ (1 / KH[1:])), 1 / (SHARES @ (1 / KV[1:]))),
    "geometric": ((KH[1:] ** SHARES).prod(axis=1), (KV[1:] ** SHARES).prod(axis=1)),
    "majority": (KH[[1, 3]], KV[[1, 3]]),
}


@pytest.mark.parametrize("average", CLOSED_FORMS)
def test_layered_media_upscale_to_their_closed_forms(tmp_path, layered, structured, average):
    read = fill(layered, structured, tmp_path, average=average)
    assert by_layer(read("kh")) == pytest.approx(CLOSED_FORMS[average][0], rel=1e-7)
    assert by_layer(read("kv")) == pytest.approx(CLOSED_FORMS[average][1], rel=1e-7)
    porosity = values_of("porosity")
    expected = porosity[[1, 3]] if average == "majority" else SHARES @ porosity[1:]
    assert by_layer(read("porosity")) == pytest.approx(expected)
    assert by_layer(read("category")).tolist() == [1, 7]
    assert pd.read_csv(tmp_path / "outside.csv").empty


def test_a_vertex_grid_gets_the_volumes_that_random_points_find(tmp_path):
    result = finished_run(tmp_path / "run", GRID, noise(GRID, 1))
    model = own_mf6(tmp_path / "model", **TRIANGLES, **PLACE)
    found = fill(result, model, tmp_path / "arrays")("kh")
    grid, rng = load(model.parent).modelgrid, np.random.default_rng(0)
    for layer, cell in np.ndindex(2, 2):
        plan = rng.dirichlet([1, 1, 1], 100_000) @ np.array(grid.get_cell_vertices(cell))[:3]
        up = rng.uniform(*grid.top_botm[[layer + 1, layer], cell], len(plan))
        cells = result.realization(1).ravel()[GRID.cell_at(np.column_stack([plan, up]))]
        assert found[layer, cell] == pytest.approx(KH[cells].mean(), rel=0.015)


def test_a_model_on_the_runs_own_grid_gets_the_cells_unchanged(tmp_path):
    result = finished_run(tmp_path / "run", box(azimuth=115))
    export("modflow", result, tmp_path / "new", properties=PROPERTIES, realizations=2)
    read = fill(result, tmp_path / "new" / "realization_0002", tmp_path / "arrays")
    np.testing.assert_allclose(read("kv"), KV[result.realization(1)[::-1, ::-1]])


def test_modflow_6_reads_the_arrays_through_the_control_lines(tmp_path, layered):
    model = own_mf6(tmp_path / "my model", ends((2, 2, 4), 2), **STRUCTURED, **PLACE)
    before = {file: file.read_bytes() for file in model.parent.iterdir()}
    fill(layered, model, tmp_path / "my arrays")
    assert {file: file.read_bytes() for file in model.parent.iterdir()} == before

    lines = (tmp_path / "my arrays" / "control_lines.txt").read_text().splitlines()[1:7]
    text = "\n".join(
        [
            "BEGIN OPTIONS\nEND OPTIONS\nBEGIN GRIDDATA\nICELLTYPE",
            "CONSTANT 0",
            *lines,
            "END GRIDDATA\n",
        ]
    )
    (model.parent / "model.npf").write_text(text)
    assert inflow(model.parent) == pytest.approx((THICKNESS @ KH[1:]).sum() * 40 / 50, rel=1e-6)

    from_binary = fill(layered, model.with_name("model.dis.grb"), tmp_path / "again")
    assert by_layer(from_binary("kh")) == pytest.approx(CLOSED_FORMS["layered"][0])


def test_modflow_nwt_reads_the_arrays_through_the_control_lines(tmp_path, layered):
    model = own_nwt(tmp_path / "model", **STRUCTURED)
    fill(layered, model, tmp_path / "arrays", model_origin=(EAST, NORTH), model_rotation=17)
    lines = (tmp_path / "arrays" / "control_lines.txt").read_text().splitlines()
    records = iter(lines)
    upw = model.with_suffix(".upw")
    upw.write_text(re.sub(r"CONSTANT.*#(hk|vka).*", lambda _: next(records), upw.read_text()))
    run_program("mfnwt", model.parent, model.name)
    rate = re.search(r"TOTAL IN =\s*(\S+)", model.with_suffix(".list").read_text())
    assert float(rate[1]) == pytest.approx((THICKNESS @ KH[1:]).sum() * 40 / 50, rel=1e-5)


def test_confining_beds_and_ratios_of_an_older_model_are_understood(tmp_path, layered):
    layers = {"nlay": 3, "laycbd": [1, 0, 0], "top": 112.0, "botm": [110.0, 108, 104, 90]}
    model = own_nwt(tmp_path / "m", {"hk": 8.0, "vka": 4.0, "layvka": 1}, **STRUCTURED | layers)
    notes = Notes()
    read = fill(layered, model, tmp_path / "in", model_origin=(EAST, NORTH), notes=notes)
    assert by_layer(read("kh"))[:2].tolist() == [5, 80]
    assert "LAYVKA" in notes.warnings[-1]


@pytest.mark.filterwarnings("ignore:1 of the model")
def test_cells_outside_are_listed_and_keep_the_models_values(tmp_path, layered):
    plan = {"nrow": 1, "ncol": 4, "delr": 150.0, "delc": 50.0, "idomain": [[[1, 1, 1, 0]]]}
    place = {"xorigin": ORIGIN[0], "yorigin": ORIGIN[1], "angrot": -30.0}
    model = own_mf6(tmp_path / "model", top=112.0, botm=110.0, **plan, **place)
    notes = Notes()
    found = fill(layered, model, tmp_path / "a", notes=notes)
    assert found("kh")[0] == pytest.approx([5, 5 / 3 + 7 * 2 / 3, 7, 7])
    assert found("kv")[0] == pytest.approx([1, 1 / (1 / 3 + 2 / 3 / 0.7), 0.7, 0.7])
    assert "1 of the model's 3 active cells lie outside" in notes.warnings[0]
    outside = pd.read_csv(tmp_path / "a" / "outside.csv")
    assert outside[["column", "coverage"]].to_numpy().tolist() == [[2, 0.333333], [3, 0]]
    assert fill(layered, model, tmp_path / "b", fill="Gravel")("kh").tolist() == [[5, 55, 80, 80]]


def test_a_model_in_feet_and_another_crs_is_brought_onto_the_run(tmp_path, layered):
    feet = "+proj=tmerc +lon_0=15 +lat_0=52 +datum=WGS84 +units=ft"
    east, north = Transformer.from_crs(32633, feet, always_xy=True).transform(EAST, NORTH)
    layers = {"top": 111.5 / 0.3048, "botm": [107 / 0.3048, 100.5 / 0.3048]}
    model = own_mf6(tmp_path / "model", **STRUCTURED | layers, xorigin=east, yorigin=north)
    notes = Notes()
    read = fill(layered, model, tmp_path / "arrays", model_crs=feet, notes=notes)
    assert by_layer(read("kh")) == pytest.approx(CLOSED_FORMS["layered"][0])
    assert "lengths are in ft" in notes.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model_origin": (0, 0)}, "it covers easting .* --model-origin"),
        ({"model_unit": "ft"}, "it covers elevations"),
        ({"model_origin": (1,)}, "EASTING,NORTHING"),
        ({"model_name": "modle"}, 'Did you mean "model"'),
        ({"model_crs": "EPSG:4326"}, "not a projected"),
        ({"fill": "snad"}, 'Did you mean "sand"'),
        ({"average": "median"}, "no average"),
    ],
)
def test_a_model_that_cannot_be_placed_is_refused(tmp_path, layered, structured, options, message):
    with pytest.raises(InputError, match=message):
        fill(layered, structured, tmp_path / "arrays", notes=Notes(), **options)
    assert not (tmp_path / "arrays").exists()


@pytest.mark.parametrize("writer", ["FloPy", "ModelMuse"])
def test_a_turned_model_is_placed_by_the_comments_of_its_maker(tmp_path, layered, writer):
    model = own_nwt(tmp_path / "model", **STRUCTURED)  # 40 m from its first row to its last
    if writer == "FloPy":
        file, comment = model, f"#xul:{EAST - 20}; yul:{NORTH + 20 * 3**0.5}; rotation:30\n"
    else:
        file, comment = model.with_suffix(".dis"), f"# Lower left corner: ({EAST}, {NORTH})\n"
        comment += "# Grid angle (in degrees counterclockwise): 30\n"
    model.write_text(re.sub("#.*\n", "", model.read_text()))
    file.write_text(comment + file.read_text())
    fill(layered, model, tmp_path / "arrays", notes=(notes := Notes()))
    assert f"origin at {EAST:.10g}, {NORTH:.10g} and a rotation of 30°" in notes.choices[0]


def test_a_file_that_is_no_model_is_refused(tmp_path, layered):
    (tmp_path / "notes.nam").write_text("to do: build the model\n")
    with pytest.raises(InputError, match="cannot be read as a MODFLOW model"):
        fill(layered, tmp_path / "notes.nam", tmp_path / "arrays")
