"""The share of smolts that die, from the mean number of lice on them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fjordlice.pressure.presets import Preset
from spatial.errors import InputError

Tolerance = Literal["normal", "high", "low"]

#: Best and worst cases are the 5th and 95th percentiles of the random effect.
CASE_Z = 1.645


def smolt_mortality(
    lice: ArrayLike, preset: Preset, *, tolerance: Tolerance = "normal"
) -> np.ndarray:
    """The share (0 to 1) of 20 g smolts that die when ``lice`` attach to the average fish.

    It is the exact sum over the negative binomial distribution of lice that reach mobile stages.

    Parameters
    ----------
    lice : array_like
        Mean attached lice per fish.
    preset : Preset
        From `load_preset`.
    tolerance : {"normal", "high", "low"}
        Which of the preset's tables of risk to use.

    Returns
    -------
    numpy.ndarray
        Shares from 0 to 1, in the shape of ``lice``.

    Examples
    --------
    >>> import fjordlice
    >>> smolt_mortality([0, 1, 5], fjordlice.load_preset("vi2018")).round(5)
    array([0.     , 0.06479, 0.4854 ])
    """
    tables = {
        "normal": preset.risk,
        "high": preset.risk_high_tolerance,
        "low": preset.risk_low_tolerance,
    }
    if tolerance not in tables:
        raise InputError(f"There is no tolerance {tolerance!r}. Use normal, high or low.")
    lice = np.asarray(lice, dtype=float)
    if (lice < 0).any():
        raise InputError("A mean number of lice cannot be negative.")
    return _expected_risk(lice * preset.lice_survival, preset.theta, tables[tolerance])


def _expected_risk(mean: np.ndarray, theta: float, risks: Sequence[float]) -> np.ndarray:
    odds = mean / (mean + theta)
    log_none = -theta * np.log1p(mean / theta)
    # With P(n) = P(0) c_n odds^n, the risk that fish with few lice escape is a polynomial.
    counts = np.arange(1, len(risks) - 1)
    escapes = np.cumprod((theta + counts - 1) / counts) * (risks[-1] - np.array(risks[1:-1]))
    escaped = np.zeros_like(odds)
    for escape in escapes[::-1]:
        escaped += escape
        escaped *= odds
    return np.maximum(-risks[-1] * np.expm1(log_none) - np.exp(log_none) * escaped, 0)
