import string

import pandas as pd
import pytest

from fjordlice.outputs.figures.chart_style import band, new_chart, save_chart
from fjordlice.outputs.language import retold, speaking, spoken, tr
from spatial.errors import InputError
from tools import translations


def fields(text):
    return {(name, form) for _, name, form, _ in string.Formatter().parse(text) if name}


def test_every_text_has_a_compiled_translation_with_the_same_fields():
    catalogue = translations.read_catalogue(translations.LOCALE / "nb.po")
    known = {message.id: message.string for message in catalogue if message.id and message.string}
    lacking = translations.texts_in_source().keys() - known.keys()
    assert not lacking, "Run python -m tools.translations, and translate what it lists."
    with speaking("nb"):
        for english, norwegian in known.items():
            assert tr(english) == norwegian
            assert fields(english) == fields(norwegian)


def test_numbers_get_decimal_commas_and_ids_do_not():
    with speaking("nb"):
        assert tr("{a:,.1f} {b}", a=1234.56, b="001.2Z") == "1\u00a0234,6 001.2Z"
        assert retold("vi2022 (calibrated)") == "vi2022 (kalibrert)"
        assert retold("Cells of 12.5 m") == "Cells of 12.5 m"  # too few words to be sure
        assert retold("fjordlice's approximation from farm reports, surface share 0.3").endswith(
            "0,3"
        )


def test_a_note_is_retold_with_its_numbers_and_names():
    capacity = "A capacity of 3,120 t is assumed for 1,200 farms without one in the register"
    moved = "Moved far to reach the sea: river 002.1Z (Glomma) by 1,726 m and 6 more."
    with speaking("nb"):
        assert retold(f"{capacity} (10080, 10091 and 15 more).") == (
            "En kapasitet på 3\u00a0120 tonn er antatt for 1\u00a0200 lokaliteter som mangler det "
            "i registeret (10080, 10091 og 15 til)."
        )
        assert retold(f"{moved} Check the positions.") == (
            "Flyttet langt for å nå sjøen: elv 002.1Z (Glomma) med 1\u00a0726 m og 6 til. "
            "Kontroller posisjonene."
        )


def test_a_flag_wins_over_the_language_of_the_run():
    with speaking(None, otherwise="nb"):
        assert spoken() == "nb"
    with speaking("en"), speaking(None, otherwise="nb"):
        assert spoken() == "en"
    with pytest.raises(InputError, match="no language 'nn'"), speaking("nn"):
        pass


def test_a_chart_has_norwegian_months_and_commas(tmp_path):
    months = pd.date_range("2021-03-01", periods=4, freq="MS")
    with speaking("nb"):
        figure, (axes,) = new_chart([""], 1)
        band(axes, months, [[0.1, 0.2, 0.3, 0.4]] * 3, "Lus")
        save_chart(figure, "", tmp_path / "a.png")
    assert "mai" in [label.get_text() for label in axes.get_xticklabels()]
    assert "0,25" in [label.get_text() for label in axes.get_yticklabels()]
