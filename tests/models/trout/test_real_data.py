from benchmarks.trout import inputs
from fjordlice.models.trout.assess import assess_trout
from fjordlice.project.trout_settings import TroutSettings


def test_2021_is_low_at_the_ends_of_the_coast_and_high_in_the_west(real_data):
    # The concentration is calibrated on this year, so this guards against change.
    farms, mouths = inputs()
    real = mouths[~mouths["river_id"].str.startswith("synthetic")]
    rivers = real[real["area"].isin(["1", "2", "3", "13"])].reset_index(drop=True)
    settings = TroutSettings(draws=10, sensitivity=False)
    result = assess_trout(farms, rivers, year=2021, settings=settings)
    first_pct = result.areas.set_index("area")["first_pct"]
    assert result.rivers["combined_pct"].notna().sum() == 100
    assert first_pct[["1", "13"]].max() < 10 and first_pct[["2", "3"]].min() > 30
