import numpy as np
import pytest

from fjordlice.base.notes import Notes
from fjordlice.models.farm.cage_table import cage_sites, read_cages
from fjordlice.models.farm.conditions import FarmAssumptions
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.simulation import simulate_farms
from spatial.errors import InputError
from tests.models.farm.world import MONDAY, write

CAGES = "farm_id,cage,date,fish,weight_kg,temperature_c"
MOVES = "farm_id,date,from_cage,to_cage,fish"


def test_weight_is_not_interpolated_across_a_fallow_period(tmp_path):
    rows = ["A,2021-01-04,9000,4", "A,2021-01-08,9000,5", "A,2021-01-14,0,", "B,2021-01-04,0,"]
    rows += ["A,2021-01-20,9000,0.1", "A,2021-01-24,5000,0.3"]
    path = write(tmp_path / "cages.csv", CAGES, *(f"11,{row},9" for row in rows))
    moves = write(tmp_path / "moves.csv", MOVES, "11,2021-01-21,A,B,4000")
    table, days, outside = read_cages(path, Notes()), range(MONDAY, MONDAY + 21), np.zeros(21)
    sites = cage_sites(table, moves, ["11"], days, outside, FarmAssumptions(), Notes())
    assert sites.weight_kg[[2, 9, 16, 18], 0, 0] == pytest.approx([4.5, 5, 0.1, 0.2])
    assert sites.weight_kg[18, 0, 1] == pytest.approx(0.2)
    assert sites.mixing_farms() == []


def test_a_farm_that_reports_lice_before_its_first_row_is_refused(farm_project, tmp_path):
    rows = ["11,A,2021-01-04,9000,2,9", "12,A,2021-02-17,9000,2,9"]
    with pytest.raises(InputError, match=r"row 3: farm 12 begins on 2021-02-17.*for 2021-01-04"):
        simulate_farms(farm_project, cage_table=write(tmp_path / "cages.csv", CAGES, *rows))


def test_mixing_treated_fish_is_warned_of_and_late_stocking_is_accepted(farm_project, tmp_path):
    rows = ["11,A,2021-02-01,9000,2,9", "11,B,2021-02-01,9000,2,9", "14,A,2021-02-17,9000,2,9"]
    notes = Notes()
    simulate_farms(
        farm_project,
        policy=TreatmentPolicy(limit=0.1),
        cage_table=write(tmp_path / "cages.csv", CAGES, *rows),
        moves=write(tmp_path / "moves.csv", MOVES, "11,2021-02-05,A,B,4000"),
        members=1,
        notes=notes,
    )
    assert any("a cage that holds others, at farm 11" in text for text in notes.warnings)
