"""BarentsWatch's exports of lice and treatments, which need an account."""

import datetime as dt
import os
import re
from collections import Counter
from dataclasses import replace
from functools import partial

import httpx

from fjordlice.base.findings import counted, listing
from fjordlice.base.progress import stage
from fjordlice.download.client import Reply, ServiceError, bad_answer
from fjordlice.download.csv_answers import CsvAnswer
from fjordlice.download.orders import Delivery, Order, check_not_shrunk

FIRST_YEAR = 2012
ACCOUNT = ("BARENTSWATCH_CLIENT_ID", "BARENTSWATCH_CLIENT_SECRET")

_HOW_TO_GET_ONE = (
    "Register for free at https://www.barentswatch.no/minside, make an API client there, and put "
    f"its id and secret in the environment variables {ACCOUNT[0]} and {ACCOUNT[1]}"
)
#: Reports for a week keep coming for four weeks after it. Older weeks do not change.
_UNSETTLED = dt.timedelta(weeks=4)
_COLUMNS = ("Uke", "År", "Lokalitetsnummer")

Week = tuple[int, int]


def fetch_export(report_type: str, order: Order) -> Delivery:
    """The table of ``lice`` or ``treatments``. Held weeks that are settled are not asked for."""
    account, years = _Account(order), order.years(FIRST_YEAR)
    old = CsvAnswer.parse(order.held.content.decode("utf-8-sig"), _COLUMNS) if order.held else None
    table = old
    with stage("Years", len(years)) as advance:
        for year in years:
            first, last = (year, 1), min(_week(dt.date(year, 12, 28)), _week(order.now))
            if order.held and old and year in order.state.get("years", ()):
                first = max(first, _first_unsettled(old, order.held.fetched))
            if first <= last and (part := account.export(report_type, first, last)):
                if old and part.header != old.header:
                    return fetch_export(report_type, replace(order, held=None))
                table = _merged(table, part, first, last)
            advance()
    if table is None:
        raise ServiceError("the answer is empty")
    served = {year for year, _ in _weeks(table)}
    if report_type == "lice":
        order.check_year_is_among(served)
        if bare := [year for year in years if year < order.year and year not in served]:
            order.notes.warn(
                f"BarentsWatch has no lice reports for {listing(bare)}, so production cycles that "
                "began then are seen only in part."
            )
    state = {"years": [year for year in years if year in served]}
    rows, before = (Counter(map(tuple, t.rows if t else ())) for t in (table, old))
    if order.held and rows == before:
        return Delivery(order.held.content, len(table.rows), state)
    news = counted((rows - before).total(), "new or changed row")
    return Delivery(table.encoded(), len(table.rows), state, news)


def _week(day: dt.date) -> Week:
    return day.isocalendar()[:2]


def _first_unsettled(table: CsvAnswer, fetched: dt.datetime) -> Week:
    """Counted from the fetch, or from the table's last week if the service was behind."""
    held = (week for week in _weeks(table) if (FIRST_YEAR, 1) <= week <= _week(fetched))
    year, week = max(held, default=_week(fetched))
    if (year, week) >= _week(dt.date(year, 12, 28)):
        return _week(fetched - _UNSETTLED)
    return _week(dt.date.fromisocalendar(year, max(week, 1), 1) - _UNSETTLED)


def _weeks(table: CsvAnswer) -> list[Week]:
    """The week of each row; (0, 0) for one that has none."""
    year, week = table.position("År"), table.position("Uke")
    return [
        (int(row[year]), int(row[week]))
        if len(row) > max(year, week) and row[year].isdecimal() and row[week].isdecimal()
        else (0, 0)
        for row in table.rows
    ]


def _merged(table: CsvAnswer | None, part: CsvAnswer, first: Week, last: Week) -> CsvAnswer:
    """``table`` with its rows from ``first`` to ``last`` replaced by ``part``."""
    if table is None:
        return part
    if part.header != table.header:
        raise ServiceError("the columns differ from one year to the next")
    weeks, came, rows_in = _weeks(table), set(map(tuple, part.rows)), Counter(_weeks(part))
    for week, rows in Counter(week for week in weeks if first <= week <= last).items():
        if not part.rows:
            raise ServiceError("the answer has no rows (if that is right, pass --overwrite)")
        check_not_shrunk(rows_in[week], rows, f"week {week[1]} of {week[0]}")
    kept = [
        row
        for row, week in zip(table.rows, weeks, strict=True)
        if not first <= week <= last and tuple(row) not in came
    ]
    return replace(table, rows=part.rows + kept)


class _Account:
    """Holds the secret and the token, which go nowhere but into requests to BarentsWatch."""

    def __init__(self, order: Order) -> None:
        self._order, self._token = order, ""

    def export(self, report_type: str, first: Week, last: Week) -> CsvAnswer | None:
        """The rows of some weeks of one year. None if another year than the project's has none."""
        order = self._order
        query: dict[str, str | int] = {"reporttype": report_type, "filetype": "csv"}
        query |= {"fromyear": first[0], "fromweek": first[1], "toyear": last[0], "toweek": last[1]}

        def parse(reply: Reply) -> CsvAnswer | None:
            if not reply.body and first[0] not in (order.year, *order.state.get("years", ())):
                return None
            return CsvAnswer.parse(reply.text(), _COLUMNS)

        ask = partial(order.client.ask, order.address, parse, query)
        try:
            return ask(headers=self._authorisation())
        except ServiceError as error:
            if error.status != 401:
                raise
        self._token = ""  # it has expired
        return ask(headers=self._authorisation())

    def _authorisation(self) -> dict[str, str]:
        self._token = self._token or self._new_token()
        return {"Authorization": f"Bearer {self._token}"}

    def _new_token(self) -> str:
        order = self._order
        client_id, secret = (os.environ.get(name, "").strip() for name in ACCOUNT)
        if not (client_id and secret):
            raise ServiceError(f"BarentsWatch needs an account. {_HOW_TO_GET_ONE}")
        # A project file from someone else must not be able to send the account elsewhere.
        for url in map(httpx.URL, (order.token_address, order.address)):
            own = url.scheme == "https" and f".{url.host}".endswith(".barentswatch.no")
            if not own and order.client.mirror is None:
                raise ServiceError(
                    f"the account is sent only to https addresses of barentswatch.no, not to {url}"
                )
        form = {"grant_type": "client_credentials", "scope": "api"}
        form |= {"client_id": client_id, "client_secret": secret}
        try:
            return order.client.ask(order.token_address, _token, form=form)
        except ServiceError as error:
            if error.status not in (400, 401):
                raise
            raise ServiceError(
                f"BarentsWatch does not accept the account in {ACCOUNT[0]} and {ACCOUNT[1]}. "
                "Compare them with your client at https://www.barentswatch.no/minside"
            ) from None


def _token(reply: Reply) -> str:
    answer = reply.json()
    token = answer.get("access_token") if isinstance(answer, dict) else None
    if not isinstance(token, str) or not re.fullmatch(r"[!-~]+", token):
        raise bad_answer("the answer to logging in holds no token")
    return token
