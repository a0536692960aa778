import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import geomarkov
from geomarkov import __version__
from tests.sample import LOGS, QUICK, command, quick_run

distributed = pytest.importorskip("distributed")
BOX = Path(__file__).parent / "cases" / "box.toml"


def test_two_worker_processes_give_the_cells_of_threads_although_one_is_killed(tmp_path):
    local = quick_run(tmp_path / "threads", realizations=16)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        workers = list(client.run(os.getpid).values())

        def kill_one(step, done, total):
            if done == 4:
                os.kill(workers.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        remote = quick_run(tmp_path / "dask", realizations=16, scheduler=address, progress=kill_one)
    assert len(workers) == 1
    assert all((a == b).all() for a, b in zip(local, remote, strict=True))
    assert (local.counts == remote.counts).all()


def test_an_unreachable_scheduler_is_one_message(tmp_path):
    with socket.socket() as closed:  # bound here and not listening, so nobody answers
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = command("run", LOGS, *QUICK, "-o", tmp_path / "out", "--scheduler", address)
    assert outcome.exit_code == 2 and f"No Dask scheduler answers at {address}" in outcome.stderr
    assert not (tmp_path / "out").exists()


@pytest.fixture
def start(tmp_path):
    """Starts a Dask program, with this geomarkov, another version or none, and ends it later."""
    started = []

    def process(program, *words, version=__version__):
        stand_in = {
            None: "sys.modules['geomarkov'] = None",
            "0.0.1": "import geomarkov._version as old; old.__version__ = '0.0.1'",
            __version__: "pass",
        }[version]
        code = f"import sys; {stand_in}; from distributed.cli.dask_{program} import main; main()"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        file = ["--scheduler-file", tmp_path / "scheduler.json"]
        call = [sys.executable, "-c", code, *local, *file, *words]
        started.append(subprocess.Popen(call, stderr=subprocess.DEVNULL))
        return started[-1]

    def cluster(scheduler=__version__, worker=__version__):
        first = process("scheduler", "--port", "0", version=scheduler)
        second = process("worker", "--no-nanny", "--nthreads", "1", version=worker)
        file = str(tmp_path / "scheduler.json")
        with distributed.Client(scheduler_file=file, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            return client.scheduler.address, {"scheduler": first, "worker": second}

    yield cluster
    for one in started:
        one.kill()
        one.wait()


@pytest.mark.parametrize(
    ("versions", "said"),
    [
        ({"worker": None}, "worker at .* has no geomarkov"),
        ({"scheduler": None}, "scheduler has no geomarkov"),
        ({"worker": "0.0.1"}, f"has geomarkov 0.0.1, and this machine has {__version__}"),
    ],
)
def test_a_cluster_without_this_version_is_refused_first(tmp_path, start, versions, said):
    address, processes = start(**versions)
    with pytest.raises(geomarkov.InputError, match=said):
        geomarkov.run(BOX, tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists() and processes["worker"].poll() is None


@pytest.mark.parametrize(
    ("victim", "said"), [("worker", "no worker left"), ("scheduler", "could not finish")]
)
def test_the_loss_of_the_cluster_is_an_error(tmp_path, start, monkeypatch, victim, said):
    monkeypatch.setattr("geomarkov.runner.cluster.RESTART_SECONDS", 0.5)
    address, processes = start()

    def kill(step, done, total):
        if done == 1:
            processes[victim].kill()

    with pytest.raises(geomarkov.InputError, match=said):
        geomarkov.run(BOX, tmp_path / "out", realizations=50, scheduler=address, progress=kill)
