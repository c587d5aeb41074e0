"""Fetched treatments reach the farm model."""

import pandas as pd
import pytest

from tests.download.test_commands import typed


@pytest.mark.slow
@pytest.mark.parametrize("source", ["mattilsynet", "barentswatch"])
def test_a_fetched_treatment_is_given_in_its_week(services, tmp_path, source):
    assert typed("init", tmp_path, "--year", 2025, "--lice-from", source).exit_code == 0
    flags = "--members", 1, "--res", 3000, "--no-charts", "-o", tmp_path / "out"
    done = typed("farm", "simulate", tmp_path / "project.toml", *flags)
    assert done.exit_code == 0, done.output
    treated = pd.read_csv(tmp_path / "out" / "weekly.csv").query("treatments > 0 and year == 2025")
    assert treated[["farm_id", "week", "treatments"]].to_numpy().tolist() == [[90002, 20, 1]]
