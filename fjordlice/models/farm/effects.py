"""The random effects of each ensemble member."""

from dataclasses import dataclass

import numpy as np

from fjordlice.models.farm.parameters import Mortality, Outside, Parameters


@dataclass
class Effects:
    """Deviations from the preset's means, each (farm, 1, member) but for ``cage_attachment``."""

    attachment: np.ndarray
    cage_attachment: np.ndarray
    detection: np.ndarray
    outside: np.ndarray
    #: Lasting shifts in the logit of adult mortality, and in the log of the mobile lice seen.
    #: The published model has neither, so they are zero unless fitted to counts.
    adult_mortality: np.ndarray
    mobile_detection: np.ndarray
    #: The AR(1) processes: the mortality of the three stages on the fish, then outside larvae.
    daily: list[np.ndarray]

    @classmethod
    def draw(
        cls, parameters: Parameters, shape: tuple[int, int, int], rng: np.random.Generator
    ) -> "Effects":
        by_farm = (shape[0], 1, shape[2])
        return cls(
            attachment=rng.normal(0, np.sqrt(parameters.attachment.farm_variance), by_farm),
            cage_attachment=rng.normal(0, np.sqrt(parameters.attachment.cage_variance), shape),
            detection=rng.normal(0, np.sqrt(parameters.counting.detection_variance), by_farm),
            outside=rng.normal(0, np.sqrt(parameters.outside.farm_variance), by_farm),
            adult_mortality=np.zeros(by_farm),
            mobile_detection=np.zeros(by_farm),
            daily=[
                rng.normal(0, np.sqrt(terms.variance / (1 - terms.autocorrelation**2)), by_farm)
                for terms in _processes(parameters)
            ],
        )

    def next_day(self, parameters: Parameters, rng: np.random.Generator) -> None:
        for values, terms in zip(self.daily, _processes(parameters), strict=True):
            values *= terms.autocorrelation
            values += np.sqrt(terms.variance) * rng.standard_normal(values.shape)


def _processes(parameters: Parameters) -> tuple[Mortality | Outside, ...]:
    return (*parameters.mortality, parameters.outside)
