import socket
import threading
import time

import psutil
import pytest
from distributed import LocalCluster

import fjordlice
from fjordlice.base import execution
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
    monkeypatch.setattr(execution, "_PATIENCE_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(fjordlice.InputError, match=f"No dask scheduler answers at {address}"):
            fjordlice.run_project(project, project.parent / "out", scheduler=address)
    assert not (project.parent / "out").exists()
