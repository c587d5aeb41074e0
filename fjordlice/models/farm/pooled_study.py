"""The pooled forecast of a project's farms: forecasting, backtesting and refitting."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, listing
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.base.weeks import monday_of, week_label
from fjordlice.inputs.areas import assign_areas, read_areas
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.places import point_frame
from fjordlice.inputs.register import read_register
from fjordlice.models.farm import reports as weekly
from fjordlice.models.farm.fitting import EFFECTS
from fjordlice.models.farm.forecast_choice import POOLED
from fjordlice.models.farm.forecast_results import (
    FarmForecast,
    backtest_origins,
    backtest_rows,
    forecast_rows,
)
from fjordlice.models.farm.options import FarmSelection
from fjordlice.models.farm.pooled.coefficients import (
    LIMITS,
    Coefficients,
    read_coefficients,
    shipped_coefficients,
)
from fjordlice.models.farm.pooled.counts import WeeklyCounts
from fjordlice.models.farm.pooled.fit import fit_coefficients
from fjordlice.models.farm.pooled.predict import CountForecast, Forecaster
from fjordlice.models.farm.pooled.terms import GAP_WEEKS
from fjordlice.models.farm.study import ProjectInput, chosen
from fjordlice.models.farm.tables import by_farm, farm_weeks
from fjordlice.project.project_file import Project, load_project
from fjordlice.series.farm_places import farm_sites
from fjordlice.storage.safe_files import StrPath
from spatial.errors import InputError

#: Of reports before the year forecast from. Earlier ones would change nothing that shows.
_EARLIER_YEARS = 2
#: A farm with fish must count at least every other week.
_MOST_SILENT_WEEKS = 2
_FITTED_WEEKS = 52
_NORWAY_LON, _NORWAY_LAT = (3, 32), (57, 72)


@dataclass(frozen=True)
class _Parameters:
    """What the record says of the coefficients."""

    name: str
    first_week: str
    last_week: str
    counts: int


class PooledStudy:
    """A project's lice reports, and the coefficients to forecast them with."""

    def __init__(self, project: ProjectInput, path: StrPath | None, notes: Notes) -> None:
        self.project = project if isinstance(project, Project) else load_project(project)
        self.coefficients = shipped_coefficients() if path is None else read_coefficients(path)
        self.path, self.notes = path, notes
        self.reports = read_lice(self.project.inputs.lice, notes=notes)
        notes.assume(
            "The pooled model takes each farm to keep its fish, and to be treated as farms with "
            f"such counts were from {self.coefficients.first_week} to "
            f"{self.coefficients.last_week}. It reads no treatments, temperatures or fish numbers."
        )

    def forecast(
        self, last: pd.Timestamp | None, weeks: int, selection: FarmSelection
    ) -> FarmForecast:
        """From the reports up to the week of the Monday ``last``."""
        last = weekly.last_week(self.reports, last)
        reports, farms, counts = self._known(last.isocalendar().year, last)
        origin = len(counts.mondays) - 1
        last_count = counts.last_counted()[:, -1]
        farms["weeks_since_count"] = np.where(last_count < 0, np.inf, origin - last_count)
        own = self._forecastable(farms, reports, last, selection)
        rows = farms.index.get_indexer(own.index)
        self._note_limits(own, counts, rows, [last])

        forecaster = Forecaster(counts, self.coefficients, weeks)
        ahead = forecaster.forecast(origin, np.arange(weeks) + 1)
        table = forecast_rows(own, last, weeks).assign(
            **_columns("count", ahead, rows),
            **{
                f"chance_over_{limit}": chance[rows].T.ravel()
                for limit, chance in zip(LIMITS, ahead.chances, strict=True)
            },
            **_columns("adult_females", ahead, rows),
            mobile_count_median=ahead.mobile_median[rows].T.ravel(),
            treatments=np.nan,
            weeks_since_count=np.tile(own["weeks_since_count"].astype(int), weeks),
            model=POOLED,
        )
        past = np.arange(max(origin + 1 - _FITTED_WEEKS, 0), origin + 1)
        same_fish = past >= forecaster.history.starts[:, -1:]
        fitted = farm_weeks(own.index, counts.mondays[past]).assign(
            counted=np.where(same_fish, counts.females[:, past], np.nan)[rows].T.ravel(),
            **_columns("adult_females", forecaster.forecast(past - 1, 1), rows),
        )
        effects = pd.DataFrame(
            {"farm_id": own.index}
            | {name + ending: np.nan for name in EFFECTS for ending in ("", "_sd")}
            | forecaster.history.against_usual(rows, last_count[rows])
        )
        return FarmForecast(
            forecast=by_farm(table, "count"),
            fitted=by_farm(fitted, "counted"),
            effects=by_farm(effects, "farm_id"),
            record=self.record(week=week_label(last)),
            farms=point_frame(own.reset_index(), ["farm_id", "area"]).to_crs(self.project.grid.crs),
        )

    def backtest(self, weeks: int, every: int, selection: FarmSelection) -> pd.DataFrame:
        """Forecasts from weeks of the project's year, beside what was counted."""
        year, mondays = self.project.year, self.reports["monday"]
        if not (self.reports["year"] == year).any():
            raise InputError(
                f"The lice reports have no week of {year}, the project's year. They run from "
                f"{week_label(mondays.min())} to {week_label(mondays.max())}. Change `year`."
            )
        end = monday_of(f"{year + 1}-W{weeks}")
        reports, farms, counts = self._known(year, min(mondays.max(), end), first_positions=True)
        start = counts.mondays.searchsorted(monday_of(f"{year}-W01"))
        origins = start + np.array(backtest_origins(len(counts.mondays) - start, weeks, every))
        own = chosen(farms[~np.isnan(counts.females[:, start:]).all(axis=1)], selection)
        rows, ids = farms.index.get_indexer(own.index), list(own.index)
        self._note_limits(own, counts, rows, counts.mondays[origins], scoring=True)

        females = counts.females[rows].T
        doubtful = weekly.doubtful_zeros(reports, ids, counts.mondays)
        self.notes.assume(f"{doubtful[start:].sum():,} zeros beside fallow weeks are not scored.")
        forecaster, scored = (
            Forecaster(counts, self.coefficients, 0),
            np.where(doubtful, np.nan, females),
        )
        return pd.concat(
            backtest_rows(ids, counts.mondays, origin, weeks, females, scored).assign(
                **_columns("count", forecaster.forecast(origin, np.arange(weeks) + 1), rows),
                later_treatments="unknown",
            )
            for origin in origins
        )

    def record(self, **more: Any) -> dict[str, Any]:
        """What is needed to repeat the forecast, and all that it assumed."""
        fit, sources = self.coefficients, dict(self.project.inputs.sources())
        own = {} if self.path is None else {"coefficients": [str(self.path)]}
        return {
            "model": POOLED,
            "synthetic": self.project.synthetic or fit.synthetic,
            "inputs": {key: list(map(str, files)) for key, files in sources.items()} | own,
            **dict.fromkeys(("treatments", "policy", "members", "seed", "cage_table", "moves")),
            **more,
            "parameters": _Parameters(POOLED, fit.first_week, fit.last_week, fit.counts),
            "assumptions": self.notes.assumptions,
            "warnings": self.notes.warnings,
        }

    def _known(
        self, year: int, last: pd.Timestamp, first_positions: bool = False
    ) -> tuple[pd.DataFrame, pd.DataFrame, WeeklyCounts]:
        """The reports, farms and counts that forecasts in ``year`` rest on, up to ``last``."""
        first = max(monday_of(f"{year - _EARLIER_YEARS}-W01"), self.reports["monday"].min())
        reports = self.reports[self.reports["monday"].between(first, last)]
        project, notes = self.project, self.notes
        farms = _placed(reports, project, notes)
        farms["area"] = assign_areas(
            point_frame(farms.reset_index(), ["farm_id"]),
            project.inputs.areas and read_areas(project.inputs.areas, notes=notes),
            notes,
            max_distance_m=project.farms.max_outside_area_m,
            noun="farm",
        ).to_numpy()
        if first_positions:  # so that not even a later move reaches a forecast
            farms.update(reports.groupby("farm_id")[["lon", "lat"]].first())
        mondays = pd.date_range(first, last, freq="7D")
        return reports, farms, WeeklyCounts.from_reports(reports, farms, mondays)

    def _forecastable(
        self, farms: pd.DataFrame, reports: pd.DataFrame, last: pd.Timestamp, wanted: FarmSelection
    ) -> pd.DataFrame:
        """The wanted farms that hold fish, as far as is known, and have a count to go by."""
        marks = reports.dropna(subset="fallow").groupby("farm_id")[["fallow", "monday"]].last()
        marks = marks[marks["monday"] > last - pd.Timedelta(weeks=GAP_WEEKS)].reindex(farms.index)
        stocked = marks["fallow"].eq(False).fillna(False)
        if not stocked.any():
            raise InputError(f"No farm has fish in {week_label(last)}. Choose another week.")
        own = chosen(farms[stocked], wanted)
        silent = (last - marks["monday"][own.index]).dt.days > 7 * _MOST_SILENT_WEEKS
        if (missing := silent | (own["weeks_since_count"] >= GAP_WEEKS)).any():
            text = (
                f"No forecast for {counted(missing.sum(), 'farm')} ({listing(own.index[missing])}) "
                f"from {week_label(last)}: they have been silent for {_MOST_SILENT_WEEKS + 1} "
                f"weeks, or have not counted for {GAP_WEEKS}."
            )
            if missing.all():
                raise InputError(f"{text} Choose another week, or add their counts to the reports.")
            self.notes.warn(text)
        if late := (own["weeks_since_count"][~missing] > 0).sum():
            self.notes.assume(
                f"With no count in {week_label(last)}, the forecast starts from an earlier one at "
                f"{counted(late, 'farm')}. See the column weeks_since_count."
            )
        return own[~missing]

    def _note_limits(
        self,
        own: pd.DataFrame,
        counts: WeeklyCounts,
        rows: np.ndarray,
        origins: Sequence[pd.Timestamp],
        scoring: bool = False,
    ) -> None:
        fit, notes = self.coefficients, self.notes
        if not self.project.synthetic and any(
            fit.first_week <= week_label(origin) < fit.last_week for origin in origins
        ):
            (notes.warn if scoring else notes.assume)(
                f"The coefficients were fitted to {fit.first_week} to {fit.last_week}, which may "
                "include the weeks forecast. For a fair test, fit them to other years with "
                "`fjordlice farm refit-forecast`."
            )
        if np.isnan(counts.mobile[rows]).all():
            notes.assume("No mobile lice are reported, so the forecast rests on adult females.")
        abroad = ~(own["lon"].between(*_NORWAY_LON) & own["lat"].between(*_NORWAY_LAT))
        if self.path is None and abroad.any():
            notes.warn(
                "The forecast follows Norway's seasons and lice limits, also at "
                f"{counted(abroad.sum(), 'farm')} elsewhere ({listing(own.index[abroad])})."
            )


