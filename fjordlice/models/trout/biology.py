"""The constants of the sea-trout model, and the formulas for one fish."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class TraitModel:
    """A river's value of a trait, from latitude less 65 and log10 of its lake area in m².

    Coefficients are (estimate, standard error).
    """

    intercept: tuple[float, float]
    sd_rivers: float
    sd_years: float
    latitude: tuple[float, float] = (0.0, 0.0)
    lake: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Trait:
    """A normal distribution among the fish of a river."""

    mean: TraitModel
    ln_variance: TraitModel


@dataclass(frozen=True)
class AgeClass:
    """Timing and size of the fish in their first or second summer at sea."""

    day_out: Trait
    day_back: Trait
    added_length_mm: float


@dataclass(frozen=True)
class Tolerance:
    """Above ``limits[i]`` mobile lice per unit of body, ``shares[i]`` of the fish are affected."""

    per: Literal["cm2", "gram"]
    limits: tuple[float, ...]
    shares: tuple[float, ...]


# Section 6.11
PER_SKIN = Tolerance("cm2", (0.038, 0.076, 0.113), (0.2, 0.5, 1.0))
PER_GRAM_SMALL = Tolerance("gram", (0.1, 0.2, 0.3), (0.2, 0.5, 1.0))
PER_GRAM_LARGE = Tolerance("gram", (0.01, 0.05, 0.10, 0.15), (0.2, 0.5, 0.75, 1.0))


@dataclass(frozen=True)
class TroutModel:
    """The virtual sea trout of NINA Rapport 2635 (2025). Comments give its tables and sections."""

    first: AgeClass = AgeClass(
        day_out=Trait(  # V4, V6
            TraitModel((153.18, 1.91), 6.65, 5.96, latitude=(3.52, 0.46)),
            TraitModel((4.60, 0.12), 0.46, 0.66),
        ),
        day_back=Trait(  # V14, V16
            TraitModel((218.54, 3.59), 9.78, 10.57),
            TraitModel((7.50, 0.63), 0.77, 0.60, latitude=(-0.14, 0.08), lake=(-0.24, 0.12)),
        ),
        added_length_mm=0.0,
    )
    second: AgeClass = AgeClass(
        day_out=Trait(  # V9, V11
            TraitModel((144.46, 2.26), 6.90, 7.01, latitude=(3.52, 0.67)),
            TraitModel((4.21, 0.12), 0.28, 0.67, latitude=(-0.06, 0.04)),
        ),
        day_back=Trait(  # V19, V21
            TraitModel((215.72, 4.95), 12.83, 9.71),
            TraitModel((7.82, 0.84), 0.84, 0.42, latitude=(-0.16, 0.08), lake=(-0.25, 0.14)),
        ),
        added_length_mm=90.0,
    )
    ln_length_mm: Trait = Trait(  # V23, V24
        TraitModel((5.011, 0.026), 0.084, 0.045), TraitModel((-4.38, 0.21), 0.68, 0.32)
    )
    date_tail: float = 0.025  # 6.4.3, 6.5.3: cut from each end of the dates' distributions
    shortest_stay_days: int = 14
    departure_shift_days: int = 0  # 2.4.2
    size_limits_mm: tuple[float, float] = (180.0, 270.0)  # 6.3

    allometry: tuple[float, float] = (-12.2, 3.1)  # 6.7: ln grams on ln mm
    growth_exponent: float = 0.31  # 6.8
    growth_rate: float = 0.0867
    skin: tuple[float, float] = (12.62, 0.63)  # 6.11: cm² as a power of grams

    ln_attachment: float = 5.95  # 6.9: per hour, m² of fish and copepodid per m³
    ln_attachment_se: float = 0.23
    theta: float = 0.74
    lice_lost: float = 0.4
    moults_to_mobile: float = 2.5
    #: Moults a day as a polynomial of °C, after Hamre et al. (2019). The report does not print it.
    moulting: tuple[float, float, float] = (0.000485, 0.008667, 0.00375)

    tolerance: Tolerance = PER_SKIN
    death_share: float = 0.3  # 6.12

    def changed(self, **constants: Any) -> Self:
        """The model with a user's constants, which are those of ``[trout.constants]``."""
        if per := constants.pop("tolerance_per", None):
            levels = constants.pop("tolerance_limits"), constants.pop("tolerance_shares")
            constants["tolerance"] = Tolerance(per, *levels)
        if length_mm := constants.pop("smolt_length_mm", None):
            mean = self.ln_length_mm.mean
            mean = replace(mean, intercept=(float(np.log(length_mm)), mean.intercept[1]))
            constants["ln_length_mm"] = replace(self.ln_length_mm, mean=mean)
        if (added_mm := constants.pop("second_summer_added_mm", None)) is not None:
            constants["second"] = replace(self.second, added_length_mm=added_mm)
        return replace(self, **constants)

    def weight_g(self, length_mm: ArrayLike) -> np.ndarray:
        """Weight from length.

        >>> print(TroutModel().weight_g(150).round(1))
        28.0
        """
        return np.exp(self.allometry[0] + self.allometry[1] * np.log(length_mm))

    def length_mm(self, weight_g: ArrayLike) -> np.ndarray:
        """Length from weight, by the same line."""
        return np.exp((np.log(weight_g) - self.allometry[0]) / self.allometry[1])

    def growth_days(self, weight_g: ArrayLike) -> np.ndarray:
        """The days at sea that it takes to grow from nothing to this weight.

        Every fish follows one growth curve, so this number is all that tells two sizes apart.
        """
        return np.power(weight_g, self.growth_exponent) / (self.growth_exponent * self.growth_rate)

    def weight_after_g(self, growth_days: ArrayLike) -> np.ndarray:
        """The inverse of :meth:`growth_days`."""
        linear = self.growth_exponent * self.growth_rate * np.asarray(growth_days)
        return linear ** (1 / self.growth_exponent)

    def skin_cm2(self, weight_g: ArrayLike) -> np.ndarray:
        """The area over which mobile lice are counted."""
        return self.skin[0] * np.power(weight_g, self.skin[1])

    def attachment_per_day(self, weight_g: ArrayLike, length_mm: ArrayLike) -> np.ndarray:
        """Lice that attach in a day at one copepodid per m³.

        >>> print((TroutModel().attachment_per_day(30, 150) / 24).round(2))
        2.89
        """
        volume_m3, length_m = np.multiply(weight_g, 1e-6), np.multiply(length_mm, 1e-3)
        return 24 * np.exp(self.ln_attachment) * 2 * np.sqrt(np.pi * volume_m3 * length_m)

    def mobile_days(self, temperature_c: np.ndarray) -> np.ndarray:
        """For lice that attach on each day, the nearest day on which they become mobile.

        Lice that are not mobile within the series get its length.

        >>> print(TroutModel().mobile_days(np.full(30, 10.0))[0])
        18
        """
        # Below freezing the polynomial would run development backwards.
        daily = np.polyval(self.moulting, np.maximum(temperature_c, 0.0))
        moults = np.append(0.0, np.cumsum(daily))
        days = np.interp(moults[:-1] + self.moults_to_mobile, moults, np.arange(moults.size))
        return np.rint(days).astype(np.int64)


NINA_2025 = TroutModel()
