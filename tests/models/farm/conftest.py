import pytest

from tests.models.farm.world import write_project


@pytest.fixture(scope="session")
def farm_project(tmp_path_factory):
    return write_project(tmp_path_factory.mktemp("farms"))
