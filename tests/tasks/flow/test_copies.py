"""A copy is the user's model but for its properties, whatever form the model has."""

import re
import shutil

import flopy
import numpy as np
import pandas as pd
import pytest

import geomarkov
from geomarkov.data.messages import InputError
from tests.small_runs import PROPERTIES, values_of
from tests.tasks.export.modflow import run_program
from tests.tasks.flow.sites import (
    COLUMNS,
    CORNER,
    ROWS,
    SHAPE,
    SIZE,
    THICKNESS,
    grid_options,
    model_of,
    pumping,
    uniform,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
KINDS = ["dis", "disv", "disu", "nwt"]
OWN = uniform(kh=7.0, kv=0.7, ss=1e-3, sy=0.1)


def original_heads(model, tmp_path, period=None):
    folder = shutil.copytree(model.parent, tmp_path / "original")
    run_program(*(("mf6", folder) if model.name == "mfsim.nam" else ("mfnwt", folder, model.name)))
    with flopy.utils.HeadFile(folder / "model.hds") as file:
        return file.get_data(**({} if period is None else {"kstpkper": (1, period - 1)})).ravel()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rewrite(path, old, new):
    text, count = re.subn(old, new, path.read_text(encoding="latin-1"), flags=re.IGNORECASE)
    assert count
    path.write_text(text, encoding="latin-1")


@pytest.mark.parametrize("kind", KINDS)
def test_flow_along_layers_is_the_closed_form(run_flow, tmp_path, layered, kind):
    found = run_flow(layered, model_of(kind, tmp_path / "model"))
    darcy = THICKNESS @ values_of("kh")[1:] * ROWS * SIZE / ((COLUMNS - 1) * SIZE)
    fixed = found.budget[found.budget["term"].isin(["CHD", "CONSTANT HEAD"])]
    assert fixed[["rate_in", "rate_out"]].to_numpy() == pytest.approx(np.full((2, 2), darcy), 1e-5)
    expected = np.broadcast_to(np.linspace(201, 200, COLUMNS), SHAPE)
    np.testing.assert_allclose(found.heads(2).reshape(SHAPE), expected, atol=1e-4)


def test_flow_across_layers_is_the_closed_form(run_flow, tmp_path, layered):
    def top_to_bottom(_, model):
        cells = [(cell, 201.0 - cell[0]) for cell in np.ndindex(SHAPE)]
        model.chd.stress_period_data = {0: [(c, h) for c, h in cells if c[0] == 0]}
        wells = [(cell, 200.0, 1e9) for cell in np.ndindex(SHAPE) if cell[0] == 1]
        flopy.mf6.ModflowGwfghb(model, stress_period_data=wells)

    found = run_flow(layered, model_of("dis", tmp_path / "model", extend=top_to_bottom))
    resistance = THICKNESS @ (1 / values_of("kv")[1:]) / 2  # from centre to centre
    darcy = ROWS * COLUMNS * SIZE**2 / resistance
    assert found.realizations["rate_in"].tolist() == pytest.approx([darcy] * 2, 1e-4)


FORMS = [
    *((kind, None) for kind in KINDS),
    ("dis", {"k": 7.0, "k22": 0.2, "k33": 0.1, "k22overk": True, "k33overk": True}),
    ("dis", {"k": 7.0, "k22": 1.4, "k33": 0.7}),
    ("nwt", {"hk": 7.0, "vka": 10.0, "layvka": 1, "chani": [0.3, -1], "hani": 0.2}),
]


@pytest.mark.parametrize(("kind", "properties"), FORMS)
def test_the_models_own_conductivity_gives_its_own_heads(
    run_flow, tmp_path, mixed, kind, properties
):
    model = model_of(kind, tmp_path / "model", properties, pumping(kind))
    before, expected = contents(model.parent), original_heads(model, tmp_path)
    found = run_flow(mixed, model, properties=OWN, realizations=3)
    assert expected.min() < 200
    np.testing.assert_allclose(
        found.heads(3).ravel(), expected, atol=5e-5 if kind == "nwt" else 1e-7
    )
    assert contents(model.parent) == before


@pytest.mark.parametrize("kind", ["dis", "nwt"])
def test_a_transient_model_gives_the_chosen_period(run_flow, tmp_path, mixed, kind):
    """MODFLOW 6 has storage coefficients here, and NWT a confining bed."""

    def transient(simulation, model):
        pumping(kind)(simulation, model)
        simulation.tdis.nper, simulation.tdis.perioddata = 3, [(0.02, 2, 1.0)] * 3
        coefficient = {"storagecoefficient": True, "ss": [4.5e-3, 6.5e-3]}
        flopy.mf6.ModflowGwfsto(model, transient={0: True}, **coefficient)

    def saving(model):
        pumping(kind)(model)
        model.oc.stress_period_data = {(period, 1): ["save head"] for period in range(3)}

    if kind == "dis":
        model = model_of(kind, tmp_path / "model", extend=transient)
    else:
        times = {"nper": 3, "nstp": 2, "perlen": 0.02, "steady": False}
        layers = {"laycbd": [1, 0], "botm": [107, 105, 100.5]}
        upw = {"hk": 7.0, "vka": 0.7, "vkcb": 0.7, "ss": 1e-3}
        model = model_of(kind, tmp_path / "model", upw, saving, **times, **layers)
    expected = original_heads(model, tmp_path, period=2)
    found = run_flow(mixed, model, properties=OWN, realizations=1, period=2)
    np.testing.assert_allclose(found.heads(1).ravel(), expected, atol=5e-5)
    assert abs(run_flow(mixed, model, properties=OWN).heads(1).ravel() - expected).max() > 0.01


def test_parameters_with_values_and_zones_are_kept_in_unfilled_layers(run_flow, tmp_path, mixed):
    model = model_of("nwt", tmp_path / "model", extend=pumping("nwt"))
    flags = "0 -1e30 4 0\n2*0\n0 0\n1 1\n1 0\n0 0\n"
    parameters = (
        "A HK 7 1\n1 NONE ALL\nB HK 1 1\n2 M Z 3\nC VANI 10 1\n1 NONE ALL\nD VK 0.2 1\n2 NONE ALL\n"
    )
    model.with_suffix(".upw").write_text(flags + parameters + "0\n" * 4)
    added = {"pval": "1\nB 4.0\n", "mult": "1\nM\nCONSTANT 0.5\n", "zone": "1\nZ\nCONSTANT 3\n"}
    for unit, (kind, text) in enumerate(added.items(), 70):
        model.with_suffix(f".{kind}").write_text(text)
        model.write_text(f"{model.read_text()}{kind} {unit} model.{kind}\n")
    expected = original_heads(model, tmp_path)
    found = run_flow(mixed, model, properties=OWN, realizations=1, layers=1)
    np.testing.assert_allclose(found.heads(1).ravel(), expected, atol=5e-5)


@pytest.mark.parametrize("control", [None, "0 0 0 0\n1 1 0 0\n1 0 0 0\n0 0 0 0\n"])
def test_heads_are_saved_though_output_control_does_not_ask(run_flow, tmp_path, layered, control):
    model = model_of("nwt", tmp_path / "model")
    rewrite(model, r"DATA\(BINARY.*\n" + r"|OC .*\n" * (control is None), "")
    model.with_suffix(".oc").write_text(control or "")
    assert run_flow(layered, model).heads(1)[1, 1, 2] == pytest.approx(200.5)


def test_a_messy_simulation_is_copied_whole_and_runs_elsewhere(run_flow, tmp_path, mixed):
    model = model_of("dis", tmp_path / "site" / "model", extend=pumping("dis"))
    expected, folder = original_heads(model, tmp_path), model.parent
    (folder.parent / "Shared Data").mkdir()
    (folder / "model.wel").rename(folder.parent / "Shared Data" / "Wells.wel")
    (folder.parent / "top.txt").write_text("5*111.5 a row\n" * 3)
    rewrite(folder / "model.nam", r"model\.wel", r"'..\\shared data\\WELLS.wel'")
    rewrite(folder / "model.nam", r"OC6.*", "! no OC6 model.oc")
    rewrite(folder / "model.nam", "BEGIN options", f"BEGIN options\nLIST {folder.parent}/run.lst")
    rewrite(folder / "model.dis", r"top\s+CONSTANT.*", "top # m ü. NN\nOPEN/CLOSE ../top.txt")
    rewrite(folder / "model.dis", "NLAY  2", "NLAY 2 aquifers // begin\n# OPEN/CLOSE old.txt")
    rewrite(folder / "model.npf", r"(CONSTANT +7\.0+)", r"\1 from the pumping test")
    before = contents(folder.parent)
    found = run_flow(mixed, model, properties=OWN, realizations=1)
    np.testing.assert_allclose(found.heads(1).ravel(), expected, atol=1e-7)
    assert contents(folder.parent) == before
    shutil.rmtree(folder.parent)
    run_program("mf6", (found.folder / "realization_0001").rename(tmp_path / "far away"))


def test_comments_do_not_mislead_the_reader_of_an_older_model(run_flow, tmp_path, mixed):
    model = model_of("nwt", tmp_path / "model", extend=pumping("nwt"))
    remarks = "# Grès; the crs is unknown: ask. Start: 1980\n# DISU 9 was tried; rotation: none\n"
    model.write_bytes(remarks.encode("latin-1") + model.read_bytes().replace(b"\n", b"\r\n"))
    rewrite(
        model.with_suffix(".upw"),
        r"CONSTANT +7.0+E\+00",
        "INTERNAL 2 (FREE) 0\n" + "5*0.35D1 a row\n" * 2 + "5*3.5",
    )
    expected = original_heads(model, tmp_path)
    found = run_flow(mixed, model, properties=OWN, realizations=1, layers=2)
    np.testing.assert_allclose(found.heads(1).ravel(), expected, atol=5e-5)


def test_fixed_formats_are_read_as_fortran_reads_them(run_flow, tmp_path, mixed):
    model = model_of("nwt", tmp_path / "model", extend=pumping("nwt"))
    rewrite(
        model.with_suffix(".upw"),
        r"CONSTANT +7.0+E-01.*",
        "INTERNAL 1 (3F3.1) 0" + "\n  7  7 .7\n  7  7" * 3,
    )
    rewrite(
        model.with_suffix(".bas"),
        r"INTERNAL.*ibound.*(\n.*){3}",
        "INTERNAL 1 (5I2) 0\n-1   1 1-1" + "\n-1 1 1 1-1" * 2,
    )
    expected = original_heads(model, tmp_path)
    found = run_flow(mixed, model, properties=OWN, realizations=1, layers=1).heads(1).ravel()
    np.testing.assert_allclose(found, np.where(expected < 0, np.nan, expected), atol=5e-5)
    assert np.isnan(found).sum() == 2


def test_a_transport_model_gets_its_porosity(run_flow, tmp_path, layered):
    def transport(simulation, flow):
        mf6 = flopy.mf6
        flow.npf.save_specific_discharge = True
        model = mf6.ModflowGwt(simulation, modelname="salt")
        solver = mf6.ModflowIms(simulation, linear_acceleration="bicgstab", filename="salt.ims")
        simulation.register_ims_package(solver, ["salt"])
        mf6.ModflowGwtdis(model, **grid_options("dis"), xorigin=CORNER[0], yorigin=CORNER[1])
        mf6.ModflowGwtic(model, strt=1.0)
        mf6.ModflowGwtmst(model, porosity=0.11)
        mf6.ModflowGwtssm(model)
        mf6.ModflowGwfgwt(simulation, exgtype="GWF6-GWT6", exgmnamea="model", exgmnameb="salt")

    found = run_flow(layered, model_of("dis", tmp_path / "model", extend=transport), layers=1)
    copy = flopy.mf6.MFSimulation.load(sim_ws=found.folder / "realization_0001", verbosity_level=0)
    upper = np.array([2, 1.5, 1]) @ values_of("porosity")[1:] / 4.5
    assert copy.get_model("salt").mst.porosity.array[:, 0, 0] == pytest.approx([upper, 0.11])


@pytest.mark.parametrize("modflow_style", [False, True])
def test_an_mt3d_model_comes_along_and_gets_its_porosity(
    run_flow, tmp_path, layered, modflow_style
):
    def transport(flow):
        flopy.modflow.ModflowLmt(flow)
        model = flopy.mt3d.Mt3dms(
            "salt", modflowmodel=flow, model_ws=flow.model_ws, version="mt3d-usgs"
        )
        own = np.linspace(0.1, 0.39, 30).reshape(SHAPE)
        flopy.mt3d.Mt3dBtn(model, prsity=own, sconc=0.5, perlen=1e-4, MFStyleArr=modflow_style)
        flopy.mt3d.Mt3dAdv(model, mixelm=0)
        flopy.mt3d.Mt3dGcg(model)
        flopy.mt3d.Mt3dSsm(model)
        model.write_input()

    found = run_flow(layered, model_of("nwt", tmp_path / "model", extend=transport), layers=1)
    run_program("mt3dusgs", folder := found.folder / "realization_0001", "salt.nam")
    upper = np.array([2, 1.5, 1]) @ values_of("porosity")[1:] / 4.5
    water = SIZE**2 * (15 * 4.5 * upper + 6.5 * np.linspace(0.25, 0.39, 15).sum())
    mass = np.loadtxt(folder / "MT3D001.MAS", skiprows=2, ndmin=2)[0, 6]
    assert mass == pytest.approx(0.5 * water, 1e-4)


def test_a_usg_model_is_filled_by_its_grid_file(tmp_path, layered):
    """Two cells of 40 m over one of 80 m."""
    model = flopy.mfusg.MfUsg("model", model_ws=tmp_path / "model", structured=False, exe_name=None)
    links = {
        "iac": [3, 3, 3],
        "ja": np.array([0, 1, 2, 1, 0, 2, 2, 0, 1]),
        "cl12": 1.0,
        "fahl": 1.0,
    }
    levels = {"top": [111.5, 107.0], "bot": [107.0, 100.5], "area": [1600.0, 3200.0]}
    flopy.mfusg.MfUsgDisU(model, nodes=3, nlay=2, njag=9, nodelay=[2, 1], **links, **levels)
    flopy.modflow.ModflowBas(model)
    flopy.mfusg.MfUsgLpf(model)
    model.write_input()
    options = {"properties": PROPERTIES, "model": tmp_path / "model" / "model.nam", "copies": True}
    with pytest.raises(InputError, match="--model-grid"):
        geomarkov.export("modflow", layered, tmp_path / "out", **options)
    points = "".join(f"{CORNER[0] + x} {CORNER[1] + y} 0\n" for y in (0, 40) for x in (0, 40, 80))
    cells = "1 0 0 0 1 4 1 2 5 4\n2 0 0 0 1 4 2 3 6 5\n3 0 0 0 2 4 1 3 6 4\n"
    (tmp_path / "model" / "model.gsf").write_text(f"UNSTRUCTURED GWF\n3 2 1 1\n6\n{points}{cells}")
    folder = geomarkov.export("modflow", layered, tmp_path / "out", **options) / "realization_0001"
    copy = flopy.mfusg.MfUsg.load("model.nam", model_ws=folder, check=False)
    upper, lower = np.array([[2, 1.5, 1], [2, 1.5, 3]]) @ values_of("kh")[1:] / (4.5, 6.5)
    assert [*copy.lpf.hk[0].array.flat, *copy.lpf.hk[1].array.flat] == pytest.approx(
        [upper, upper, lower]
    )
    assert pd.read_csv(tmp_path / "out" / "outside.csv").empty


def test_a_model_that_cannot_be_copied_is_refused_by_name(run_flow, tmp_path, layered):
    model = model_of("nwt", tmp_path / "model")
    model.with_suffix(".nwt").unlink()
    with pytest.raises(InputError, match='needs "model.nwt"'):
        run_flow(layered, model)
    rewrite(model, "UPW ", "BCF6 ")
    with pytest.raises(InputError, match="its flow package is BCF6"):
        run_flow(layered, model)
    assert not (tmp_path / "out").exists()


def test_the_original_cannot_be_overwritten(run_flow, tmp_path, layered):
    model = model_of("dis", tmp_path / "out" / "realization_0001")
    with pytest.raises(InputError, match="holds the model itself"):
        run_flow(layered, model, overwrite=True)
