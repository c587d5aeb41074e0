import numpy as np
import pytest
import rasterio
import shapely
from click.testing import CliRunner

from fjordlice.cli import main
from fjordlice.models.trout.kernels import SIZES, size_kernels
from fjordlice.models.trout.occupancy import distance_to_land, trout_occupancy
from spatial.errors import InputError
from tests.models.trout import world
from tests.models.trout.world import CELL_M, at

INNER = world.rivers(inner=(60, 3))


def occupancy(rivers=INNER, resolution_m=CELL_M, coast=None, **options):
    coast = world.coast() if coast is None else coast
    return trout_occupancy(rivers, resolution_m=resolution_m, coast=coast, **options).compute()


def flat_curves(path, *reaches_km):
    rows = [(km, size, d, 1) for size in SIZES for km in reaches_km for d in (0, km)]
    return world.curves(path, rows)


@pytest.mark.parametrize(
    ("size", "a", "b"),
    [("small", -0.070, -0.36), ("medium", -0.087, -0.39), ("large", -0.046, -0.12)],
)
def test_the_cell_kernel_has_the_published_slopes_and_sums_to_one(size, a, b):
    raster = occupancy(size=size)
    assert float(raster.sum()) == pytest.approx(1, abs=1e-5)
    # Down the fjord, equally far from its side; then 1.6 and 4.8 km off the straight shore.
    assert at(raster, 17.6, 1.6) / at(raster, 49.6, 1.6) == pytest.approx(np.exp(32 * a), rel=0.02)
    raster = occupancy(world.rivers(outer=(-3.2, -100)), size=size)
    assert at(raster, -4.8, -110.4) / at(raster, -1.6, -110.4) == pytest.approx(
        np.exp(b * np.log2(3)), rel=0.02
    )


@pytest.mark.parametrize("kernel", ["cell", "uniform", "curves"])
def test_no_kernel_crosses_land(tmp_path, kernel):
    curves = flat_curves(tmp_path / "c.csv", 10, 50) if kernel == "curves" else None
    raster = occupancy(kernel=kernel, curves=curves)
    assert float(raster.sum()) == pytest.approx(1, abs=1e-5)
    assert np.isnan(at(raster, 30, -10))
    # Over the isthmus is 5 km, and round it 125 km.
    assert at(raster, 60, 8) / at(raster, 60, 3) <= (5e-4 if kernel == "cell" else 0)


@pytest.mark.parametrize("resolution_m", [800, 100])
def test_uniform_occupancy_is_the_water_within_20_km(resolution_m):
    bounds = world.box(35, -5, 70, 15).bounds
    coast = world.coast(sea_km=2)
    raster = occupancy(resolution_m=resolution_m, coast=coast, kernel="uniform", bounds=bounds)
    water = world.box(-1, 0, 64, 6.3) & shapely.Point(world.metres(60, 3)).buffer(20_000)
    assert float(raster.sum()) == pytest.approx(1, abs=1e-4)
    assert at(raster, 50, 3) == pytest.approx(resolution_m**2 / water.area, rel=0.01)
    assert at(raster, 39, 3) == at(raster, 60, 10) == 0


def test_curves_give_the_mean_of_their_own_distributions(tmp_path):
    def of(*reaches_km):
        curves = flat_curves(tmp_path / "c.csv", *reaches_km)
        return occupancy(kernel="curves", curves=curves, bounds=world.box(0, 0, 70, 15).bounds)

    np.testing.assert_allclose(of(10, 50), (of(10) + of(50)) / 2, atol=1e-7)


def test_rivers_add_up_and_bounds_change_no_value():
    bounds = world.box(-23, -41, 70, 20).bounds
    each = [occupancy(world.rivers()[i : i + 1], bounds=bounds) for i in range(3)]
    together = occupancy(world.rivers()).sel(x=each[0].x, y=each[0].y)
    np.testing.assert_allclose(together, sum(each), rtol=1e-4)


def test_distance_to_land_matches_shapely():
    raster = distance_to_land(world.box(-40, -40, 20, 10).bounds, coast=world.coast()).compute()
    centres = shapely.points(*np.meshgrid(raster.x, raster.y))
    expected = shapely.distance(centres, world.coast().union_all())
    at_sea = expected > 0
    np.testing.assert_allclose(raster.values[at_sea], expected[at_sea], rtol=0.02, atol=60)
    assert np.isnan(at(raster, 10, -20))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [("a", "tiny", 0, 1), *rows], "row 2: the size 'tiny'"),
        (lambda rows: rows[:4], "no curve for large"),
        (lambda rows: [*rows, rows[0]], "row 8: this curve has that distance twice"),
        (lambda rows: rows[1:], "needs at least two distances"),
        (lambda rows: [*rows, ("a", "small", 30_000, 0)], "in metres"),
        (lambda rows: [*rows, ("a", "small", 30, -1)], "weight"),
    ],
)
def test_bad_curves(tmp_path, change, message):
    rows = [("a", size, km, 1) for size in SIZES for km in (0, 10)]
    with pytest.raises(InputError, match=message):
        size_kernels("curves", world.curves(tmp_path / "c.csv", change(rows)))


def test_the_command(tmp_path):
    world.coast().to_file(tmp_path / "land.gpkg")
    world.rivers().to_file(tmp_path / "rivers.gpkg")

    def run(*more):
        files = [
            tmp_path / "rivers.gpkg",
            "--coast",
            tmp_path / "land.gpkg",
            "-o",
            tmp_path / "o.tif",
        ]
        return CliRunner().invoke(main, ["occupancy", *map(str, [*files, "--res", CELL_M, *more])])

    def read(name):
        with rasterio.open(tmp_path / name) as file:
            return file.read(1, masked=True)

    assert run("--land-distance", tmp_path / "d.tif").exit_code == 0
    assert read("o.tif").sum() == pytest.approx(3, abs=1e-4)
    assert read("d.tif").shape == read("o.tif").shape
    assert run("--river", "Inner").exit_code == 2
    assert run("--river", "Inner", "--overwrite").exit_code == 0
    assert read("o.tif").sum() == pytest.approx(1, abs=1e-4)
    refused = run("--river", "iner", "--overwrite")
    assert (refused.exit_code, "Did you mean inner" in refused.output) == (2, True)
