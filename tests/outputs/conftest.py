import pytest

from tests.outputs import fjord


@pytest.fixture(scope="session")
def fjord_run(tmp_path_factory):
    """Moved after it was written, so that only relative paths can work."""
    home = tmp_path_factory.mktemp("fjord")
    return fjord.write_run(home / "first").rename(home / "Rådgivning & kart")


@pytest.fixture(scope="session")
def running_season(tmp_path_factory):
    return fjord.write_run(
        tmp_path_factory.mktemp("running") / "Bjørn Sæther!", **fjord.in_progress()
    )


@pytest.fixture(scope="session")
def bare_run(tmp_path_factory):
    """Farms only: no maps, rivers, areas or models."""
    nothing = {"rivers": None, "routes": None, "areas": None, "tables": {}}
    folder = tmp_path_factory.mktemp("bare")
    return fjord.write_run(folder, maps=False, preset="", trout_source="", **nothing)
