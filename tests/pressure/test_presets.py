import numpy as np
import pytest
from hypothesis import given, strategies as st
from pydantic import ValidationError
from scipy.stats import nbinom

from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.outputs.catalogue import category
from fjordlice.pressure.preset_files import load_preset, preset_toml
from fjordlice.pressure.presets import PRESETS
from fjordlice.project.salmon_settings import SalmonSettings
from spatial.errors import InputError

TABLES = {
    "normal": [0, 0.2, 0.5, 1, 1],
    "high": [0, 0.1, 0.25, 0.5, 1],
    "low": [0, 0.4, 1, 1, 1],
}


def test_kernel_check_values():
    risk = PRESETS["vi2018"].kernel([0, 1e3, 10e3, 50e3, 100_001, np.inf, np.nan])
    np.testing.assert_allclose(risk, [1, 0.540214, 0.101482, 0.003260, 0, 0, 0], atol=5e-7)
    assert PRESETS["vi2018"].kernel(np.ones(2, np.float32)).dtype == np.float32


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("vi2018", [0.02183, 0.06479, 0.17181, 0.48540]),
        ("vi2022", [0.01180, 0.03517, 0.09410, 0.27220]),
    ],
)
def test_mortality_check_values(name, expected):
    np.testing.assert_allclose(smolt_mortality([0.5, 1, 2, 5], PRESETS[name]), expected, atol=5e-6)


@given(st.floats(1e-4, 500), st.sampled_from(list(PRESETS)), st.sampled_from(list(TABLES)))
def test_mortality_equals_the_sum_over_the_distribution(lice, name, tolerance):
    preset = PRESETS[name]
    below = nbinom.cdf(
        [1, 3, 6, 10], preset.theta, 1 / (1 + lice * preset.lice_survival / preset.theta)
    )
    expected = np.diff([0, *below, 1]) @ TABLES[tolerance]
    assert smolt_mortality(lice, preset, tolerance=tolerance) == pytest.approx(
        expected, rel=1e-6, abs=1e-14
    )


def test_categories():
    assert [category(pct) for pct in (9.99, 10, 30, 30.01, np.nan)] == [
        "low",
        "moderate",
        "moderate",
        "high",
        None,
    ]


def test_imr2021_is_per_hour():
    assert PRESETS["imr2021"].attachment(0.01, days=2) == pytest.approx(np.exp(1.2844) * 48 * 0.01)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_survives_its_file(name, tmp_path):
    preset = PRESETS[name].model_copy(update={"name": 'Sør "1"\\\n\x7f🐟'})
    (tmp_path / "own.toml").write_text(preset_toml(preset), encoding="utf-8-sig")
    assert load_preset("own.toml", folder=tmp_path) == preset


def test_settings_take_a_name_a_whole_table_or_a_file(tmp_path):
    named = SalmonSettings(preset="vi2022")
    (tmp_path / "own.toml").write_text(preset_toml(named.preset), encoding="utf-8")
    assert SalmonSettings.model_validate(named.model_dump(mode="json")) == named
    assert (
        SalmonSettings.model_validate({"preset": "own.toml"}, context={"folder": tmp_path}) == named
    )
    assert named.preset.label == "vi2022 (calibrated)"


def test_a_changed_pressure_scale_is_pointed_out():
    preset = load_preset({"base": "vi2022", "kernel_rate": 0.2})
    assert preset.label == "vi2022, modified (calibrated)"
    assert "not refitted" in preset.assumptions[-1]


@pytest.mark.parametrize(
    ("preset", "message"),
    [
        ("vi2019", "Name one of vi2018, vi2022, imr2021, vi2017"),
        ("absent.toml", "absent.toml"),
        ({"name": "mine", "slope": 1}, "lacks release, larvae"),
        ({"base": "vi2018", "tehta": 1}, "Did you mean `theta`"),
        ({"base": "vi2018", "theta": -1}, "`theta` is"),
        ({"base": "vi2018", "risk": [0, 0.5, 0.2]}, "never fall"),
        ({"base": "vi2018", "start_dates": {"3": "8/5"}}, "'05-08'"),
        ({"base": "vi2018", "format_version": 2}, "Upgrade"),
    ],
)
def test_bad_presets_are_explained(preset, message):
    with pytest.raises(InputError, match=message):
        load_preset(preset)


def test_scales_are_never_mixed():
    with pytest.raises(ValidationError, match="name their files"):
        SalmonSettings(preset="imr2021")
    with pytest.raises(ValidationError, match="use the preset imr2021"):
        SalmonSettings(preset="vi2018", concentration="lice.nc")


def test_vi2017_has_the_best_and_worst_case_of_its_report():
    preset = load_preset("vi2017")
    # Table 1 of report 23/2017: 0.95 lice as expected, and 16.73 at worst.
    assert 0.95 * np.exp(1.645 * preset.random_sd) == pytest.approx(16.73, rel=0.005)
    assert (preset.theta, preset.scale) == (2.04, load_preset("vi2018").scale)
