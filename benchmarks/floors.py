"""What this machine can do at best, and a cluster of two workers beside two threads."""

import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from distributed import LocalCluster

from benchmarks.commands import project_2017, timed_command
from benchmarks.measure import data_folder


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _speeds(Path(scratch))
        _cluster(Path(scratch))


def _speeds(folder: Path) -> None:
    block, started = os.urandom(1 << 24), time.perf_counter()
    with (folder / "bytes").open("wb") as file:
        file.writelines([block] * 128)
        os.fsync(file.fileno())
    print(f"Disk: {128 * len(block) / (time.perf_counter() - started) / 1e9:.2f} GB/s, synced")
    (folder / "bytes").unlink()
    cells, started = np.ones(1 << 27, np.float32), time.perf_counter()
    for _ in range(10):
        cells += 1
    rate = 10 * cells.size / (time.perf_counter() - started)
    print(f"Memory: {rate / 1e9:.2f} billion float32 cells a second, read and written by one core")


def _cluster(folder: Path) -> None:
    """The coast at 100 m, with the coastline and the sea grid cached."""
    cache = folder / "cache"
    project = project_2017(folder / "project.toml", data_folder() / "lice_2017.csv", (14, 39))

    def stages(*flags: object) -> dict[str, float]:
        for kind in ("distances", "samples", "routes", "pictures"):
            shutil.rmtree(cache / kind, ignore_errors=True)
        done = timed_command(cache, "run", project, "-q", *flags, "-o", folder / "out")
        shutil.rmtree(folder / "out")
        return done.result | {"In all": done.seconds}

    stages("--no-maps")
    threads = stages("--workers", 2)
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        workers = stages("--scheduler", cluster.scheduler_address)
    print("\n| Stage, seconds | Two threads | Two workers |\n|---|---|---|")
    for stage, seconds in threads.items():
        print(f"| {stage} | {seconds:.1f} | {workers[stage]:.1f} |")
