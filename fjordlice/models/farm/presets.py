"""The two published fits of the farm model, and presets by name or file."""

import os
from pathlib import Path

from fjordlice.models.farm.fitted_presets import read_fitted_preset
from fjordlice.models.farm.parameters import (
    ADULT,
    CHALIMUS,
    PREADULT,
    Agent,
    Attachment,
    CleanerFish,
    Counting,
    Development,
    Estimate,
    Mortality,
    Outside,
    Parameters,
    Reproduction,
    Value,
)
from spatial.errors import InputError

_ALL, _MOBILE, _MOULTING = (CHALIMUS, PREADULT, ADULT), (PREADULT, ADULT), (CHALIMUS, PREADULT)


def _medicines(
    peroxide: Value,
    pyrethroid: Value,
    azamethiphos: Value,
    bath_variance: Value,
    emamectin: Value,
    emamectin_variance: Value,
) -> dict[str, Agent]:
    """Timing and stages are from Table 1 of Aldrin et al. (2017), as is all of diflubenzuron."""
    return {
        "hydrogen_peroxide": Agent(peroxide, bath_variance, 0, 7, False, _MOBILE),
        "deltamethrin": Agent(pyrethroid, bath_variance, 2, 84, True, _ALL),
        "cypermethrin": Agent(pyrethroid, bath_variance, 2, 84, True, _ALL),
        "azamethiphos": Agent(azamethiphos, bath_variance, 1, 42, True, _MOBILE),
        "emamectin": Agent(emamectin, emamectin_variance, 5, 210, True, _ALL),
        "diflubenzuron": Agent(-8.399, 1.912, 10, 126, True, _MOULTING),
    }


_HANDLING_VARIANCE = Estimate(2.074, 1.618, 2.672)
_HANDLING = {
    name: Agent(mean, _HANDLING_VARIANCE, 0, 1, False, _ALL, cleaner_fish_deaths)
    for name, mean, cleaner_fish_deaths in [
        ("thermal", Estimate(0.152, 0.002, 0.291), Estimate(0.971, 0.886, 1.0, at_most=1)),
        ("mechanical", Estimate(-0.683, -1.848, 0.405), Estimate(0.460, 0.017, 0.953, at_most=1)),
        ("freshwater", Estimate(-0.184, -1.589, 1.074), Estimate(0.416, 0.032, 0.930, at_most=1)),
    ]
}
_HANDLING_STAGES = (
    "Thermal, mechanical and freshwater treatments kill chalimi too, as the text of the Rogaland "
    "report says; its Table 2 lists pre-adults and adults only."
)

ALDRIN2017 = Parameters(
    name="aldrin2017",
    source="Aldrin et al. 2017, Ecological Modelling 359:333",
    development=(
        Development(3.948, 18.869, 0.401),
        Development(18.934, 7.945, 1.305),
        Development(10.742, 1.643, 0.866),
    ),
    larval_mortality=0.302,
    mortality=(
        Mortality(-6.953, 0.012, 0.018, (0.0006, 0.02)),
        Mortality(-5.011, 0.036, 0.114, (0.002, 0.21)),
        Mortality(-2.408, 0.693, 0.728, (0.0003, 0.70)),
    ),
    attachment=Attachment(-2.576, 0.357, 0.035, 0.082),
    reproduction=Reproduction(egg_days=4.866, mate_finding=493),
    outside=Outside(0.301, 0.007, 0.934, 0.163),
    cleaner_fish=(CleanerFish(0.028, 0.823, 0.823),) * 2,
    cleaner_fish_eat_a_ration=False,
    agents=_medicines(4.034, 2.434, 0.158, 9.084, -4.786, 1.912)
    | {
        name: Agent(float(agent.mean), float(agent.variance), 0, 1, False, _ALL)
        for name, agent in _HANDLING.items()
    },
    counting=Counting((0.051, 0.194, 0.120), -1.566, 0.411, -0.164),
    assumptions=(
        "The 2017 fit has no thermal, mechanical or freshwater treatment. They take the Rogaland "
        "report's effect on lice, and spare the cleaner fish.",
        _HANDLING_STAGES,
    ),
)

