"""Timing the real command, start-up included, on projects made from the real inputs."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from benchmarks.measure import Measurement, data_folder


def timed_command(
    cache: Path, *arguments: object, source: Path | None = None, **environment: str
) -> Measurement:
    """Run ``fjordlice`` with a cache of its own. The result is the seconds of a run's stages.

    ``source`` is a checkout to run in place of this one. Memory includes child processes.
    """
    words = [sys.executable, "-m", "fjordlice", *map(str, arguments)]
    variables = os.environ | {"FJORDLICE_CACHE": str(cache)} | environment
    started, peak, looks = time.perf_counter(), 0, count()
    with psutil.Popen(words, env=variables, stdout=subprocess.DEVNULL, cwd=source) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                if next(looks) % 20 == 0:  # listing all processes takes time from the command
                    family = [process, *process.children()]
                peak = max(peak, sum(p.memory_info().rss for p in family if p.is_running()))
            time.sleep(0.02)
    seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"{' '.join(words)} failed.")
    stages = {}
    if arguments[0] == "run":
        record = Path(words[words.index("-o") + 1]) / "run.json"
        stages = json.loads(record.read_text(encoding="utf-8"))["seconds"]
    return Measurement(seconds, peak / 1e9, stages)


def project_2017(path: Path, lice: Path, weeks: tuple[int, int], grid: str = "") -> Path:
    """Write a project for the whole coast in 2017, with other lice reports or weeks."""
    names = {
        "register": "register_2022.csv",
        "biomass": "biomass_by_county.xlsx",
        "rivers": "rivers.csv",
        "areas": "production_areas.geojson",
        "border": "territorial_border.geojson",
    }
    files = {"lice": lice} | {key: data_folder() / name for key, name in names.items()}
    inputs = "\n".join(f"{key} = {json.dumps(str(file))}" for key, file in files.items())
    path.write_text(
        f"year = 2017\n[grid]\n{grid}\n[inputs]\n{inputs}\n"
        f'[pressure]\nweeks = {list(weeks)}\n[salmon]\npreset = "vi2018"\n',
        encoding="utf-8",
    )
    return path
