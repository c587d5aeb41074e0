"""Dates as people write them, in Norwegian or English."""

import calendar
import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress

_MONTH_NAMES = (
    "januar january|februar february|mars march|april|mai may|juni june|juli july|august|"
    "september|oktober october|november|desember december"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
    for length in (3, 4, None)
}
_TIME = re.compile(
    r"(?:t|,? +(?:kl\.? *)?)\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)? *(?:[ap]m)?"
    r" *(?:z|utc|[+-]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-. /]*([a-z]+)[-., /]*(\d{4}|\d\d)")
_NAME_DAY = re.compile(r"([a-z]+)[. ]+(\d\d?)(?:st|nd|rd|th)?[, ]+(\d{4})")
_NUMBER = r"(?:(?:uke|veke|week|wk|[uvwm])[. ]*)?(?P<number>\d\d?)"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_NUMBERED_PERIODS = [
    re.compile(form)
    for form in (
        _NUMBER,
        rf"{_YEAR}(?:[-/_ ]+|(?=[a-z])|\.?(?=\d\d)){_NUMBER}",
        rf"{_NUMBER}[-/_., ]+{_YEAR}",
    )
]
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_COMMON_YEAR = 2001
_NOT_A_DATE = "is not a date. Write it as 2021-05-17 or 17.05.2021."


def month_number(name: str) -> int | None:
    """
    >>> month_number("Okt."), month_number("May")
    (10, 5)
    """
    return _MONTHS.get(name.casefold().strip(". "))


def month_end(text: str, year: int | None = None) -> dt.date | None:
    """The last day of a month that is given with its year, or apart from it. None if unclear.

    >>> month_end("2020-02") == month_end("feb. 2020") == month_end("2", 2020)
    True
    """
    words = re.findall(r"\d+|[a-z]+", _without_time(text).removesuffix(".0"))
    if len(words) == 1 and year is not None:
        words.append(str(year))
    words.sort(key=lambda word: word.isdigit() and len(word) == 4)
    try:
        if len(words) == 2:
            day = parse_date(f"1.{month_number(words[0]) or words[0]}.{words[1]}")
        else:
            day = parse_date(text)
    except ValueError:
        return None
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """Whether 03/04/2021 is in April, going by the other cells. None if they do not tell."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(_without_time(cell))):
            first, second = int(match[1]), int(match[3])
            if match[2] != "." and (first > 12) != (second > 12):
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def half_converted(cells: Iterable[object]) -> bool:
    """Whether a spreadsheet seems to have read dates in the wrong order, wherever it could.

    It swaps day and month in 04/03/2021, but leaves 05/17/2021 as text.
    """
    converted, left = [], []
    for cell in cells:
        match = isinstance(cell, str) and _YEAR_LAST.fullmatch(_without_time(cell))
        if match and match[2] != ".":
            left.append(max(int(match[1]), int(match[3])) > 12)
        else:
            with suppress(ValueError):
                converted.append(parse_date(cell))
    swappable = all(day.day <= 12 for day in converted)
    return bool(left) and all(left) and swappable and any(d.day != d.month for d in converted)


def looks_like_date(text: str) -> bool:
    """
    >>> [looks_like_date(text) for text in ("01.mar", "jan.79", "01.03.2021", "1.2.", "mange")]
    [True, True, True, False, False]
    """
    text = _without_time(text)
    short = re.fullmatch(r"\d\d?[-. /]+([a-z]+)\.?|([a-z]+)[-. /]+\d{2,4}", text)
    if short:
        return month_number(short[1] or short[2]) is not None
    return any(form.fullmatch(text) for form in (_YEAR_FIRST, _YEAR_LAST, _DAY_NAME))


def split_period(cell: object, period: str) -> tuple[int | None, object]:
    """The year, if any, and the number in a cell that names a "week" or a "month".

    >>> split_period("2021-W05", "week"), split_period("mai", "month")
    ((2021, '05'), (None, 5))
    """
    if isinstance(cell, dt.date):
        return (cell.year, cell.month) if period == "month" and cell.year >= 1970 else (None, cell)
    text = str(cell).casefold().removesuffix(".0")
    if isinstance(cell, str) or text.isdigit():  # as a number, 2021.10 is 2021.1
        for form in _NUMBERED_PERIODS:
            if (match := form.fullmatch(text)) and match["number"] != text:
                year = match.groupdict().get("year")
                return int(year) if year else None, match["number"]
    if period == "month" and isinstance(cell, str):
        if number := month_number(cell):
            return None, number
        if end := month_end(cell):
            return end.year, end.month
    return None, cell


def parse_date(cell: object, day_first: bool | None = None) -> dt.date:
    """The day that a cell names. Raises a ValueError that completes "<the cell> ...".

    >>> parse_date("17. mai 2021") == parse_date("17.05.21") == parse_date(44333.0)
    True
    """
    if isinstance(cell, dt.date):
        year, month, day = cell.year, cell.month, cell.day
    else:
        year, month, day = _parts(_without_time(str(cell)), day_first)
    if year < 100:
        year += 2000 if year < 70 else 1900
    if not (1900 <= year <= 2200):
        raise ValueError(_NOT_A_DATE)
    try:
        return dt.date(year, month, day)
    except ValueError:
        raise ValueError(_NOT_A_DATE) from None


def with_year(cell: object) -> object:
    """A day of the year, or a day and month, placed in a year without a leap day.

    >>> with_year("137"), with_year("17.5."), with_year("17 May")
    (datetime.date(2001, 5, 17), '17.5.2001', '17 May 2001')
    """
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else cell
    if isinstance(text, int):
        text = str(text)
    if not isinstance(text, str):
        return cell
    if re.fullmatch(r"\d{1,3}", text) and 1 <= int(text) <= 365:
        return dt.date(_COMMON_YEAR, 1, 1) + dt.timedelta(days=int(text) - 1)
    if match := re.fullmatch(r"(\d\d?([-/.])\d\d?)\.?", text):
        return f"{match[1]}{match[2]}{_COMMON_YEAR}"
    if re.fullmatch(r"\d\d?[-. ]*[A-Za-z]+\.?|[A-Za-z]+\.? \d\d?", text):
        return f"{text} {_COMMON_YEAR}"
    return cell


def _without_time(text: str) -> str:
    return _TIME.sub("", text.casefold())


def _parts(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[3]), int(match[4])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if match[2] == "." or first > 12 or first == second:
            return year, second, first
        if day_first is None and second <= 12:
            raise ValueError("could have the day or the month first. Write it as 2021-05-17.")
        return (year, second, first) if day_first and second <= 12 else (year, first, second)
    if (match := _DAY_NAME.fullmatch(text)) and (month := month_number(match[2])):
        return int(match[3]), month, int(match[1])
    if (match := _NAME_DAY.fullmatch(text)) and (month := month_number(match[1])):
        return int(match[3]), month, int(match[2])
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text):
        return int(match[1]), int(match[2]), int(match[3])
    # Excel's day numbers, from 1982 to 2064, show when a cell has lost its date format.
    if match := re.fullmatch(r"([345]\d{4})(?:[.,]\d+)?", text):
        date = _EXCEL_EPOCH + dt.timedelta(days=int(match[1]))
        return date.year, date.month, date.day
    raise ValueError(_NOT_A_DATE)
