import pytest

from benchmarks.published import TABLE_3, coast_run, yearly_quotas


@pytest.mark.slow
def test_the_calibrated_quotas_stay_near_table_3(real_data, tmp_path):
    # The level is fitted to this year too, so this guards against change and validates nothing.
    quotas = yearly_quotas([coast_run(real_data, 2021, tmp_path)])[2021]
    assert quotas[["1", "13"]].isna().all()
    assert ((quotas / TABLE_3[2021] - 1).abs() <= 0.4).sum() >= 8