ROGALAND = Parameters(
    name="rogaland",
    source="Norsk Regnesentral's re-estimation on farms in Rogaland, 2012-2017, Tables 1 and 2",
    development=(
        Development(
            Estimate(2.163, 2.017, 2.356),
            Estimate(18.855, 16.550, 19.956),
            Estimate(0.408, 0.400, 0.420),
        ),
        Development(
            Estimate(14.225, 13.899, 14.608),
            Estimate(4.890, 4.166, 5.649),
            Estimate(0.902, 0.850, 0.950),
        ),
        Development(
            Estimate(14.235, 13.645, 14.809),
            Estimate(1.967, 1.826, 2.168),
            Estimate(0.673, 0.608, 0.737),
        ),
    ),
    larval_mortality=Estimate(0.324, 0.321, 0.328),
    larval_mortality_per_psu=Estimate(-0.395, -0.496, -0.274),
    salinity_threshold_psu=10.27,
    mortality=(
        Mortality(
            0.010,
            Estimate(0.029, 0.002, 0.063),
            Estimate(0.025, 0.016, 0.032),
            per_psu=Estimate(-0.238, -0.480, -0.014, at_most=0),
            level_is_mortality=True,
        ),
        Mortality(
            0.041,
            Estimate(0.397, 0.367, 0.424),
            Estimate(0.398, 0.368, 0.430),
            per_psu=Estimate(-0.221, -0.469, -0.011, at_most=0),
            level_is_mortality=True,
        ),
        Mortality(
            Estimate(0.174, 0.160, 0.187),
            Estimate(0.671, 0.656, 0.689),
            Estimate(0.674, 0.624, 0.721),
            per_psu=Estimate(-0.284, -0.491, -0.021, at_most=0),
            level_is_mortality=True,
        ),
    ),
    attachment=Attachment(
        mean=Estimate(-2.268, -2.459, -2.076),
        farm_variance=Estimate(0.270, 0.169, 0.407),
        cage_variance=Estimate(0.027, 0.022, 0.033),
        per_log_kg=Estimate(0.220, 0.193, 0.253),
        per_degree=Estimate(-0.105, -0.116, -0.092),
        per_degree_squared=Estimate(-0.011, -0.012, -0.010),
    ),
    reproduction=Reproduction(Estimate(4.688, 4.552, 4.795), Estimate(480, 451, 497)),
    outside=Outside(
        mean=Estimate(0.334, 0.242, 0.403),
        farm_variance=Estimate(0.003, 0.000, 0.018),
        autocorrelation=Estimate(0.917, 0.907, 0.927),
        variance=Estimate(0.181, 0.167, 0.195),
    ),
    cleaner_fish=(
        CleanerFish(
            Estimate(0.038, 0.016, 0.063),
            Estimate(0.002, 0.000, 0.008),
            Estimate(0.005, 0.001, 0.015),
        ),
        CleanerFish(
            Estimate(0.017, 0.014, 0.019),
            Estimate(0.135, 0.119, 0.155),
            Estimate(0.139, 0.123, 0.157),
        ),
    ),
    cleaner_fish_eat_a_ration=True,
    agents=_medicines(
        peroxide=Estimate(-0.574, -1.056, -0.145),
        pyrethroid=Estimate(1.368, 0.934, 1.837),
        azamethiphos=Estimate(-2.053, -2.865, -1.295),
        bath_variance=Estimate(9.261, 7.206, 11.932),
        emamectin=Estimate(-4.110, -4.404, -3.800),
        emamectin_variance=Estimate(2.189, 1.413, 3.203),
    )
    | _HANDLING,
    counting=Counting(
        aggregation=(
            Estimate(0.046, 0.044, 0.049),
            Estimate(0.185, 0.179, 0.194),
            Estimate(0.109, 0.101, 0.117),
        ),
        detection_mean=Estimate(-1.706, -1.919, -1.487),
        detection_variance=Estimate(0.459, 0.303, 0.682),
        detection_per_kg=Estimate(-0.081, -0.102, -0.059),
    ),
    assumptions=(
        "Attachment depends on (T - 9) and its square; the Rogaland report prints (log T - 9) "
        "twice.",
        "The Rogaland report's intercept of 0.324 for larval mortality is read as a daily "
        "probability.",
        "Salinity kills lice below 10.27 psu, the value of a later fit; the Rogaland report "
        "prints no threshold.",
        "Diflubenzuron has its effect from the 2017 fit; the Rogaland report gives none.",
        _HANDLING_STAGES,
    ),
)

PRESETS = {preset.name: preset for preset in (ROGALAND, ALDRIN2017)}
#: Our own fit. ``python -m benchmarks.farm_fit`` makes it again.
NORWAY_FILE = Path(__file__).with_name("norway.toml")

PresetInput = str | os.PathLike[str] | Parameters


def farm_parameters(preset: PresetInput) -> Parameters:
    """The farm model's constants.

    Parameters
    ----------
    preset : str, path or Parameters
        Our fit ``"norway"``, the published ``"rogaland"`` or ``"aldrin2017"``, or a ``.toml`` file
        from `fit_farms`.

    Returns
    -------
    Parameters
        A frozen dataclass. Pass a changed copy wherever a preset is asked for.

    Examples
    --------
    >>> from dataclasses import replace
    >>> brackish = replace(farm_parameters("rogaland"), salinity_threshold_psu=20.0)
    >>> brackish.larval_mortality
    0.324
    """
    if isinstance(preset, Parameters):
        return preset
    if preset in PRESETS:
        return PRESETS[str(preset)]
    path = NORWAY_FILE if preset == NORWAY_FILE.stem else Path(preset)
    if path.suffix.lower() != ".toml":
        raise InputError(
            f"There is no farm preset {str(preset)!r}. Use {NORWAY_FILE.stem}, "
            f"{', '.join(PRESETS)}, or a .toml file written by `fjordlice farm fit`."
        )
    fitted = read_fitted_preset(path)
    return fitted.over(PRESETS[fitted.base], path.stem)
