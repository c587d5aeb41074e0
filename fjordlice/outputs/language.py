"""The language of all that people read: words, numbers and dates.

Write each text in English within `tr`, and draw within `speaking`. ``tools.translations``
keeps the catalogues in ``locale``.
"""

import gettext
import re
import string
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from importlib.resources import files
from numbers import Real
from typing import Any

from fjordlice.base.weeks import week_period
from spatial.errors import InputError

LANGUAGES = ("en", "nb")

_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_spoken = ContextVar[str | None]("language", default=None)


@contextmanager
def speaking(language: str | None, *, otherwise: str | None = None) -> Iterator[None]:
    """Use ``language`` within the block, in this thread.

    None keeps the choice of an enclosing block, or if there is none takes ``otherwise``.

    >>> with speaking("nb"):
    ...     tr("Week {week}", week=3), number_text(12.34, 1), week_dates("2017-W22")
    ('Uke 3', '12,3', '29. mai – 4. juni 2017')
    """
    if language not in (None, *LANGUAGES):
        raise InputError(f"There is no language {language!r}. Choose 'en', or 'nb' for Bokmål.")
    token = _spoken.set(language or _spoken.get() or otherwise)
    try:
        yield
    finally:
        _spoken.reset(token)


def spoken() -> str:
    """The code of the language in use."""
    return _spoken.get() or "en"


def tr(message: str, /, **values: object) -> str:
    """``message`` in the language in use, with its ``{fields}`` filled in as by `str.format`."""
    text = _catalogue(spoken()).get(message, message)
    return _Filler().format(text, **values) if values else text


def tr_later(message: str) -> str:
    """Marks a text for the catalogue, and leaves it in English until `tr` or `retold` gets it."""
    return message


def retold(text: str) -> str:
    """Translate a text that was stored in English with its fields filled in.

    One that the catalogue does not know stays as it is.
    """
    if text in _catalogue(spoken()):
        return tr(text)
    for pattern, translation in _patterns(spoken()):
        if match := pattern.fullmatch(text):
            values = {name: _retold_value(value) for name, value in match.groupdict().items()}
            return translation.format(**values)
    return text


def _retold_value(value: str) -> str:
    """A number, a text of ours, or names with phrases such as ``and 5 more`` among them."""
    if re.fullmatch(f"[-+]?{_NUMBER}%?", value):
        return decimals(value).replace("%", "\u00a0%")
    if (told := retold(value)) != value:
        return told
    pattern, phrases = _phrases(spoken())

    def phrase(match: re.Match[str]) -> str:
        which = match.lastindex or 1
        return phrases[which - 1].format(n=decimals(match[which]))

    return pattern.sub(phrase, value)


def decimals(text: str) -> str:
    """A text of numbers, with the decimal and thousands marks of the language in use."""
    if spoken() == "en":
        return text
    return re.sub(r"(?<=\d)[.,](?=\d)", lambda mark: "," if mark[0] == "." else "\u00a0", text)


def number_text(value: float, digits: int) -> str:
    """A number that reads as zero only if it is.

    >>> number_text(0.004, 1), number_text(0, 1), number_text(12.34, 1)
    ('<0.1', '0', '12.3')
    """
    if value == 0:
        return "0"
    return decimals(f"<{10**-digits:g}" if 0 < value < 10**-digits / 2 else f"{value:.{digits}f}")


def month_name(month: int) -> str:
    """The short name of a month, whatever the computer's locale."""
    return tr("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()[month - 1]


def day_text(day: date) -> str:
    """A day without its year."""
    return tr("{day} {month}", day=day.day, month=month_name(day.month))


def week_dates(label: str) -> str:
    """A week's dates in words.

    >>> week_dates("2017-W21"), week_dates("2017-W22")
    ('22–28 May 2017', '29 May – 4 Jun 2017')
    """
    monday, sunday = week_period(label)
    last = f"{day_text(sunday)} {sunday.year}"
    if monday.month == sunday.month:
        return tr("{day}–{last}", day=monday.day, last=last)
    return f"{day_text(monday)} – {last}"


class _Filler(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return decimals(text) if isinstance(value, Real) else text


@cache
def _catalogue(language: str) -> dict[str, str]:
    if language == "en":
        return {}
    with (files(__package__) / "locale" / f"{language}.mo").open("rb") as file:
        messages = gettext.GNUTranslations(file)._catalog  # type: ignore[attr-defined]
    return {english: text for english, text in messages.items() if english}


@cache
def _phrases(language: str) -> tuple[re.Pattern[str], list[str]]:
    """The messages round one number ``{n}``: a pattern with a group for each, and their texts."""
    catalogue = _catalogue(language)
    english = sorted((text for text in catalogue if "{n}" in text), key=len, reverse=True)
    choices = "|".join(f"({_NUMBER})".join(map(re.escape, text.split("{n}"))) for text in english)
    return re.compile(rf"(?<![\w.])(?:{choices})(?!\w)"), [catalogue[text] for text in english]


@cache
def _patterns(language: str) -> list[tuple[re.Pattern[str], str]]:
    """The messages with fields and enough words to be told from others, the wordiest first."""
    found = []
    for english, text in _catalogue(language).items():
        parts = list(string.Formatter().parse(english))
        size = sum(len(words) for words, *_ in parts)
        if size >= 12 and "{" in english and "{n}" not in english:
            pattern = ""
            for words, name, *_ in parts:
                field = f"(?P={name})" if f"(?P<{name}>" in pattern else f"(?P<{name}>.*?)"
                pattern += re.escape(words) + field * bool(name)
            found.append((size, pattern, re.sub(r"\{(\w+):[^}]*\}", r"{\1}", text)))
    return [(re.compile(pattern), text) for _, pattern, text in sorted(found, reverse=True)]
