import numpy as np
import pandas as pd
import pytest
import shapely

from fjordlice.base.notes import Notes
from fjordlice.models.salmon.assess import assess_salmon, assess_salmon_in_cube
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.project.drift_settings import open_drift_cube
from fjordlice.project.salmon_settings import SalmonSettings
from routes.samples import sample_routes
from spatial.errors import InputError
from tests.models.salmon.world import river_list
from tests.rasters.external.cubes import UTM, days, norkyst_like, saved, to_utm

EAST, NORTH = to_utm(5.5, 60.0)
# Six hours at 0.14 m/s, so the journey ends on the day that it starts.
SAMPLES = sample_routes([shapely.LineString([(EAST, NORTH), (EAST + 3024, NORTH)])], 100)


def assess(tmp_path, first, per_m3, notes=None):
    cube = norkyst_like(per_m3[:, None, None] * np.ones((21, 21)), days(first, len(per_m3)))
    settings = SalmonSettings(preset="imr2021", concentration=saved(cube, tmp_path / "lice.nc"))
    return assess_salmon_in_cube(
        river_list(["3"]), SAMPLES, UTM, year=2021, settings=settings, notes=notes
    )


def test_flat_departures_through_a_rising_concentration(tmp_path):
    per_m3, notes = 0.01 * np.arange(1.0, 51), Notes()
    result = assess(tmp_path, "2021-04-27", per_m3, notes)
    lice = np.exp(1.2844) * 6 * per_m3[:41]
    river = result.rivers.iloc[0]
    assert list(river[["lice_start", "lice_peak", "lice_end"]]) == pytest.approx(lice[[0, 20, 40]])
    expected = np.trapezoid(smolt_mortality(lice, result.preset)) / 40
    assert river["mortality_pct"] == pytest.approx(100 * expected)
    assert pd.isna(result.sensitivity_rivers["earlier_10_days_pct"].item())
    assert any("earlier_10_days_pct" in text for text in notes.warnings)


def test_the_depth_assumed_for_a_cube_is_noted(tmp_path):
    cube, notes = norkyst_like(np.ones((2, 5, 5)), days("2021-05-01", 2), units="m-2"), Notes()
    path = saved(cube, tmp_path / "lice.nc")
    open_drift_cube(SalmonSettings(preset="imr2021", concentration=path), notes)
    assert any("fill a layer of 2 m" in text for text in notes.assumptions)


def test_a_cube_that_misses_the_migration_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"covers 2021-05-01 .* at sea from 2021-04-27"):
        assess(tmp_path, "2021-05-01", np.ones(50))


def test_farm_pressure_is_not_taken_for_a_concentration():
    settings = SalmonSettings(preset="imr2021", concentration="lice.nc")
    with pytest.raises(InputError, match="needs copepodids"):
        assess_salmon(
            river_list(["3"]),
            SAMPLES,
            np.ones((1, 31)),
            ["2021-05-03"],
            year=2021,
            settings=settings,
        )