def _columns(name: str, forecast: CountForecast, rows: np.ndarray) -> dict[str, np.ndarray]:
    """As `member_columns`, for the farms at ``rows``."""
    parts = {"": forecast.mean, "_median": forecast.median}
    parts |= {"_low": forecast.low, "_high": forecast.high}
    return {name + ending: values[rows].T.ravel() for ending, values in parts.items()}


def _placed(reports: pd.DataFrame, project: Project | None, notes: Notes) -> pd.DataFrame:
    """The farms at sea, placed by the reports or else by the project's register."""
    path = project and project.inputs.register
    return farm_sites(reports, reports, read_register(path, notes=notes) if path else None, notes)


def refit_forecast(sources: Sequence[StrPath], notes: Notes | None = None) -> Coefficients:
    """Coefficients from tables of lice reports, or from the reports of project files."""
    notes, projects = notes or Notes(), []
    tables: list[PathOrSource] = []
    for source in sources:
        if Path(source).suffix.lower() == ".toml":
            projects.append(load_project(source))
            tables += projects[-1].inputs.lice
        else:
            tables.append(source)
    reports = read_lice(tables, notes=notes)
    farms = _placed(reports, next((p for p in projects[::-1] if p.inputs.register), None), notes)
    reports = reports.drop(columns=["lon", "lat"]).join(farms[["lon", "lat"]], on="farm_id")
    with stage("Fitting the forecast"):
        return fit_coefficients(reports, synthetic=any(p.synthetic for p in projects))
