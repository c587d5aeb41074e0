import numpy as np
import pandas as pd
import pytest

import fjordlice


def test_farms_larvae_follow_havforskningsinstituttets(real_data):
    # The curve is fitted to these farms, so this guards against change. The benchmark validates.
    series = fjordlice.farm_series(
        fjordlice.read_lice([real_data / f"lice_{year}.csv" for year in (2018, 2019, 2020)]),
        year=2019,
        register=fjordlice.read_register(real_data / "register_2022.csv"),
        stock=fjordlice.read_stock(real_data / "biomass_by_area.xlsx"),
    )
    larvae = (series["females"] * 0.17 * (series["temperature_c"] + 4.28) ** 2).to_series()
    rows = pd.read_csv(real_data / "imr_release_2019.csv", dtype={0: str}, parse_dates=["date"])
    rows = rows[rows["date"].dt.quarter == 2].set_index(["farm_id", "date"])
    farms = rows.assign(ours=larvae.reindex(rows.index)).groupby("farm_id").sum().query("ours > 0")
    assert len(farms) > 200
    assert farms.corr(method="spearman").iloc[0, 1] >= 0.94
    within_2 = (np.abs(np.log2(farms["ours"] / farms["larvae_per_day"])) <= 1).mean()
    assert within_2 == pytest.approx(0.85, abs=0.01)  # by capacity alone, 0.74
