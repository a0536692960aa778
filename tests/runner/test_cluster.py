import os
import signal
import socket

import pytest

from tests.sample import LOGS, QUICK, command, quick_run

distributed = pytest.importorskip("distributed")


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
