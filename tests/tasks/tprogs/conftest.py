import shutil
from pathlib import Path

import pytest

from geomarkov.data.messages import Notes
from geomarkov.tasks.tprogs.mcmod import run_mcmod
from tests.io.tprogs.files import SET


@pytest.fixture
def small_set(tmp_path, monkeypatch):
    """The working folder, which holds a set whose MCMOD has run."""
    monkeypatch.chdir(tmp_path)
    for name, text in SET.items():
        Path(name).write_text(text)
    run_mcmod(Path("mcmod.par"), Notes())
    return tmp_path


@pytest.fixture
def llnl(shared, tmp_path, monkeypatch):
    """The folder of the Fortran's files. The working folder holds a copy."""
    original = shared / "tprogs" / "llnl"
    for path in original.iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    return original
