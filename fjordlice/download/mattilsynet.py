"""Mattilsynet's lice reports, which also hold the treatments."""

import datetime as dt
import hashlib
import json
from contextlib import suppress
from typing import Any

from fjordlice.base.findings import counted
from fjordlice.base.progress import stage
from fjordlice.download.client import Reply, ServiceError, bad_answer
from fjordlice.download.orders import Delivery, Order
from fjordlice.inputs.filed_reports import FIRST_WEEK

_PAGE = 5000
#: Reports are asked for again from this long before the latest, for those filed meanwhile.
_OVERLAP = dt.timedelta(days=1)
_PERSONAL = ("organisasjon", "kontakt")

Report = dict[str, Any]
Query = dict[str, str | int]
#: The reports, the number that match the query in all, and the size in bytes.
Page = tuple[list[Report], int | None, int]


def fetch_reports(order: Order) -> Delivery:
    """All reports of the years not yet held, and of the others those filed since."""
    old: list[Report] = json.loads(order.held.content) if order.held else []
    filed = [time for time in map(_filed, old) if time and time <= order.now]
    # `aar` may be the year of filing. The years reach past the project's, so either will do.
    years = order.years(FIRST_WEEK.year)
    held = {_identity(report): report for report in old}
    reports = dict(held)
    totals: dict[str, int | None] = {}
    with stage("Years", len(years)) as advance:
        for year in map(str, years):
            whole = True
            if filed and year in (known := order.state.get("totals", {})):
                since = f"{max(filed) - _OVERLAP:%Y-%m-%dT%H:%M:%SZ}"
                found, _ = _all_pages(order, {"aar": year, "fra-rapporteringstidspunkt": since})
                reports |= found
                # The total gives away reports that were published long after they were filed.
                _, totals[year], _ = _ask(order, {"aar": year, "limit": 1})
                whole = totals[year] not in (None, (known[year] or 0) + len(found.keys() - held))
            if whole:
                found, totals[year] = _all_pages(order, {"aar": year})
                reports |= found
            advance()
    order.check_year_is_among(report.get("år") for report in reports.values())
    new = sum(report != held.get(key) for key, report in reports.items())
    lines = (json.dumps(report, ensure_ascii=False) for report in reports.values())
    content = ("[\n" + ",\n".join(lines) + "\n]\n").encode("utf-8", "replace")
    return Delivery(content, len(reports), {"totals": totals}, counted(new, "new report"))


def _all_pages(order: Order, query: Query) -> tuple[dict[str, Report], int | None]:
    """A report that is filed between two pages shifts the rest. Then all are read once more."""
    reports: dict[str, Report] = {}
    for _ in range(2):
        offset, size_bytes, totals = 0, 0, set()
        while True:
            page, total, page_bytes = _ask(order, {**query, "limit": _PAGE, "offset": offset})
            order.client.check_size(size_bytes := size_bytes + page_bytes)
            reports |= {_identity(report): report for report in page}
            offset += len(page)
            totals.add(total)
            if not page or (total is not None and offset >= total):
                break
        if total is None or (len(reports) >= total and len(totals) == 1):
            return reports, total
    if total and (offset < total or len(reports) < 0.99 * total):  # a few may be listed twice
        raise ServiceError(f"only {len(reports):,} of {counted(total, 'report')} came")
    return reports, total


def _ask(order: Order, query: Query) -> Page:
    return order.client.ask(order.address, _page, query, headers={"Client-Id": "fjordlice"})


def _page(reply: Reply) -> Page:
    page = reply.json()
    if not isinstance(page, list) or not all(isinstance(report, dict) for report in page):
        raise bad_answer("the answer is not a list of reports")
    if page and not any("lokalitetsnummer" in report for report in page):
        raise bad_answer("the reports have no field lokalitetsnummer")
    total = reply.headers.get("x-count", "")
    return list(map(_anonymous, page)), int(total) if total.isdecimal() else None, len(reply.body)


def _anonymous(report: Report) -> Report:
    """The report with a short key in place of its sender, who may be a person.

    The key differs from site to site. It only has to tell the companies on one site apart.
    """
    sender = report.get("organisasjonsnummer") or report.get("organisasjonsnavn")
    key = hashlib.sha256(f"{report.get('lokalitetsnummer')} {sender}".encode()).hexdigest()
    kept = {name: value for name, value in report.items() if not name.startswith(_PERSONAL)}
    return kept | {"company": f"c{key[:5]}" if sender else None}


def _identity(report: Report) -> str:
    return json.dumps(report if report.get("id") is None else report["id"], sort_keys=True)


def _filed(report: Report) -> dt.datetime | None:
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        time = dt.datetime.fromisoformat(report["rapporteringstidspunkt"])
        return time.astimezone(dt.UTC) if time.tzinfo else time.replace(tzinfo=dt.UTC)
    return None
