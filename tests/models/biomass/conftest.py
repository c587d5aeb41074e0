import pytest

from fjordlice.models.biomass.model import fit_biomass
from fjordlice.models.biomass.stored import read_model
from tests.models.biomass.synthetic import class_table, saved


@pytest.fixture(scope="session")
def table():
    return class_table()


@pytest.fixture(scope="session")
def model(table, tmp_path_factory):
    return fit_biomass(saved(table, tmp_path_factory.mktemp("biomass") / "classes.csv"))


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("biomass") / "model.json"
    model.save(path)
    return path


@pytest.fixture(scope="session")
def region(model_file):
    return read_model(model_file).regions[0]
