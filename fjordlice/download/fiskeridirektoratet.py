"""Fiskeridirektoratet's files: the register, its withdrawn sites and the official stock."""

import hashlib
import re
from dataclasses import replace

from fjordlice.base.findings import counted
from fjordlice.download.client import Reply, ServiceError, bad_answer
from fjordlice.download.csv_answers import CsvAnswer
from fjordlice.download.orders import Delivery, Order
from fjordlice.inputs.parsing.columns import header_key
from fjordlice.inputs.withdrawn_sites import parse_sites

REGISTER_FILE = "register.csv"

_REGISTER_COLUMNS = ("TILL_NR", "LOK_NR", "LOK_KAP")
_HOLDER_COLUMNS = {*map(header_key, ("ORG.NR/PERS.NR", "NAVN", "ADRESSE", "POSTNR", "POSTSTED"))}
_STOCK_COLUMNS = ("ÅR", "MÅNED_KODE", "BEHFISK_STK")
_TIME_STAMP = re.compile(rb'timeStamp="[^"]*"')


def fetch_register(order: Order) -> Delivery:
    """The dump of licences and sites, with the columns that name holders left empty."""
    table = order.client.ask(order.address, lambda reply: _register(reply.text()))
    width = len(table.header)
    holders = [i for i, name in enumerate(table.header) if header_key(name) in _HOLDER_COLUMNS]
    if holders != list(range(1, 6)):
        raise ServiceError("its columns have changed, so the holders' names cannot be removed")
    # Counted from the end, since a semicolon in a name would shift the address to the right.
    rows = [
        [row[0], *[""] * 5, *row[6 - width :]]
        for row in table.rows
        if len(row) >= width and "\n" not in row[0]
    ]
    if broken := len(table.rows) - len(rows):
        order.notes.warn(f"The register: left out {counted(broken, 'row')} with too few cells.")
    # The title has the day's date, so it differs also when nothing else does.
    if order.held and sorted(_register(order.held.content.decode()).rows) == sorted(rows):
        return Delivery(order.held.content, len(rows))
    return Delivery(replace(table, rows=rows).encoded(), len(rows))


def _register(text: str) -> CsvAnswer:
    return CsvAnswer.parse(text, _REGISTER_COLUMNS)


def fetch_withdrawn_sites(order: Order) -> Delivery | None:
    """Asked for only when the sites in the register are others than the last time."""
    state = {"register_sites": _hash_of_sites(order)}
    if order.held and state["register_sites"] and order.state == state:
        return None

    def parse(reply: Reply) -> tuple[bytes, int]:
        reply.text()
        try:
            return reply.body, len(parse_sites(reply.body))
        except ValueError as error:
            raise bad_answer(f"the answer is not the list of sites: {error}") from error

    content, sites = order.client.ask(order.address, parse)
    if order.held and _TIME_STAMP.sub(b"", content) == _TIME_STAMP.sub(b"", order.held.content):
        content = order.held.content
    return Delivery(content, sites, state)


def _hash_of_sites(order: Order) -> str | None:
    try:
        table = _register((order.folder / REGISTER_FILE).read_text("utf-8", "replace"))
        column = table.position("LOK_NR")
        sites = sorted({row[column] for row in table.rows})
    except (OSError, IndexError, ServiceError):
        return None
    return hashlib.sha256(" ".join(sites).encode()).hexdigest()[:16]


def fetch_stock(order: Order) -> Delivery | None:
    """The whole table if it has changed, since old months are revised too."""

    def parse(reply: Reply) -> Delivery | None:
        if reply.status == 304 and order.held:
            return None
        table = CsvAnswer.parse(reply.text(), _STOCK_COLUMNS)
        if order.held:
            before = CsvAnswer.parse(order.held.content.decode("utf-8", "replace"), _STOCK_COLUMNS)
            if lost := _months(before) - _months(table):
                raise bad_answer(f"the answer lacks {counted(len(lost), 'month')} that came before")
        return Delivery(reply.body, len(table.rows), {"validators": reply.validators()})

    return order.client.ask(order.address, parse, headers=order.state.get("validators"))


def _months(table: CsvAnswer) -> set[tuple[str, str]]:
    year, month = table.position("ÅR"), table.position("MÅNED_KODE")
    whole = (row for row in table.rows if len(row) >= len(table.header))
    return {(row[year].strip(), row[month].strip().lstrip("0")) for row in whole}
