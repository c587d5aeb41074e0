import contextlib
import socket
import threading
import time
from pathlib import Path

import dask
import psutil
import pytest
from distributed import LocalCluster

import fjordlice
from fjordlice.base import cluster as watching
from fjordlice.base.execution import compute, on_cluster
from spatial.tasks import task
from tests.run import fjord


def test_a_cluster_that_loses_a_worker_gives_the_local_results(project, own_cache):
    fjord.edit(project, "[20, 22]", "[10, 36]")
    fjord.write_reports(project.parent, lice=lambda week: week / 50)
    out, killed = project.parent / "out", []
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster:

        def kill_one_that_is_mapping():
            while not killed and not (out / "run.json").exists() and cluster.workers:
                for nanny in list(cluster.workers.values()):
                    state = cluster.scheduler.workers.get(nanny.worker_address)
                    if state and any("write_week" in str(t.key) for t in list(state.processing)):
                        psutil.Process(nanny.pid).kill()
                        killed.append(nanny.pid)
                        break
                time.sleep(0.005)

        threading.Thread(target=kill_one_that_is_mapping, daemon=True).start()
        fjordlice.run_project(project, out, scheduler=cluster.scheduler_address)
    assert killed
    fjordlice.clear_cache()
    local = fjordlice.run_project(project, project.parent / "local")
    assert fjord.contents(out) == fjord.contents(local.folder)


def test_a_scheduler_that_does_not_answer_is_named(project, monkeypatch):
    monkeypatch.setattr(watching, "_PATIENCE_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(fjordlice.InputError, match=f"No dask scheduler answers at {address}"):
            fjordlice.run_project(project, project.parent / "out", scheduler=address)
    assert not (project.parent / "out").exists()


@pytest.fixture
def small(monkeypatch, tmp_path):
    """One worker in this process, watched with little patience."""
    for name, seconds in {"_PATIENCE_S": 1, "_SILENCE_S": 1.5, "_LOOK_EVERY_S": 0.1}.items():
        monkeypatch.setattr(watching, name, seconds)
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    loopback |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    cluster = LocalCluster(n_workers=1, processes=False, local_directory=tmp_path, **loopback)
    yield cluster
    with contextlib.suppress(OSError):
        cluster.close(timeout=2)


@pytest.mark.parametrize("run", [lambda one: compute([one], "Test"), dask.compute])
def test_waiting_ends_when_the_last_worker_is_gone(small, tmp_path, run):
    with on_cluster(small.scheduler_address, tmp_path / "shared"):
        assert list(run(task(abs, -2))) == [2]
        small.sync(small.workers[0].close)
        with pytest.raises(fjordlice.InputError, match="lost its last worker"):
            run(task(abs, -2))
    assert not list((tmp_path / "shared").iterdir())


def test_a_lost_scheduler_is_named(small, tmp_path):
    with on_cluster(small.scheduler_address, tmp_path):
        small.sync(small.scheduler.close)
        with pytest.raises(fjordlice.InputError, match=r"scheduler at .* was lost"):
            compute([task(abs, -2)], "Test")


def test_a_worker_with_its_own_folder_of_that_name_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(watching, "_PATIENCE_S", 1)
    for home in ("ours", "theirs"):
        (tmp_path / home / "cache").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "theirs")
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        # A relative path stands in for another machine's disk.
        monkeypatch.chdir(tmp_path / "ours")
        with (
            pytest.raises(fjordlice.InputError, match=r"worker .* does not share cache"),
            on_cluster(cluster.scheduler_address, Path("cache")),
        ):
            pass
