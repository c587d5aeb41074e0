"""A user's constants and dates, and the tables that follow the report's figures."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fjordlice.base.notes import Notes
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.tables import Indicators
from fjordlice.project.trout_settings import TroutSettings
from spatial.errors import InputError
from tests.models.trout import world
from tests.models.trout.test_assess import assess


def test_constants_reach_the_fish_and_are_told():
    usual, notes = assess().sensitivity.iloc[-1], Notes()
    limits = {"tolerance_limits": [0.1, 0.2, 0.3], "tolerance_shares": [0.2, 0.5, 1]}
    for constants, analysis in (
        ({"death_share": 1}, "all_die_pp"),
        ({"tolerance_per": "gram"} | limits, "small_fish_limits_pp"),
    ):
        own = assess(constants=constants, sensitivity=False, notes=notes).areas["first_pct"].mean()
        assert own - usual["first_pct"] == pytest.approx(usual[analysis], rel=0.25)
    assert "not NINA's: death_share = 1." in str(notes.warnings)
    model = NINA_2025.changed(smolt_length_mm=180, second_summer_added_mm=0)
    assert np.exp(model.ln_length_mm.mean.intercept[0]) == pytest.approx(180)
    assert model.second.added_length_mm == 0


def test_a_rate_from_another_concentration_is_warned_of():
    notes, constants = Notes(), {"ln_attachment": 6, "concentration_source": "external cube a.nc"}
    assess(constants=constants, sensitivity=False, notes=notes)
    assert "fitted to external cube a.nc" in str(notes.warnings)


@pytest.mark.parametrize(
    "constants", [{"death_share": 30}, {"tolerance_limits": [1]}, {"thetta": 1}, "missing.toml"]
)
def test_bad_constants_are_refused(constants):
    with pytest.raises(ValidationError):
        TroutSettings(constants=constants)


def test_a_rivers_own_dates_and_the_concentration_that_its_fish_meet(tmp_path):
    rivers = world.rivers().assign(
        trout_departure=["1999-06-28", None, None], trout_return=["1999-09-06", None, None]
    )
    cube = world.cube(tmp_path / "lice.nc", 0.01)
    settings = {"concentration": cube, "sensitivity": False, "draws": 100}
    own, usual = assess(rivers=rivers, **settings), assess(rivers=world.rivers(), **settings)
    at_sea = own.concentration.pivot(index="week", columns="river_id", values="first_at_sea_pct")
    # Half have left on Monday of week 26, and half are back on Monday of week 36.
    assert at_sea["inner"][[25, 26]].mean() == pytest.approx(50, abs=4)
    assert at_sea["inner"][[35, 36]].mean() == pytest.approx(50, abs=12)
    assert own.rivers["first_pct"][1:].equals(usual.rivers["first_pct"][1:])
    assert own.rivers["second_pct"].equals(usual.rivers["second_pct"])
    for table in (own.rivers, own.areas, own.concentration):
        np.testing.assert_allclose(table["first_concentration_per_m3"].dropna(), 0.01, rtol=1e-4)
    for wrong, words in (("1999-06-01", "is not after"), ("1999-01-09", "April to October")):
        with pytest.raises(InputError, match=words):
            assess(rivers=rivers.assign(trout_return=wrong))


def test_classes_weights_and_the_line_against_river_area():
    indicators = Indicators([None] * 4, 2)
    indicators.values[:] = [[40, 20, 52], [32, 8, 37], [20, 5, 24], [8, 1, 9]]
    indicators.draws[:] = indicators.values[..., None]
    met = dict.fromkeys(["first_concentration_per_m3", "second_concentration_per_m3"], 0.0)
    rivers = pd.DataFrame(
        {"river_id": list("abcd"), "area": "1", "river_area_m2": [1e3, 1e4, 1e5, np.nan]}
        | {"egg_capacity": [1.0, 1, 1, 97]}
        | met
    )
    by_river, area = indicators.river_table(rivers), indicators.area_table(rivers).iloc[0]
    assert by_river["second_category"].tolist() == ["moderate", "low", "low", "low"]
    assert by_river["weight_pct"].tolist() == [1, 1, 1, 97]
    classes = area[["category", "combined_category", "first_weighted_category"]]
    assert classes.tolist() == ["moderate", "high", "low"]
    # By hand: residuals of -2/3, 4/3 and -2/3 about a line that falls by 10.
    line = area.filter(like="first_size").tolist()
    assert line == pytest.approx([-10, (8 / 3 / 2) ** 0.5, 100 * 200 / (200 + 8 / 3)])
