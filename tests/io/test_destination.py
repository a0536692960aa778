import pytest

from geomarkov.data.messages import InputError, Notes
from geomarkov.io.destination import Destination


def test_an_export_replaces_its_own_files(tmp_path):
    for text in ("first", "second"):
        Destination(tmp_path, "vtk").write("a/b.txt", text)
    assert (tmp_path / "a" / "b.txt").read_text() == "second"


def test_a_file_that_the_user_edited_stops_the_export_before_it_starts(tmp_path):
    Destination(tmp_path, "modflow").write("model.nam", "exported")
    (tmp_path / "model.nam").write_text("with my wells")
    with pytest.raises(InputError, match="was changed after it was written"):
        Destination(tmp_path, "modflow")
    Destination(tmp_path, "modflow", overwrite=True).write("model.nam", "again")
    assert (tmp_path / "model.nam").read_text() == "again"


def test_a_file_of_the_users_own_is_kept(tmp_path):
    (tmp_path / "grid.txt").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        Destination(tmp_path, "gslib").write("grid.txt", "exported")
    assert (tmp_path / "grid.txt").read_text() == "mine"


def test_files_left_from_an_earlier_export_are_pointed_out(tmp_path):
    Destination(tmp_path, "vtk").write("old.vts", "")
    notes, again = Notes(), Destination(tmp_path, "vtk")
    again.write("new.vts", "")
    again.finish(notes)
    assert '"old.vts"' in notes.warnings[0]
