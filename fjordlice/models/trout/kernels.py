"""Where trout of each size stay: the report's kernels, and individual curves from a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.table_reader import Column, read_table
from spatial.errors import InputError
from spatial.occupancy import Curves, Decay, OccupancyKernel

Size = Literal["small", "medium", "large"]
KernelName = Literal["cell", "uniform", "curves"]
SIZES: tuple[Size, ...] = ("small", "medium", "large")

_MOST_KNOTS = 200
_SIZE_NAMES = {size: size for size in SIZES} | {
    "liten": "small",
    "mellomstor": "medium",
    "stor": "large",
}
_COLUMNS = (
    Column("curve_id", "id", ("curve", "fish_id", "fish", "id", "fisk"), filled=True),
    Column("size", "text", ("size_class", "størrelse"), filled=True),
    Column("distance_km", "number", ("km", "avstand_km"), filled=True, minimum=0),
    Column("weight", "number", ("probability", "sannsynlighet"), filled=True, minimum=0),
)


@dataclass(frozen=True)
class Habitat:
    """NINA Rapport 2635, section 6.3. Tuples are for fish under 18, of 18-27 and over 27 cm."""

    radius_m: float = 150_000.0
    per_km: tuple[float, ...] = (-0.070, -0.087, -0.046)
    per_doubling: tuple[float, ...] = (-0.36, -0.39, -0.12)
    uniform_radius_m: float = 20_000.0
    curves_per_doubling: tuple[float, ...] = (-0.375, -0.375, -0.12)


HABITAT = Habitat()


def size_kernels(
    name: KernelName, curves: Path | None = None, notes: Notes | None = None
) -> tuple[OccupancyKernel, ...]:
    """The kernel of each size class."""
    if name == "cell":
        slopes = zip(HABITAT.per_km, HABITAT.per_doubling, strict=True)
        return tuple(Decay(HABITAT.radius_m, per_km=a, per_doubling=b) for a, b in slopes)
    if name == "uniform":
        return (Decay(HABITAT.uniform_radius_m, per_km=0, per_doubling=0),) * len(SIZES)
    if name != "curves":
        raise InputError(f"There is no occupancy kernel {name!r}. Use cell, uniform or curves.")
    if curves is None:
        raise InputError("The kernel `curves` needs a table of curves. Give its path as `curves`.")
    return _read_curves(curves, notes or Notes())


def _read_curves(path: Path, notes: Notes) -> tuple[OccupancyKernel, ...]:
    table = read_table(path, _COLUMNS, notes=notes)
    sizes = table["size"].str.lower().map(_SIZE_NAMES)
    if sizes.isna().any():
        row = sizes.index[sizes.isna()][0]
        raise InputError(
            f"{path}, row {row}: the size {table['size'][row]!r} is unknown. Write small (under "
            "18 cm), medium (18-27 cm) or large."
        )
    table["size"] = sizes
    if absent := [size for size in SIZES if size not in set(sizes)]:
        raise InputError(
            f"{path}: there is no curve for {' or '.join(absent)} fish. Give at least one for each "
            "of small, medium and large; copy another size's if you have none."
        )
    repeated = table.duplicated(["size", "curve_id", "distance_km"])
    if repeated.any():
        raise InputError(
            f"{path}, row {table.index[repeated][0]}: this curve has that distance twice. Keep one."
        )
    return tuple(
        _curves(table[sizes == size], per_doubling, path, notes)
        for size, per_doubling in zip(SIZES, HABITAT.curves_per_doubling, strict=True)
    )


def _curves(table: pd.DataFrame, per_doubling: float, path: Path, notes: Notes) -> Curves:
    table = table.assign(distance_m=table["distance_km"] * 1000).sort_values("distance_m")
    if table["distance_m"].max() > 5 * HABITAT.radius_m:
        raise InputError(
            f"{path}, row {table.index[-1]}: {table['distance_km'].max():g} km is far beyond any "
            "trout's range. If the distances are in metres, divide them by 1000."
        )
    curves = [curve for _, curve in table.groupby("curve_id")]
    knots_m = np.unique(np.append(0, np.minimum(table["distance_m"], HABITAT.radius_m)))
    if len(knots_m) > _MOST_KNOTS:
        knots_m = np.linspace(0, knots_m[-1], _MOST_KNOTS)
        notes.assume(f"The curves of {path.name} are read at every {knots_m[1]:.0f} m.")
    # A curve that ends before the others drops to 0 there, and not by the next distance of theirs.
    ends = np.array([curve["distance_m"].max() + 1 for curve in curves if curve["weight"].iloc[-1]])
    knots_m = np.union1d(knots_m, ends[ends < knots_m[-1]])
    values = np.array([np.interp(knots_m, c["distance_m"], c["weight"], right=0) for c in curves])
    for curve, weights in zip(curves, values, strict=True):
        if len(curve) < 2 or not weights.any():
            raise InputError(
                f"{path}, row {curve.index.min()}: curve {curve['curve_id'].iloc[0]} needs at "
                f"least two distances, and a weight above 0 within {HABITAT.radius_m / 1000:g} km."
            )
    return Curves(knots_m, values / values.max(axis=1, keepdims=True), per_doubling=per_doubling)
