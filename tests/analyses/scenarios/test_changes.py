import numpy as np
import pytest

from fjordlice.analyses.scenarios.changes import apply_changes, read_changes
from fjordlice.base.notes import Notes
from spatial.errors import InputError
from tests.models.salmon.world import farm_series

SERIES = farm_series([[0.1], [0.5], [0.8]], np.array([[8.0], [9], [10]]), areas=["3", "3", "4"])


def changed(*changes, notes=None):
    return apply_changes(SERIES, read_changes(changes), 2021, notes or Notes())


@pytest.mark.parametrize(
    ("changes", "lice"),
    [
        ([{"action": "scale", "factor": 0.5}], [0.05, 0.25, 0.4]),
        ([{"action": "cap", "lice_per_fish": 0.2}], [0.1, 0.2, 0.2]),
        ([{"action": "cap", "lice_per_fish": 0.2, "areas": 3}], [0.1, 0.2, 0.8]),
        ([{"action": "close", "farms": "f0", "areas": ["4"]}], [0, 0.5, 0]),
        (
            [{"action": "cap", "lice_per_fish": 0.2}, {"action": "scale", "factor": 3}],
            [0.3, 0.6, 0.6],
        ),
    ],
)
def test_lice_changes(changes, lice):
    np.testing.assert_allclose(changed(*changes)["females"].isel(day=150), np.array(lice) * 1e6)
    assert SERIES["females"][2, 150] == 0.8e6


def test_weeks_limit_a_change():
    females = changed({"action": "cap", "lice_per_fish": 0.2, "weeks": [16, 21]})["females"][
        2
    ].to_series()
    capped = females.index[females < 0.8e6]
    assert [f"{day:%m-%d}" for day in capped[[0, -1]]] == ["04-19", "05-30"]


def test_an_added_farm_takes_its_neighbours_temperature():
    new = {"action": "add", "farm": 77, "lon": 5.11, "lat": 60, "fish": 1000, "lice_per_fish": 0.2}
    series = changed(new, {"action": "move", "farm": "77", "lon": 6, "lat": 61})
    farm = series.sel(farm="77").isel(day=9)
    assert [farm[name].item() for name in ("females", "temperature_c", "lon", "lat")] == [
        200,
        9,
        6,
        61,
    ]
    assert series.isel(farm=slice(3)).equals(SERIES)


def test_a_change_without_effect_is_warned_of():
    notes = Notes()
    changed({"action": "cap", "lice_per_fish": 20}, notes=notes)
    assert notes.warnings == ["Change 1 (cap) alters no farm's lice."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# empty", "changes nothing"),
        ("[[chnage]]", "Begin each change"),
        ("[[change]]\naction = 'shut'", "change 1 needs an action"),
        ("[[change]]\naction = 'close'", "needs farms or areas"),
        ("[[change]]\naction = 'close'\nfarms = []", "`farms` has too few"),
        ("[[change]]\naction = 'close'\nfarm = 1", "Did you mean 'farms'"),
        ("[[change]]\naction = 'close'\nfarms = [1]", "no farm 1"),
        ("[[change]]\naction = 'scale'\nfactor = -1", "`factor` is"),
        ("[[change]]\naction = 'scale'\nfactor = 0,5", "with a point"),
        ("[[change]]\naction = 'move'\nfarm = 'f0'\nlon = 5", "needs lat"),
        ("[[change]]\naction = 'move'\nfarm = 'f0'\nlon = 60\nlat = 5", "Are the two swapped"),
    ],
)
def test_bad_scenarios_are_explained(text, message, tmp_path):
    (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        apply_changes(SERIES, read_changes(tmp_path / "scenario.toml"), 2021, Notes())


NEW = {"action": "add", "farm": "A", "lon": 5.1, "lat": 60, "fish": 1e6, "lice_per_fish": 0.2}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([{"action": "scale", "factor": 1e40}], "`factor`"),
        ([{"action": "scale", "factor": 100}] * 2, "8,000 lice per fish"),
        ([NEW | {"fish": 1.5}], "cannot hold 1.5 fish"),
        ([NEW | {"fish": 1e12}], "cannot hold"),
        ([NEW | {"lice_per_fish": 200_000}], "on one fish"),
        ([{"action": "scale", "factor": 0.5, "coming": True}], "no coming weeks"),
    ],
)
def test_impossible_changes_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        changed(*changes)


@pytest.mark.parametrize(
    ("change", "said"),
    [({"action": "scale", "factor": 50}, "no percentage"), (NEW | {"fish": 500}, "500 fish")],
)
def test_unlikely_changes_are_warned_of(change, said):
    changed(change, notes=(notes := Notes()))
    assert said in notes.warnings[0]


def test_a_change_of_the_coming_weeks_leaves_the_past():
    running = SERIES.assign_attrs(last_reported_day="2021-05-09")
    change = {"action": "scale", "factor": 0.5, "coming": True, "weeks": [1, 19]}
    females = apply_changes(running, read_changes([change]), 2021, Notes())["females"][2]
    days = females["day"].to_index()[females.to_numpy() < 0.8e6]
    assert [f"{day:%m-%d}" for day in days[[0, -1]]] == ["05-10", "05-16"]
