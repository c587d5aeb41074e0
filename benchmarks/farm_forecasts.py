"""Errors of the population model's forecasts in 2017, on farms that it was not tuned on."""

import pandas as pd

from benchmarks.measure import data_folder
from fjordlice.inputs.lice import read_lice
from fjordlice.models.farm.backtest import backtest_farms, score
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.project.project_file import Project

#: The settings were chosen on farms whose number divides by four, up to this week.
LAST_TUNED_WEEK = 26


def forecasts() -> pd.DataFrame:
    data = data_folder()
    inputs = {"lice": data / "lice_2017.csv", "register": data / "register_2022.csv"}
    ids = read_lice(inputs["lice"]).dropna(subset="adult_females")["farm_id"].unique()
    return backtest_farms(
        Project(year=2017, inputs=inputs),
        farms=[farm for farm in ids if int(farm) % 4],
        treatments=data / "treatments.xlsx",
        policy=TreatmentPolicy(limit=0.5, method="mechanical"),
        members=50,
    ).forecasts


def main() -> None:
    table = forecasts().query("weeks_ahead in (2, 4)")
    print(
        "| From weeks | Later treatments | Weeks ahead | Farms | Forecasts | MAE, model "
        "| last count | four-week mean | RMSE, model | last count | four-week mean | Coverage |"
    )
    print("|---" * 12 + "|")
    for part in (table, table[table["week"] > LAST_TUNED_WEEK]):
        weeks = f"{part['week'].min()}-{part['week'].max()}"
        for _, row in score(part).iterrows():
            errors = (f"{error:.3f}" for error in row.filter(regex="^(mae|rmse)_"))
            cells = [weeks, *map(str, row.iloc[:4]), *errors, f"{row['coverage_pct']:.0f} %"]
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
