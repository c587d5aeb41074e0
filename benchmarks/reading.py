"""Reading lice reports at the size of the whole public history, and refusing what is too large.

The reports are generated, with the 20 columns of BarentsWatch's export. The peer is
``pandas.read_csv`` on the same columns, which is told the dialect and checks nothing.
"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from isal import igzip

from benchmarks.measure import measure
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.parsing.limits import LIMITS

HEADER = (
    "Uke,År,Lokalitetsnummer,Lokalitetsnavn,Voksne hunnlus,Lus i bevegelige stadier,"
    "Fastsittende lus,Trolig uten fisk,Har telt lakselus,Kommunenummer,Kommune,Fylkesnummer,Fylke,"
    "Lat,Lon,Lusegrense uke,Over lusegrense uke,Sjøtemperatur,ProduksjonsområdeId,Produksjonsområde"
)
USED_COLUMNS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 13, 14, 17, 18]
FARMS = 1750
CAP_BYTES = 2_000_000_000


def write_reports(path: Path, weeks: int) -> None:
    """A third of the farms hold fish in any week, and one row in a thousand is repeated."""
    random = np.random.default_rng(0)
    places = [f"{random.uniform(58, 71):.6f},{random.uniform(5, 30):.6f}" for _ in range(FARMS)]
    with path.open("w", encoding="utf-8-sig", newline="\r\n") as file:
        print(HEADER, file=file)
        for back in range(weeks):
            year, week, _ = (dt.date(2025, 12, 22) - dt.timedelta(weeks=back)).isocalendar()
            draws = random.gamma(1, [0.2, 0.8, 0.3, 3], (FARMS, 4)).round(2).tolist()
            for farm, (females, mobile, attached, degrees) in enumerate(draws):
                stocked = (farm + back) % 210 < 70
                lice = f"{females},{mobile},{attached},Nei,Ja" if stocked else ",,,Ja,Nei"
                sea = f"Nei,{degrees + 4:.2f}" if stocked else "Ukjent,"
                row = (
                    f"{week},{year},{10000 + farm},Skjærvågen {farm},{lice},4625,AUSTEVOLL,46,"
                    f"Vestland,{places[farm]},0.5,{sea},{farm % 13 + 1},Karmøy til Sotra\n"
                )
                file.write(row * (2 if (farm + back) % 1000 == 0 else 1))


def ours(path: Path) -> int:
    return len(read_lice(path))


def peer(path: Path) -> int:
    table = pd.read_csv(path, usecols=USED_COLUMNS, encoding="utf-8-sig")
    return len(table.drop_duplicates(["Lokalitetsnummer", "År", "Uke"]))


def write_oversized(folder: Path) -> dict[str, Path]:
    """One file just past each limit."""
    header = b"farm_id,year,week,adult_females\n"
    names = ("rows.csv", "columns.csv", "size.csv.gz", "size.zip", "size.json", "corner.xlsx")
    rows, columns, gzipped, zipped, json, corner = (folder / name for name in names)
    rows.write_bytes(header + b"10001,2021,1,0.1\n" * (LIMITS.rows + 1))
    columns.write_bytes(b"x," * LIMITS.columns + header)
    megabyte = (b"x" * 999 + b"\n") * 1000
    with (
        igzip.open(gzipped, "wb") as file,
        zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("lice.csv", "w") as member,
    ):
        for _ in range(LIMITS.unpacked_bytes // len(megabyte) + 1):
            file.write(megabyte)
            member.write(megabyte)
    json.write_bytes(b"[" + b'{"uke": 1},' * (LIMITS.json_bytes // 11) + b'{"uke": 1}]')
    with zipfile.ZipFile(corner, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="XFD1048576"><v>1</v></c>')
    return {
        "Rows": rows,
        "Columns": columns,
        "Unpacked size, gzip": gzipped,
        "Unpacked size, zip": zipped,
        "JSON size": json,
        "Worksheet cells": corner,
    }


def seconds_to_refuse(lice: Path) -> float:
    """The whole of ``fjordlice check``, start-up included, with its address space capped."""
    project = lice.with_name("project.toml")
    project.write_text(f'year = 2021\n[inputs]\nlice = "{lice.name}"\nfish = "fish.csv"', "utf-8")
    lice.with_name("fish.csv").write_text("farm_id,fish\n10001,500000\n", "utf-8")
    cap = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({CAP_BYTES},) * 2); "
    script = (cap if os.name == "posix" else "") + "from fjordlice.cli import main; main()"
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", script, "check", project], capture_output=True, encoding="utf-8"
    )
    if done.returncode != 2 or "limit of" not in done.stderr:
        raise RuntimeError(f"{lice.name} was not refused for its size:\n{done.stderr}")
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| Lice reports | Farm-weeks | MB | `read_lice` | `pandas.read_csv` |")
        print("|---|---|---|---|---|")
        for label, weeks in {"One year": 52, "Ten years": 520, "Whole history": 743}.items():
            path = folder / "lice.csv"
            write_reports(path, weeks)
            mine, theirs = measure(ours, path), measure(peer, path)
            if not mine.result == theirs.result == weeks * FARMS:
                raise RuntimeError(f"{mine.result} and {theirs.result} farm-weeks were read")
            megabytes = path.stat().st_size / 1e6
            print(f"| {label} | {mine.result:,} | {megabytes:.0f} | {mine} | {theirs} |")
        print("\n| Past the limit on | `fjordlice check` refuses it, under a 2 GB cap, in |")
        print("|---|---|")
        for label, path in write_oversized(folder).items():
            print(f"| {label} | {seconds_to_refuse(path):.1f} s |")


if __name__ == "__main__":
    main()
