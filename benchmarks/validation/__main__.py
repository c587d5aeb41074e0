"""``python -m benchmarks.validation [TOPIC ...]``: print the tables of docs/validation.md."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import data_folder, hide_warnings
from benchmarks.validation import experts, kernel, larvae, reports, temperature, trawls
from benchmarks.validation.runs import Runs

TOPICS = {
    "trawls": trawls.tables,
    "experts": experts.tables,
    "kernel": kernel.tables,
    "larvae": larvae.tables,
    "temperature": temperature.tables,
    "smolts": reports.smolt_tables,
    "quotas": reports.quota_tables,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="FJORDLICE_DATA must name the real inputs.")
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"default: {' '.join(TOPICS)}")
    topics = parser.parse_args().topics or TOPICS
    if unknown := set(topics) - set(TOPICS):
        parser.error(f"there is no topic {min(unknown)}")
    hide_warnings()
    with tempfile.TemporaryDirectory() as scratch:
        runs = Runs(data_folder(), Path(scratch))
        for topic in topics:
            print(f"## {topic}", *TOPICS[topic](runs), sep="\n\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
