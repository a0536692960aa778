"""Stopping, resuming and sharing an output folder."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest

import geomarkov
from geomarkov.prepare import limits
from geomarkov.runner import engine
from geomarkov.runner.folder import STATES, claimed
from tests.sample import LOGS, QUICK, command, quick_run


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return quick_run(tmp_path_factory.mktemp("unbroken"), realizations=6)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def same_rasters(folder, other):
    ours, theirs = contents(folder), contents(other)
    return set(ours) == set(theirs) and all(
        ours[n] == theirs[n] for n in ours if n.endswith(".tif")
    )


@pytest.fixture
def computed(monkeypatch):
    """The numbers that get simulated."""
    numbers, make = [], engine.Job.make
    monkeypatch.setattr(engine.Job, "make", lambda *a: numbers.extend(a[1]) or make(*a))
    return numbers


def test_asking_for_more_computes_only_the_new_ones(tmp_path, unbroken, computed):
    quick_run(tmp_path, realizations=4)
    computed.clear()
    quick_run(tmp_path, realizations=6)
    assert sorted(computed) == [4, 5]
    assert same_rasters(tmp_path, unbroken.folder)


def test_ctrl_c_and_a_damaged_file_are_both_made_good(tmp_path, unbroken, computed):
    def interrupt(step, done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quick_run(tmp_path, realizations=6, workers=1, progress=interrupt)
    with pytest.raises(geomarkov.InputError, match="no finished run"):
        geomarkov.Result(tmp_path)
    (tmp_path / "cells" / "realization_0002.npz").write_bytes(b"PK")
    quick_run(tmp_path, realizations=6)
    assert computed.count(0) == computed.count(2) == 1 and computed.count(1) == 2
    assert same_rasters(tmp_path, unbroken.folder)


def test_a_killed_run_resumes(tmp_path, unbroken):
    words = ["run", LOGS, *QUICK, "--realizations", "6", "-o", tmp_path, "--progress", "json"]
    with subprocess.Popen(
        [sys.executable, "-m", "geomarkov", *words], stdout=subprocess.PIPE
    ) as run:
        next(line for line in run.stdout if b'"done": 2' in line)
        run.kill()
    assert command(*words).exit_code == 0
    assert same_rasters(tmp_path, unbroken.folder)


@pytest.mark.parametrize("victim", ["realization_0004.tif", "entropy.tif"])
def test_a_full_disk_harms_no_earlier_result(tmp_path, monkeypatch, unbroken, victim):
    quick_run(tmp_path, realizations=2)
    before, write = contents(tmp_path), Path.write_bytes

    def fill_up(path, content):
        if path.name.endswith(victim):
            write(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        outcome = command("run", LOGS, *QUICK, "--realizations", 6, "-o", tmp_path)
    assert outcome.exit_code == 2 and f"{victim}: No space left" in outcome.stderr
    after = contents(tmp_path)
    assert all(after[name] == before[name] for name in before if name not in STATES)
    assert not any(".partial" in name for name in after)
    quick_run(tmp_path, realizations=6)
    assert same_rasters(tmp_path, unbroken.folder)


def test_another_run_is_replaced_only_on_request_and_foreign_files_stay(tmp_path):
    quick_run(tmp_path, realizations=3)
    for name in ("notes.txt", "realizations/realization_0009.tif", "probability/mine.tif"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(geomarkov.InputError, match="holds a different run"):
        quick_run(tmp_path, realizations=3, seed=2)
    with pytest.raises(geomarkov.InputError, match="already holds realizations up to 3"):
        quick_run(tmp_path, realizations=2)
    with pytest.raises(geomarkov.InputError, match="realization_0009.tif"):
        quick_run(tmp_path, realizations=9)
    assert contents(tmp_path) == before
    quick_run(tmp_path, seed=2, overwrite=True)
    assert set(before) - set(contents(tmp_path)) == {
        "cells/realization_0003.npz",
        "realizations/realization_0003.tif",
        "realizations/realization_0003.qml",
    }


def test_a_users_own_project_file_is_not_replaced(tmp_path):
    (tmp_path / "project.toml").write_text("# mine")
    with pytest.raises(geomarkov.InputError, match="project.toml"):
        quick_run(tmp_path)
    assert contents(tmp_path) == {"project.toml": b"# mine"}


def test_a_folder_in_use_is_refused(tmp_path):
    with claimed(tmp_path, overwrite=False), pytest.raises(geomarkov.InputError, match="in use"):
        quick_run(tmp_path, overwrite=True)


def test_too_little_disk_or_memory_is_refused_first(tmp_path, monkeypatch):
    with pytest.raises(geomarkov.InputError, match="free"):
        limits.check_disk(tmp_path, limits.disk_needed(10**12, 2, 4, 65_535))
    monkeypatch.setattr(limits, "machine_memory", lambda: 4e9)
    with pytest.raises(geomarkov.InputError, match="this machine has 4.0 GB"):
        quick_run(tmp_path, cell=(1, 1, 0.1))
