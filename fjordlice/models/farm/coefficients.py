"""The constants that ``farm fit`` estimates, as one vector."""

from dataclasses import replace

import numpy as np

from fjordlice.models.farm.parameters import ADULT, Parameters

NAMES = (
    "power",
    "attachment",
    "attachment_per_degree",
    "attachment_per_degree_squared",
    "adult_mortality",
    "adult_mortality_per_degree",
)
POWER = 0
#: Below, infection all but ignores the larvae. Above, any farm's lice explode.
POWER_BOUNDS = (0.05, 1.5)


def coefficients_of(parameters: Parameters) -> np.ndarray:
    """In the order of :data:`NAMES`. The levels are logits at 9 °C."""
    terms, adults = parameters.attachment, parameters.mortality[ADULT]
    attachment = (terms.power, terms.mean, terms.per_degree, terms.per_degree_squared)
    return np.array([*attachment, adults.logit_mean, adults.per_degree], float)


def with_coefficients(parameters: Parameters, values: np.ndarray) -> Parameters:
    """``values`` is (coefficient) or (coefficient, member)."""
    power, mean, slope, curve, mortality, mortality_slope = (
        values.tolist() if values.ndim == 1 else values
    )
    attachment = replace(
        parameters.attachment, power=power, mean=mean, per_degree=slope, per_degree_squared=curve
    )
    chalimi, preadults, adults = parameters.mortality
    adults = replace(adults, level=mortality, level_is_mortality=False, per_degree=mortality_slope)
    return replace(parameters, attachment=attachment, mortality=(chalimi, preadults, adults))


def draw_coefficients(parameters: Parameters, rng: np.random.Generator, members: int) -> Parameters:
    """Each member's own coefficients, drawn jointly. A published preset is returned as it is."""
    if parameters.covariance is None:
        return parameters
    mean, covariance = coefficients_of(parameters), np.array(parameters.covariance)
    # Unlike the default, this decomposition gives the same draws with every linear algebra library.
    values = rng.multivariate_normal(mean, covariance, members, method="cholesky").T
    values[POWER] = np.clip(values[POWER], *POWER_BOUNDS)
    return with_coefficients(parameters, values)
