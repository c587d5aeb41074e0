"""The demo and the whole coast in 2017, from an empty cache and then as analysts rerun them.

The peer is the first release, taken from git and run in the same environment. The two take turns,
command by command, since a shared machine's speed drifts within minutes. Each command's time is
the better of two rounds.
"""

import compileall
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

import pandas as pd

from benchmarks.commands import project_2017, timed_command
from benchmarks.measure import Measurement, data_folder

RELEASE, ROUNDS = "ff48bfe", 2
_HERE = Path(__file__).parent.parent


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run(["git", "archive", "-o", folder / "old.zip", RELEASE], cwd=_HERE, check=True)
        shutil.unpack_archive(folder / "old.zip", folder / "old")
        compileall.compile_dir(folder / "old", quiet=1)
        old_disk, new_disk, rounds = {}, {}, []
        for _ in range(ROUNDS):
            turns = _measured(folder / "old", old_disk), _measured(_HERE, new_disk)
            rounds.append(
                {label: (now, before) for (label, before), (_, now) in zip(*turns, strict=True)}
            )
    old, new = {}, {}
    print(
        f"| Command | Seconds | Peak GB | {RELEASE}, seconds | Peak GB | Times as fast | By round |"
    )
    print("|---|---|---|---|---|---|---|")
    for label in rounds[0]:
        pairs = [found[label] for found in rounds]
        new[label], old[label] = best = [
            min(runs, key=attrgetter("seconds")) for runs in zip(*pairs, strict=True)
        ]
        both = " | ".join(f"{m.seconds:.1f} | {m.peak_gb:.2f}" for m in best)
        each = ", ".join(f"{before.seconds / now.seconds:.2f}" for now, before in pairs)
        print(f"| {label} | {both} | {old[label].seconds / new[label].seconds:.2f} | {each} |")
    print(f"\n| On disk at 100 m | Now | {RELEASE} |\n|---|---|---|")
    for label, now in new_disk.items():
        print(f"| {label} | {now:,g} | {old_disk[label]:,g} |")
    for name, runs in {"Stage": new, f"Stage at {RELEASE}": old}.items():
        stages = {label: done.result for label, done in runs.items() if done.result}
        print(f"\n| {name}, seconds | {' | '.join(stages)} |\n|{'---|' * (1 + len(stages))}")
        for stage in dict.fromkeys(name for seconds in stages.values() for name in seconds):
            cells = (f"{s[stage]:.1f}" if stage in s else "" for s in stages.values())
            print(f"| {stage} | {' | '.join(cells)} |")


def _measured(source: Path, disk: dict[str, float]) -> Iterator[tuple[str, Measurement]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def row(label: str, *arguments: object, cache: Path = folder / "cache") -> tuple:
            getattr(os, "sync", int)()  # so that no command waits for another's writing
            compiled = str(folder / "compiled")
            return label, timed_command(cache, *arguments, source=source, NUMBA_CACHE_DIR=compiled)

        yield row("`--help`", "--help")
        for number, label in enumerate(["Demo, nothing cached or compiled", "Demo again"]):
            yield row(
                label, "demo", "-q", "-o", folder / f"demo{number}", cache=folder / "demo-cache"
            )

        lice = Path(shutil.copyfile(data_folder() / "lice_2017.csv", folder / "lice.csv"))
        project, out = project_2017(folder / "project.toml", lice, (14, 39)), folder / "out"
        yield row("100 m, empty cache", "run", project, "-q", "-o", out)
        results, cache = _sizes(out), _sizes(folder / "cache")
        disk |= {
            "Results, GB": round(sum(results) / 1e9, 2),
            "Cache, GB": round(sum(cache) / 1e9, 2),
            "Files of results": len(results),
        }
        project_2017(project, lice, (14, 40))
        yield row("100 m, one more week", "run", project, "-q", "--overwrite", "-o", out)
        reports = pd.read_csv(lice)
        for last in (40, 41):  # the first of the two only sets the stage
            reports[reports["Uke"] <= last].to_csv(lice, index=False)
            project_2017(project, lice, (14, last))
            yield row(
                "100 m, a new week of reports", "run", project, "-q", "--overwrite", "-o", out
            )
        reports.to_csv(lice, index=False)
        project_2017(project, lice, (14, 39))
        yield row(
            "800 m, coastline cached", "run", project, "-q", "--res", 800, "-o", folder / "coarse"
        )
        reports["Voksne hunnlus"] = (reports["Voksne hunnlus"] * 1.1).round(2)
        reports.to_csv(lice, index=False)
        yield row(
            "100 m, new counts, `--no-maps`", "run", project, "-q", "--no-maps", "-o", folder / "t"
        )


def _sizes(folder: Path) -> list[int]:
    return [file.stat().st_size for file in folder.rglob("*") if file.is_file()]
