import flopy
import numpy as np
import pytest

from geomarkov.data.messages import InputError, Notes
from geomarkov.tasks.export.formats import export_run
from tests.small_runs import PROPERTIES, box, finished_run, flat, undulating, values_of
from tests.tasks.export.modflow import ends, inflow, load, run_program

KH, KV = values_of("kh"), values_of("kv")


def exported(tmp_path, grid, realizations=None, **options):
    result = finished_run(tmp_path / "run", grid, realizations)
    options.setdefault("notes", Notes())
    export_run("modflow", result, tmp_path / "mf", properties=PROPERTIES, realizations=1, **options)
    return result, tmp_path / "mf" / "realization_0001"


def test_a_grid_between_surfaces_gets_its_true_tops_and_bottoms(tmp_path):
    result, folder = exported(tmp_path, undulating())
    model, grid = load(folder), result.grid
    np.testing.assert_allclose(model.dis.top.array, grid.ground[::-1])
    np.testing.assert_allclose(model.dis.botm.array[-1], grid.datum[::-1])

    cell = grid.cell_at(np.stack(np.broadcast_arrays(*model.modelgrid.xyzcellcenters), axis=-1))
    cells, active = result.realization(1).ravel()[cell], model.dis.idomain.array == 1
    assert (active == (cells > 0)).all() and not active.all()
    found = {
        "kh": model.npf.k.array,
        "kv": model.npf.k33.array,
        "ss": model.sto.ss.array,
        "sy": model.sto.sy.array,
        "porosity": np.loadtxt(folder / "porosity.txt").reshape(grid.shape),
    }
    for name, array in found.items():
        np.testing.assert_allclose(array[active], values_of(name)[cells[active]])
    assert set(np.loadtxt(folder / "category.txt").ravel()) == {0, 1, 2, 7}
    run_program("mf6", folder)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_modflow_gives_the_closed_form_flow_through_layers(tmp_path, axis):
    grid, beds = box((6, 5, 6), azimuth=115), np.array([2, 3, 1, 1, 3, 2], dtype=np.uint8)
    _, folder = exported(tmp_path, grid, [np.broadcast_to(beds[:, None, None], grid.shape)])
    model = load(folder)
    flopy.mf6.ModflowGwfchd(model, stress_period_data=ends(grid.shape, axis)).write()
    model.name_file.write()
    resistance = (np.array([1, 2, 2, 2, 2, 1]) / KV[beds]).sum()  # between the outer centres
    transmissivity = 2 * KH[beds].sum()
    expected = [60 * 100 / resistance, transmissivity * 60 / 80, transmissivity * 100 / 50]
    assert inflow(folder) == pytest.approx(expected[axis], rel=1e-5)


def test_a_map_is_one_layer_between_the_given_levels(tmp_path):
    result, folder = exported(tmp_path, flat(azimuth=30), top="12.5", bottom=-3)
    model = load(folder)
    assert (model.modelgrid.top_botm.T == [12.5, -3]).all()
    np.testing.assert_allclose(model.npf.k.array, KH[result.realization(1)[:, ::-1]])
    run_program("mf6", folder)


def test_a_map_with_no_levels_is_said_to_be_one_unit_thick(tmp_path):
    notes = Notes()
    _, folder = exported(tmp_path, flat(), notes=notes)
    assert (load(folder).modelgrid.cell_thickness == 1).all()
    assert "1 m thick" in notes.choices[0]


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        (box(), {"top": 5, "bottom": 0}, "layers of its own"),
        (flat(), {"top": 5}, "both --top and --bottom"),
        (flat(), {"top": 0, "bottom": 5}, "nowhere above"),
        (flat(), {"top": "nan", "bottom": 5}, "not a level"),
        (box(), {"average": "harmonic"}, "Give --model too"),
        (box(), {"model": "mfsim.nam", "top": 5}, "cannot go with --model"),
        (box(), {"colour": "red"}, 'no option "colour"'),
    ],
)
def test_options_that_cannot_apply_are_refused_before_anything_is_written(
    tmp_path, grid, options, message
):
    with pytest.raises(InputError, match=message):
        exported(tmp_path, grid, **options)
    assert not (tmp_path / "mf").exists()
