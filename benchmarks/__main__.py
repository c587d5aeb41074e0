"""``python -m benchmarks [NAME ...]``: run benchmarks, each printing Markdown tables."""

import argparse
import platform
from importlib import import_module

import psutil

from benchmarks.measure import hide_warnings

NAMES = [
    "distance",
    "sea",
    "season",
    "scaling",
    "floors",
    "maps",
    "reading",
    "trout",
    "trout_2021",
    "quota",
    "farm",
    "biomass",
    "fish_numbers",
    "outlook",
    "pooled_forecast",
    "farm_fit",
    "planning",
    "siting",
    "download",
]


def main() -> None:
    parser = argparse.ArgumentParser(description="FJORDLICE_DATA must name the real inputs.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)}")
    hide_warnings()
    memory_gb = psutil.virtual_memory().total / 1e9
    print(f"Python {platform.python_version()}, {psutil.cpu_count()} cores, {memory_gb:.0f} GB")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main()
