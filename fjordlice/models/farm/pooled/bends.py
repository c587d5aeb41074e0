"""Learning a few terms of the form max(0, weighted sum of plain terms).

They are the hidden layer of a small neural network, and catch what depends on several terms at
once, such as the treatment that follows when both females and mobile lice are high.
"""

import numpy as np

BENDS = 24
_STEPS, _ROWS_A_STEP = 8000, 256
_FIRST_RATE, _DECAY = 0.01, 0.002
#: The absolute error is rounded off over this much of the target.
_ROUNDING = 0.05


def fit_bends(terms: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The (term, bend) weights that best help to give the medians of (row, case) ``targets``.

    The first of the (row, term) ``terms`` is the constant. A target may be NaN. The method is
    Adam's, with a fixed seed.
    """
    centre, scale = terms.mean(axis=0), np.maximum(terms.std(axis=0), 0.05)
    centre[0], scale[0] = 0, 1
    terms, random = (terms - centre) / scale, np.random.default_rng(0)
    inner = random.normal(0, 0.5 / np.sqrt(len(scale)), (len(scale), BENDS))
    outer = random.normal(0, 0.05, (BENDS, targets.shape[1]))
    straight = np.zeros((len(scale), targets.shape[1]))
    weights = inner, outer, straight
    moments = [np.zeros((2, *values.shape)) for values in weights]
    for step in range(_STEPS):
        rows = random.integers(len(terms), size=_ROWS_A_STEP)
        some = terms[rows]
        bent = np.maximum(some @ inner, 0)
        miss = bent @ outer + some @ straight - targets[rows]
        slope = np.where(np.isnan(miss), 0, np.tanh(miss / _ROUNDING)) / _ROWS_A_STEP
        gradients = (
            some.T @ (slope @ outer.T * (bent > 0)) + _DECAY * inner,
            bent.T @ slope + _DECAY * outer,
            some.T @ slope,
        )
        rate = _FIRST_RATE * (1 - step / _STEPS) * np.sqrt(1 - 0.99 ** (step + 1))
        for values, gradient, (mean, square) in zip(weights, gradients, moments, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            values -= rate * mean / (np.sqrt(square) + 1e-8)
    inner /= scale[:, None]
    inner[0] -= centre @ inner
    return inner
