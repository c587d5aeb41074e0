import pytest

from fjordlice.inputs.parsing.toml import read_toml
from spatial.errors import InputError
from tests.inputs.samples import save


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[change]]\nfish = 500.000", "Write 500000 for thousands"),
        ("grid = { max_snap_m = 1.500 }", "Write 1500 for thousands"),
        ("fish = 500 000", "as in 500_000"),
        ("fish = 1.500.000", "as in 500_000"),
        ("a" * 400_000 + " = 1", "too long"),
        ("a." * 200_000 + "a = 1", "too many parts"),
        ("x = { " + '"a".' * 100_000 + "a = 1 }", "too many parts"),
    ],
    ids=lambda text: text[:20],
)
def test_absurd_keys_and_doubtful_numbers(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_toml(save(tmp_path / "a.toml", text))


def test_three_decimals_are_decimals_where_thousands_make_no_sense(tmp_path):
    text = "lat = 60.125\nlice_per_fish = 1.250\nresolution = 800.000\nfish = 500_000"
    assert list(read_toml(save(tmp_path / "a.toml", text)).values()) == [60.125, 1.25, 800, 500_000]
